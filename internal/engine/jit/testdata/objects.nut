// An object that nothing else can have seen may be used again. These all have been seen.
class Box { v = 0; next = null; constructor(x) { v = x } function self() { return this } function _add(o) { return ::Box(v + o.v) } }
local makers = ["::Box(i)", "{ v = i, next = null }", "::Box(i) + ::Box(1)"]
local keepers = [
	"kept.append(o)", "kept.append([o][0])", "kept.append({ inner = o }.inner)", "kept.append((@(x) x)(o))", "kept.append((@() o)())",
	"local p = o; o = null; kept.append(p)", "last = last || o; kept.append(last)", "kept.append(last || o); last = o", "o.next = last; last = o; kept.append(o.next || o)",
	"set(o); kept.append(get())", "shared = o; kept.append(get())", "kept.append(i % 2 ? o : last || o); last = i % 3 ? o : last",
	"try { throw o } catch (e) { kept.append(e) }", "foreach (x in (function(y) { yield y })(o)) kept.append(x)", "kept.append((function(...) { return vargv })(o)[0])",
	"local t = {}; t[o] <- 1; foreach (k, v in t) kept.append(k)", "kept.append(::deep(o, 6))", "kept.append(clone o)", "o.next = o; kept.append(o.next)",
]
function deep(o, n) { local same = o; return n ? [deep(same, n - 1)][0] : o }
foreach (maker in makers) foreach (keeper in keepers) {
	each(format(@"local kept = [], last, shared, set = @(x) shared = x, get = @() shared
		for (local i = 0; i < 7; i++) { local o = %s; %s }
		return kept.map(@(o) o.v)", maker, keeper), [[0]])
}

// What is used again has to be as good as new.
each(@"local all = [], sum = ::Box(0)
	for (local i = 0; i < 9; i++) {
		local box = ::Box(i), record = { a = i, b = i % 2 ? 1.5 : null }, pair = [i, box.v], empty = [], f = @(x) x + i
		all.append(::format(""%d"", (box.next == null ? 1 : 0) + pair.len() + empty.len() + record.len()) + record.b + f(pair[1]))
	}
	for (local i = 0; i < 9; i++) {
		local box = ::Box(i), record = { a = i }, pair = [i, i], table = {}
		all.append((box.next ? 1000 : 0) + pair.len() + 10 * record.len() + 100 * table.len())
		box.next = 5; pair.pop(); table[i] <- i; sum += box
	}
	return [all, sum.v]", [[0, 0]])

class Told extends Box { function _cloned(old) { v = old.v + 1 } }
local originals = [[Box(1), Box("s")], [Told(1)], [{ v = 1, [1] = 2, [5] = 3, [9] = 4 }], [{ v = 1 }, { v = 2 }.setdelegate({ _cloned = @(old) v++ })], [[1], 1]]
each("for (local i = 0; i < 7; i++) { local old = a; a = clone a; old.v = 9 } return [a.v, a]", originals)
