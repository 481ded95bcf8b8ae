// Code that relies on a class has to notice each change to it.
function area() { return "global" }
local changes = [
	@(c) c.size <- @() "new size", @(c) c.area <- @() "own area", @(c) c.newmember("count", 7, null, true), @(c) c.count <- @() 1, @(c) c.side <- print,
	@(c) c._add <- @(other) "new sum", @(c) c._get <- @(key) @() key, @(c) c.constructor <- function(n) { side = -n }, @(c) c._typeof <- @() "shape",
]
foreach (change in changes) {
	local Shape = compilestring(@"return class {
		side = 1; spare = 2
		static count = 0
		constructor(n) { spare = n }
		function size() { return side }
		function own() { return area() }
		function _add(other) { return spare + other }
	}")()
	local use = make("local s = a(b); return [s.size(), s.own(), s + 1, s.count, a.count, s.side, typeof s]")
	for (local i = 0; i < 12; i++) {
		if (i % 3 == 2) try { change(Shape) } catch (e) { show(e) }
		print(outcome(use, Shape, i) + "\n")
	}
}

// More classes than one place has code for.
class Base { n = 0; function next() { return ++n } function _mul(k) { return n * k } }
local kinds = [Base]
for (local i = 0; i < 10; i++) kinds.append(class extends kinds[i] { extra = 1; function next() { return base.next() + extra } })
repeat(33, function(i) {
	local made = kinds[i % 11]()
	made.n += i
	return [made.next(), made * 2, made instanceof kinds[3]]
})

// Metamethods, and errors in them.
class Vec {
	x = 0
	constructor(v, ...) { x = v + vargv.len() }
	function _add(o) { return ::Vec(x + o.x) }
	function _sub(o) { if (x > 4) throw "too large"
		return ::Vec(x - 1, 0, 0) }
	function _div(o) { return ::suspend(o) }
	function _unm() { return -x }
	function _cmp(o) { return x <=> o.x }
}
local ops = { _add = @(o) n + o, _modulo = print, _mul = @(o, extra = 2) o * extra }
repeat(8, @(i) [(Vec(i) + Vec(3)).x, (Vec(i) - 1).x, -Vec(i), Vec(i) < Vec(3)])
repeat(3, @(i) newthread(@() Vec(1) / 2).call())
repeat(3, function(i) { local t = ({ n = i }).setdelegate(ops); return [t + 2, t * 3, t % "", (t + "s").len()] })

// _get and _set have the last word but for the built-in methods and the globals.
class Proxy {
	own = 1; store = null
	constructor() { store = { x = 1, [3] = 4, f = @() own } }
	function _get(k) { if (k == "deep") return this.x + this[3]; if (k in store) return store[k]; if (k == "bad") throw k; throw null }
	function _set(k, v) { if (!(k in store)) throw null; store[k] = v }
	function names() { return [x, ints.len(), getclass() == ::Proxy, f()] }
	function lose() { nowhere = 1 }
}
local proxies = [[Proxy(), Proxy()], [(class extends Proxy { x = 5 })()]]
pairs("return a[b]", proxies, [["x", "own", "deep", "bad", "none", "weakref"], [3, 4], [1.5]])
pairs("a[b] = 7; return a[b]", proxies, [["x", "own", "none"], [3, 4]])
foreach (body in ["a.x = a.x + a.deep; return a.x", "return a.names()", "a.lose()", "return a.f()"]) each(body, proxies)
