local bound = { name = "bound" }
::name <- "root"
local callees = [
	[@(x) x], [@(x, y = 2, z = "z") [x, y, z]], [function(...) { return vargv }], [function(x, ...) { return [x, vargv] }], [@() 0],
	[(@(x) name + x).bindenv(bound), (@(x) name + x).bindenv({ name = "other" })], [function(x) { yield x }], [abs], [class { constructor(x) {} }], [class {}],
	[{}.setdelegate({ _call = @(self, x) x })], [7], [function(x) { throw x }], [function(x) { local a, b, c; try { return x } catch (e) {} }],
]
foreach (body in ["local r = a(5); return r", "return a(5)", "a(5, 6); return 1", "return [a()]", "return [(@(f) f(5))(a)]",
	"local n = 1, f = @() n++; return a(f())", "return a.call(this, 5)", "return a.acall([this, 5])"])
	each(body, callees)

// More closures than one place has code for.
local many = []
for (local i = 0; i < 9; i++) many.append(compilestring("return @(x) x * " + i)())
repeat(30, @(i) [many[i % 9](i), (@(f) f(i))(many[i % 9])])

// The stack moves, and overflows.
function depth(n) { return n ? 1 + depth(n - 1) : 0 }
function odd(n) { return n ? even(n - 1) : false }
function even(n) { return n ? odd(n - 1) : true }
repeat(6, @(i) [depth(i * i * 20), even(i * 101)])

// A callee sees its callers' frames, whether or not it is inlined.
function look(level) { local info = getstackinfos(level); return [info.func, info.line, info.locals.len()] }
function middle(x) { local y = look(2); return [y, look(3), callee() == middle] }
repeat(4, function(i) { local z = middle(i); return z })

// Captured variables, open and closed, of every kind.
repeat(4, function(i) {
	local n = i, kept = [], set = function(v) { n = v }, get = @() n
	foreach (v in [1, 2.5, "s", null, kept, 0x7A5C3E13]) {
		local copy = v, own = 0
		set(v)
		kept.append(@() [copy == v, ++own, (@() own)()])
		show(type(n), n == get())
	}
	for (local j = 0; j < 5; j++) { set(j); n += get() }
	return [n, kept.map(@(f) f()), kept[0]()]
})

// Try blocks.
function risky(i) { if (i % 3 == 0) throw i; if (i % 5 == 0) return {}.missing; return i }
repeat(12, function(i) {
	local total = 0, closures = []
	for (local j = 0; j < 4; j++) {
		try {
			local mine = j
			closures.append(@() mine++)
			try { total += risky(i + j); if (j == 2) continue } catch (e) { if (j) throw e }
			if (i == 7) return total
		} catch (e) { total += 100 }
	}
	return [total, closures.map(@(f) f())]
})

// Callbacks of the library.
local items = array(24).map(@(v) rand() % 10)
repeat(4, @(i) [items.map(@(v) v + i), items.filter(@(j, v) v > i), items.reduce(@(a, b) a * 3 % 101 + b), (clone items).apply(@(v) v * 0.5)])
repeat(4, @(i) items.map(@(v, j) [v, j]).sort(@(a, b) i == 3 ? a.nothing : i == 2 ? 0.5 : a[0] <=> b[0]))
repeat(3, function(i) { local a = clone items; return a.map(function(v) { a.pop(); return v }) })
repeat(3, function(i) { local a = clone items; return a.sort(function(x, y) { a.pop(); return x - y }) })

// call keeps a native frame, unless its last argument is a script function.
local callees = [@(x) [type(this), x], @(x, y = 2) y, @(...) vargv, (@(x) this.len()).bindenv({ a = 1 }), function(x) { throw x },
	function(x) { yield x }, function(x) { return [::getstackinfos(2).func, @() x] }, @(x) ::type.call(this, x), @() 0, type]
pairs("return a.call(this, b)", callees.map(@(f) [f, f]), [[1, "s"], [@() 0]])
each("a.call(); return 1", [callees])
pairs("local f = a.bindenv(b); return [f(1), f.bindenv({})(2)]", callees.map(@(f) [f, f]), [[{ x = 1 }, {}], [class {}], [1]])
each("local kept = []; for (local i = 0; i < 5; i++) kept.append((@() x + i).bindenv({ x = i })); return kept.map(@(f) f())", [[0]])
