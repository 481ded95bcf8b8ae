foreach (name in ["abs", "fabs", "sqrt", "floor", "ceil"]) each("return " + name + "(a)", [ints, floats, strings])
foreach (name in ["tointeger", "tofloat", "tochar", "len", "tostring", "getclass"]) each("return a." + name + "()", values)
each("return abs()", [ints])
pairs("return a[b]", [strings], numbers)
each("local all = []; foreach (i, c in a) all.append(i + c); return all.len() ? all.top() : 0", values)

local cuts = [0, 1, 2, -1, -2, 3, 25, 40]
pairs("return a.slice(b)", [strings], [cuts, [1.5]])
pairs("return [a.slice(1, b), a.slice(b, -1)]", [strings], [cuts])
pairs("return [a.find(b), a.find(b, 1)]", [strings], [strings])
each("local s = a; for (local i = 0; i < 40; i++) s += i % 3 ? a : i; return [s.len(), {[s] = 1, x = 2, y = 3}]", [strings])
pairs("return {[a + b + a] = 1, [b + a] = 2, [a + b] = 3}", [strings], [ints, strings])

// An array shrinks as it is emptied.
local stack = []
for (local i = 0; i < 200; i++) stack.push(i % 5 ? i : "w".weakref())
repeat(42, @(i) [stack.top(), stack.pop(), stack.pop(), stack.pop(), stack.pop(), stack.pop(), stack.len()])

class Tagged extends blob { [2] = "two" }
class Doubled extends blob { function _get(i) { return 2 * i } }
class Unmade extends blob { constructor() {} }
local blobs = [[blob(4), blob(0)], [Tagged(4)], [Doubled(4)], [Unmade()]]
pairs("a[b] = 200 + b; return [a[b], a.len(), a.tell(), a.eos()]", blobs, [[0, 2, 3, 4, -1], [1.5]])
each("local sum = 0; foreach (i, byte in a) sum += i * byte + 1; return sum", blobs)
foreach (kind in "bcwsilfdx") {
	local b = blob()
	each("::b.writen(a, " + kind + "); return ::b.len()", (::b <- b, numbers))
	b.seek(0)
	repeat(24, @(i) [b.eos(), b.readn(kind)])
	repeat(4, @(i) [b.seek(i * 30 - 1), b.tell()])
}

// Strings grow in place, into each size of buffer, and beyond.
each(@"local s = a, all = []
	for (local i = 0; i < 150; i++) { local before = s; s += i % 7 ? ""\xe9x"" : i * 1001; if (i % 40 == 0) all.append(before + ""|"" + i + s) }
	return [all, {[s] = 1, [a + a] = 2, x = 3}]", [strings])
pairs("local words = {}; for (local i = 0; i < 300; i++) words[a.slice(i % 3, b)] <- i; return words", [[strings.top(), "abcde"]], [[3, 5, 22]])
each("local all = []; foreach (i, byte in a) { all.append(i); if (i == 1) a.resize(2 + all.len() % 3) } return all", [[blob(5), blob(1), blob(2)]])

// A long string has a hash of another kind, and format remembers that it has no zero byte.
each(@"local s = a, t = a, same = 0
	for (local i = 0; i < 90; i++) { s = s + ""ab"" + i; t = ::format(""%sab%d"", t, i); if (s == t) same++ }
	for (local i = 0; i < 6; i++) { t = ::format(""%s."", t); t += i % 2 ? ""\x00z"" : ""y"" }
	return [same, ::format(""%s."", t).len()]", [["", "x"]])
