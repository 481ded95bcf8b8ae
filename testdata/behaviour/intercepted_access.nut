// What follows a _get or _set that throws null, and what else can leave one.
::shared <- "global"
local function attempt(what, f) {
	try { print(what + ": " + f() + "\n") } catch (e) { print(what + " threw " + e + "\n") }
}
local methods = {
	function _get(k) {
		if (k == "broken") throw "broken"
		if (k == "method") return @(x) ::type(this) + x
		if (k == "deep") return this.known + "!"
		if (k == "nested") return this.absent
		if (k == "caught") { try { return this.absent } catch (e) { return e } }
		if (k == "known" || k == 7) return "got " + k
		throw null
	}
	function _set(k, v) {
		if (k == "broken") throw "broken"
		if (k != "known") throw null
		::print("set " + v + "\n")
		return "unused"
	}
	function unqualified() { return shared }
	function assign(v) { shared = v; return ::shared }
}
class Proxy {}
foreach (name, f in methods) Proxy[name] <- f

foreach (p in [Proxy(), {}.setdelegate(methods)]) for (local round = 0; round < 2; round++) {
	foreach (k in ["known", 7, 8, "deep", "nested", "caught", "broken", "absent", "shared", 1.5])
		attempt("[" + k + "]", @() p[k])
	attempt("name", @() p.known)
	attempt("default method", @() typeof p.weakref)
	attempt("call", @() p.method(1) + p["method"](2))
	attempt("call default", @() p.weakref().ref() == p)
	attempt("call absent", @() p.absent())
	attempt("global", @() p.unqualified())
	attempt("write", function() { local v = round; p.known = v; return v })
	attempt("write absent", @() p.absent = 1)
	attempt("write broken", @() p.broken = 1)
	attempt("write global", @() p.assign("round " + round))
}

class Endless { function _get(k) { return this[k + 1] + 1 } }
attempt("endless", @() Endless()[0])

// Messages for missing names are remembered, and must not be mixed up.
foreach (k in ["a", "b", "c", "d", "e", "", "a", "ab", "e", 3, ""]) attempt("probe", @() ({})[k])
