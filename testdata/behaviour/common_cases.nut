// The library runs the common cases of its simple functions without a frame. This
// calls each on both sides of its limits, and prints a digest of what happened.
local function repeated(s, n) { local r = ""; while (n--) r += s; return r }
local function range(n) { local a = []; for (local i = 0; i < n; i++) a.append(i); return a }
local function bytes(n, at) { local b = blob(n); for (local i = 0; i < n; i++) b[i] = 200 + i; b.seek(at); return b }

function show(v) {
	switch (typeof v) {
	case "array": case "table":
		local s = typeof v
		foreach (k, item in v) s += " " + show(k) + "=" + show(item)
		return s
	case "blob":
		local s = "blob at " + v.tell()
		if (v.len()) foreach (b in v) s += " " + b
		return s
	case "null": case "integer": case "float": case "bool": case "string":
		return typeof v + " " + v
	}
	return typeof v
}

// Each list of values is made anew for each call, since the call may change them.
local function check(name, call, ...) {
	local digest = 0, errors = 0, count = 1
	foreach (make in vargv) count *= make().len()
	for (local n = 0; n < count; n++) {
		local args = [this], rest = n, outcome
		foreach (make in vargv) {
			local values = make()
			args.append(values[rest % values.len()])
			rest /= values.len()
		}
		try outcome = show(call.pacall(args))
		catch (e) { outcome = e; errors++ }
		foreach (c in outcome + show(args[1])) digest = (digest * 31 + c) % 1000003
	}
	print(name + ": " + count + " calls, " + errors + " errors, digest " + digest + "\n")
}

local texts = ["", "a", "ab", " ab\t", "12", "-7", "2.5", "1e3", "x12", "a,b,,c", "Mixed Case", repeated("ab", 16), repeated("ab", 16) + "c",
	" " + repeated("b", 63), repeated("c", 243), repeated("c", 244) + "d"]
local text = @() texts, needle = @() ["", "a", "b", "ab", "bc", "cd", repeated("ab", 17), 1]
local index = @() [0, 1, 2, -1, -3, 33, 243, 244, 1.5, "a"]
local scalar = @() [0, 65, -1, 300, 2.5, true, "a", null]
local list = @() [[], [1], [1, "a", 2.0, null], range(18), range(70).resize(17)]
local stream = @() [bytes(0, 0), bytes(1, 0), bytes(3, 1), bytes(5, 1), bytes(5, 5), bytes(9, 0)]
local code = @() ['b', 'c', 'w', 's', 'i', 'x', "b"]
local key = @() ["a", "z", 1, 1.0, true, repeated("k", 300)]
local table = @() [{}, {a = 1}, {a = 1, [1] = 2, [repeated("k", 300)] = 3}, {}.setdelegate({a = 2})]

check("type", @(v) type(v), scalar)
check("assert", @(v) assert(v), scalar)
check("tostring", @(v) v.tostring(), scalar)
check("tochar", @(v) v.tochar(), scalar)
check("tointeger", @(v) v.tointeger(), scalar)
check("text.tointeger", @(s) s.tointeger(), text)
check("text.tofloat", @(s) s.tofloat(), text)
check("text.slice", @(s, i) s.slice(i), text, index)
check("text.slice to", @(s, i, j) s.slice(i, j).len(), @() ["", "abc", texts.top()], index, index)
check("text.find", @(s, wanted) s.find(wanted), text, needle)
check("text.find from", @(s, wanted, i) s.find(wanted, i), @() ["abab", texts[12], texts.top()], needle, index)
check("tolower", @(s) s.tolower(), text)
check("toupper", @(s) s.toupper(), text)
check("strip", @(s) strip(s), text)
check("split", @(s, at) split(s, at), @() texts.slice(0, 14), @() ["", ",", "b ", 1])
check("startswith", @(s, affix) startswith(s, affix), text, needle)
check("endswith", @(s, affix) endswith(s, affix), text, needle)
check("format", @(layout, v) format(layout, v, v, v), @() ["%99d%99d%99d", "%d", "%02x-%5d", "%c.", "%s%s", "%.2f", "%d %d %d %d", "%%%i", ""], @() [65, -1, 300, 2.5, "a", null])
check("array", @(n, v) array(n, v), @() [0, 1, 5, 17, 2.5, "a"], @() [null, 1])
check("top", @(a) a.top(), list)
check("pop", @(a) a.pop(), list)
check("append", @(a, v) a.append(v), list, scalar)
check("extend", @(a, more) a.extend(more), list, list)
check("remove", @(a, i) a.remove(i), list, index)
check("insert", @(a, i) a.insert(i, "new"), list, index)
check("array.find", @(a, v) a.find(v), list, @() [1, 2, 2.0, 16, "a", null, true])
check("array.slice", @(a, i) a.slice(i), list, index)
check("rawin", @(t, k) t.rawin(k), table, key)
check("rawget", @(t, k) t.rawget(k), table, key)
check("rawset", @(t, k) t.rawset(k, 5), table, key)
check("floor", @(v) floor(v), scalar)
check("pow", @(x, y) pow(x, y), @() [2, 0.5, "a"], scalar)
check("len, tell, eos", @(b) [b.len(), b.tell(), b.eos()], stream)
check("seek", @(b, i) b.seek(i), stream, index)
check("readn", @(b, c) b.readn(c), stream, code)
check("writen", @(b, v, c) b.writen(v, c), stream, @() [1, -2, 70000, 2.5], code)
check("readblob", @(b, n) b.readblob(n), stream, @() [0, 1, 4, 20])
