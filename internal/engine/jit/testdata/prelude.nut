// What comes before each of the other scripts here. They have no expected output:
// the tests compare machine code with the interpreter.
function describe(v) {
	switch (type(v)) {
	case "float": return v != v ? "nan" : format("%.17gf", v)
	case "string": return "'" + v + "'"
	case "integer": case "bool": case "null": return "" + v
	case "array": return "[" + v.reduce(@(text, item) text + ::describe(item) + " ", "") + "]"
	case "table":
		local text = ""
		foreach (key, item in v) text += ::describe(key) + "=" + ::describe(item) + " "
		return "{" + text + "}"
	}
	return type(v)
}
function show(...) { ::print(::describe(vargv) + "\n") }

// make returns a function of a, b and c that has no code yet.
function make(body) { return ::compilestring("return function(a, b = null, c = null) { " + body + " }")() }

// outcome returns what a call gives or throws.
function outcome(f, a, b = null, c = null) {
	try { return ::describe(f(a, b, c)) } catch (e) { return "error " + ::describe(e) }
}

// each runs new code on each group of values, and then one piece of code on all.
function each(body, groups) {
	local shared = ::make(body)
	foreach (group in groups) {
		local own = ::make(body), line = body
		foreach (a in group) line += " " + ::outcome(own, a) + " " + ::outcome(shared, a)
		::print(line + "\n")
	}
}

// pairs is each for two values.
function pairs(body, lefts, rights) {
	local shared = ::make(body)
	foreach (left in lefts) foreach (right in rights) {
		local own = ::make(body), line = body + " " + ::outcome(shared, left[0], right[0])
		foreach (a in left) foreach (b in right) line += " " + ::outcome(own, a, b)
		::print(line + "\n")
	}
}

// repeat shows some calls of a function, with their numbers.
function repeat(times, f) { for (local i = 0; i < times; i++) ::print(::outcome(@(a, b, c) f(a), i) + "\n") }

local lowest = 1 << (8 * _intsize_ - 1)
ints <- [7, 0, -1, -33, 64, 0x7A5C3E11, 16777217, lowest, ~lowest]
floats <- [2.5, 0.0, -0.0, -7.0, 7.0, 0.4, -0.4, 16777216.0, 3e9, 1.0 / 0, 0.0 / 0]
strings <- ["ab", "", "a", "a" + "bc".slice(0, 1), "b\xe9", "a\x00b", array(30, "0123456789").reduce(@(a, b) a + b)]
others <- [null, true, false, [], {}, class {}, (class {})(), print, @() 0, "w".weakref()]
numbers <- [ints, floats]
values <- [ints, floats, strings].extend(others.map(@(v) [v]))
