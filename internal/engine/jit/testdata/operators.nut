foreach (op in ["+", "-", "*", "/", "%", "<", "<=", ">", ">=", "<=>", "==", "!="]) {
	pairs("return a " + op + " b", numbers, numbers)
	foreach (k in ["7", "8", "0", "-1", "2.5"]) each("return a " + op + " " + k, numbers)
	each("return 3 " + op + " a", numbers)
}
foreach (op in ["&", "|", "^", "<<", ">>", ">>>"]) {
	pairs("a = a " + op + " b; return a", numbers, [ints])
	foreach (body in ["a " + op + " 33", "-77 " + op + " a"]) each("return " + body, [ints])
}
foreach (op in ["<", "<=", ">", ">=", "=="]) pairs("if (a " + op + " b) return 1; return 2", numbers, numbers)
foreach (k in ["1", "3", "10", "641", "1000003", "0x7fffffff"]) each("return [a / " + k + ", a % " + k + "]", [ints])

local mixed = [[7], [7.0], strings, [null], [true, false], [others[4], {}]]
foreach (body in ["a == b", "a < b", "a <=> b", "a + b", "a && b", "a || b"]) pairs("return " + body, mixed, mixed)
foreach (body in ["-a", "!a", "~a", "typeof a", "type(a)", "[a++, a, --a]", "a ? 1 : 2", "a == null", "a != \"ab\"", "a == true", "clone a"])
	each("return " + body, values)
each("type(a); return [!a, a == 7, a == null, a == a]", values)
