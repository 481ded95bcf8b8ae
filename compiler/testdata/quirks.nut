// Oddities that scripts can lean on. The output is sq's.

function show(label, value) { print(label + ": " + value + "\n") }
function attempt(label, action) {
    try { show(label, action()) } catch (e) { show(label, "error: " + e) }
}
::global <- "root"

local x = 1
show("assignments are read late", (x = 5) + (x = 6))
show("so is a prefix increment", ++x * ++x)
show("arguments are read at once", (@(a, b) a + " " + b)(x, x = 0))
local f = @(_) "old"
show("a local callee is read late", f(f = @(_) "new"))
local key = "a", t = { [key] = (key = "b") }
show("a local key is read late", "b" in t)
show("a default is read late", (@(a = x, b = (x = 9)) a)())
local list = [1, 2, 3], seen = ""
foreach (v in list) { seen += v; list = [7, 8] }
show("a local container is read at each step", seen)
switch (x) { case (x = 4): show("a local subject is read at each case", x) }
x = 3
x = x > 2 && x + 1
x = x == 4 ? x * x : -x
show("assigning to an operand", x)
try { x = x + null } catch (e) {}
try { x = t.missing } catch (e) {}
try { x = (class { constructor() { throw 1 } })() } catch (e) {}
show("a failed assignment changes nothing", x)

attempt("this falls back to the root", (@() this.global + (this).global + (0, this)["global"]).bindenv(t))
attempt("a copy of this does not", function[t]() { local self = this; return self.global })
attempt("nor does a conditional", @[t]() (true ? this : this).global)
attempt("parentheses lose the object", @() ({ global = "slot", get = @() global }.get)())
local host = { global = "bound" }
attempt("binding this", function() { return @[this]() global }.call(host))
attempt("binding the first parameter", (@(env) @[env]() global)(host))

show("a sign belongs to its number", -1 .tostring() + ~0 .tostring() + -'a'.tostring())
show("odd numbers", 1.2.3 + " " + 1e2e3 + " " + 1. + " " + 08 + " " + 0x + " " + 017 + " " + 1e99 + " " + '\xFF')
show("wrapping", 18446744073709551617 + " " + -2147483648 + " " + 0xFFFFFFFFFFFFFFFF)
show("escapes", "\x414\u00e9".len() + " " + "\uD800".len() + " " + "\U00110000".len() + " " + @"a""\n")
show("commas are optional", [1 2 3].len() + (@(a, b) a + b)(1 2))
local outer = 1
show("outers", (@() outer++ + " " + ++outer + " " + (outer *= 2) + " " + (outer = 1))())

if (true) local leaked = "still here"
show("a branch without braces is no scope", leaked)
local readers = []
for (local i = 0; i < 2; i++) if (readers.append(@() i)) continue
show("continue without braces detaches the loop variable", readers[0]() + " " + readers[1]())

if (false) if (false) {}
; else show("a semicolon on a later line ends the inner if", true)

function locals() { local names = getstackinfos(2).locals.keys(); names.sort(); return names.reduce(@(a, b) a + " " + b) }
function hidden(items) {
    foreach (a in items) show("locals over a local", locals())
    foreach (b, c in [1]) show("locals over a value", locals())
}
hidden([1])
function caller() { return getstackinfos(2).func }
function direct() { return (0, caller()) }
function chosen() { return true ? caller() : null }
function trapped() { try { return caller() } catch (e) {} }
show("tail calls", direct() + " " + chosen() + " " + trapped())

const LATE = 1
function early() { return LATE }
const LATE = 2
show("constants change as the source goes on", early() + " " + LATE + " " + (@(LATE) LATE)(3))
