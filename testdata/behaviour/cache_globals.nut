// An unqualified name is found anew when something comes to hide it.

local print = ::print, root = getroottable()
function show(action) {
    try print(action() + " ")
    catch (e) print("<" + e + "> ")
}
local show = ::show
local function thrice(action) { for (local i = 0; i < 3; i++) show(action) }

::g <- 1
local sites = [@() g, @() g += 1, @() g++, @() g = 50, @() ::g]
local function all(env) {
    foreach (site in sites) thrice(@() site.pcall(env))
    print("\n")
}
class Plain {}
class Owner { g = 100 }
local env = {}, parent = {}
all(env)
all(env.setdelegate(parent))
parent.g <- 200
all(env)
env.g <- 300
all(env)
delete env.g
delete parent.g
parent._get <- function(key) { if (key == "g") return 400; throw null }
all(env)
parent._set <- function(key, value) { throw "read only" }
all(env)
local plain = Plain()
foreach (o in [plain, Owner(), Plain, Owner, [], "text", 5, null]) all(o)
Plain._get <- @(key) 500
all(plain)
delete ::g
all({})
root.setdelegate({ g = 600 })
all({})
root.setdelegate(null)

// A closure reads from its own root table, and writes to the thread's.
::g <- 1
local other = { g = 700 }
foreach (site in sites) site.setroot(other)
all({})
foreach (site in sites) site.setroot(root)
setroottable(other)
all({})
thrice(@() (@() ::g)())
setroottable(root)
print(g + " " + other.g + "\n")

// The default methods of this come before globals of the same name.
::len <- @() "global"
::getclass <- @() "global"
local length = @() len(), kind = @() typeof getclass()
foreach (o in [5, { a = 1 }, Owner(), [1, 2], Owner, 5, {}]) {
    thrice(@() length.call(o))
    thrice(@() kind.call(o))
}
print("\n")

// Library functions can be replaced, renamed and bound.
local size = @(x) abs(x)
foreach (f in [abs, fabs, sqrt, @(x) "script", abs.bindenv({}), [].len, (1).tofloat]) {
    ::abs = f
    foreach (x in [-4, -4.5, 9, "s"]) if (f != sqrt || x == 9) thrice(@() size(x))
    print("\n")
}
