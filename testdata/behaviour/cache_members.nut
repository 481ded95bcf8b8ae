// One access site meets objects of every shape, before and after they change.

function show(action) {
    try print(action() + " ")
    catch (e) print("<" + e + "> ")
}

class Field { x = 1; y = 2 }
class Swapped { y = 3; x = 4 }
class Derived extends Field { z = 5; x = 6 }
class Static { static x = 7 }
class Virtual {
    stored = 8
    function _get(key) { if (key == "x") return stored; throw null }
    function _set(key, value) { if (key != "x") throw null; stored = value }
}
local target = {}, parent = { x = 9 }
local objects = [
    Field(), Swapped(), Derived(), Static(), Virtual(), Field, Static, { x = 10 }, { a = 0, b = 0, c = 0, d = 0, x = 11 },
    { ["" + 'x'.tochar()] = 12.5 }, {}.setdelegate(parent), {}.setdelegate({}.setdelegate(parent)), { x = "s" }, {}, [], "x", 1, null,
]
local sites = [@(o) o.x, @(o) o.x = 20, @(o) o.x += 2, @(o) o.x++, @(o) --o.x, @(o) "x" in o, @(o) o.x <- 30, @(o) o.x]
foreach (site in sites) {
    foreach (o in objects) for (local i = 0; i < 2; i++) show(@() site(o))
    print("\n")
}

// A slot moves, goes and comes back.
local read = @(o) o.x, write = @(o, v) o.x = v
local t = { x = 1 }
for (local i = 0; i < 12; i++) {
    show(@() write(t, read(t) + 1))
    t[i] <- i
}
delete t.x
show(@() read(t))
show(@() write(t, 1))
t.setdelegate(parent)
show(@() write(t, 40) + parent.x)
t.x <- target.weakref()
show(@() read(t) == target)
t.clear()
show(@() read(t))
t.setdelegate({ _get = @(key) "asked" })
show(@() read(t))
t.setdelegate(null)
show(@() read(t))
print("\n")

// A class changes after its members were used.
class Base { function x() { return "base" } }
class Heir extends Base {}
local call = @(o) o.x()
local a = Base(), b = Heir()
foreach (change in [@() 0, @() Base.x <- @() "new", @() Heir.x <- @() base.x() + "!", @() Base.newmember("x", 5, null, true)]) {
    change()
    foreach (o in [a, a, b, b, Base, Heir]) show(@() call(o))
}
class Turned extends Base { x = @() "method" }
class Hidden extends Heir { x = null }
local hidden = Hidden()
hidden.x = @() "field"
foreach (o in [Turned(), b, hidden, b, hidden, Hidden]) show(@() call(o))
print("\n")

// A method of a default delegate, and what hides it.
class Sized { function len() { return "own" } }
class Asked { function _get(key) { return @() "asked" } }
local length = @(o) o.len(), text = @(o) o.tostring().slice(0, 4), add = @(o) typeof o.append(1)
local own = { len = @() "slot", append = [].append, tostring = @() "mine" }
foreach (site in [length, text, add]) {
    foreach (o in [[1], "abcd", { a = 1 }, own, {}.setdelegate(own), Sized(), Sized, Asked(), 12345, blob(3), [1, 2]])
        for (local i = 0; i < 2; i++) show(@() site(o))
    print("\n")
}
