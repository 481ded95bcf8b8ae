// The order of the keys shows where each one went.
local seed = 1, random = function(n) { seed = (seed * 75 + 74) % 65537; return seed % n }
local objects = array(12).map(@(v) [])
foreach (key in [@() random(40), @() random(20) * 64, @() "k" + random(30), @() objects[random(12)], @() random(8) * 0.5]) {
	local edit = make("if (c == 0) a[b] <- 1; else if (c == 1) return b in a; else if (c == 2) return delete a[b]; else if (c == 3) a[b] += 2; else return a[b]")
	local t = {}
	for (local i = 0; i < 300; i++) {
		print(outcome(edit, t, key(), i % 150 < 70 ? random(2) * random(5) : random(5)).slice(0, 1))
		if (i % 50 == 0) show(t)
	}
}

local far = { z = 30, function _typeof() { return "far" } }, near = { y = 20 }.setdelegate(far)
local asking = { _get = @(k) k, _set = function(k, v) { ::show(k, v) }, _newslot = function(k, v) { ::show(k) }, _delslot = @(k) k }
local grown = { x = 1 }
grown.w <- 2
class Point { x = 1; y = 2.5; static z = 3; function m() { return x } }
class Wide extends Point { w = 4 }
class Proxy { function _get(k) { if (k == "x") return 5; throw null } function _set(k, v) { ::show(k, v) } }
local target = { alive = true }
class Weak { x = target.weakref(); static z = target.weakref() }
local holders = [
	[{ x = 1, y = 2 }, { x = 1.5, y = "s" }], [{ y = 1, x = target.weakref() }], [grown], [{}.setdelegate(near)], [{ x = 2 }.setdelegate(far)],
	[{}.setdelegate(asking)], [{}.setdelegate({}.setdelegate(asking))], [Point(), Wide()], [Point, Weak], [Weak()], [Proxy()], [[1, 2]], ["text"], [null],
]
::g <- 9
foreach (name in ["x", "z", "g", "len"]) {
	foreach (form in ["return a.%s", "a.%s = 6", "return a.%s += 0.5", "return a.%s++", "return \"%s\" in a", "return (@() %s).call(a)",
		"return (@() %s = 8).call(a)", "return (@() %s *= 2).call(a)", "return a.rawin(\"%s\")", "return a.rawget(\"%s\")"])
		each(format(form, name), holders)
}
pairs("return a[b]", holders, [["x", "y", "m", "q"], [0, 1, 2, -1]])
pairs("return b in a", holders, [["x", "y", "m", "q"], [0, 2]])
foreach (body in ["return typeof a", "return a instanceof ::Point", "local b = clone a; b.x = 77; return [a.x, b.x]", "a.n <- 1; return a.n", "return delete a.n"])
	each(body, holders)

// A loop sees what happens to its container.
each("local n = 0; foreach (k, v in a) { n++; if (n == 2) a.clear() } return n", [[[1, 2, 3], {a = 1, b = 2, c = 3}]])
local sparse = {}
for (local i = 0; i < 100; i++) sparse[i] <- i
for (local i = 3; i < 60; i++) delete sparse[i]
each("local all = []; foreach (k, v in a) all.append([k, v]); return all", [[sparse, {}], [[1, 2.5, "s", null, target.weakref()], []], holders[1]])

// The root table of a closure need not be that of its thread.
local other = { g = 100 }, bump = function() { g++; g = g + 1; return g }
repeat(6, function(i) {
	if (i == 3) bump.setroot(other)
	return [bump.call({}), ::g, other.g]
})
