// Callbacks of every shape, and ones that grow the stack or end in a tail call.
function deep(n) { return n ? 1 + deep(n - 1) : 0 }
function difference(a, b) { return a - b }
function show(items) { print(items.reduce(@(text, item) text + " " + item, "") + "\n") }

local items = [5, 3, 9, 1, 7, 2]
show((clone items).sort(@(a, b) ::deep(a * 500) <=> ::deep(b * 500)))
show((clone items).sort(function(a, b) { return ::difference(b, a) }))
show((clone items).sort(@(a, b, sign = -1) sign * (a - b)))
show((clone items).sort(@(...) vargv[0] <=> vargv[1]))
show((clone items).sort((@(a, b) sign * (a - b)).bindenv(::order <- { sign = -1 })))
show((clone items).sort(@(a, b) (a - b) * 1.5))
show(items.map(@(v) v + len()))
show(items.map(@(v, i) v * i))
show(items.map(@(v, i, all) v + all[0]))
show(items.map(function(v) { local kept = v; return @() kept }).map(@(f) f()))
show(items.filter(@(i, v) [1, 2].map(@(n) n * v).top() > 6))
try items.map(@() 1) catch (e) print("too few parameters\n")

foreach (text in ["", ",", "a,,b,", ",a", "a\0,b", "ab;cd,ef"]) {
	show(split(text, ",;").map(@(s) "<" + s + ">"))
	show(split(text, ",;", true).map(@(s) "<" + s + ">"))
	print(text.find(",") + " " + text.find("b", 1) + " " + text.toupper().len() + "\n")
}
local long = "x"
while (long.len() < 1 << 17) long += long
show(split(long + "," + long.slice(0, 1 << 16) + ",y", ",").map(@(s) s.len()))
