package compiler_test

import (
	"errors"
	"strings"
	"testing"

	"github.com/filbert-vm/filbert/compiler"
)

func errorFrom(t *testing.T, src string, opts compiler.Options) *compiler.Error {
	t.Helper()
	_, err := compiler.Compile("a.nut", []byte(src), opts)
	e, ok := errors.AsType[*compiler.Error](err)
	if !ok {
		t.Fatalf("Compile(%q) gives %v, want an *Error", src, err)
	}
	return e
}

func TestErrors(t *testing.T) {
	const hint = " (if this was written for Squirrel 3.1 or older, use --dialect 3.1)"
	tests := []struct{ src, want string }{
		{"x = \"a\nb\"", `1:5: expected a closing " before the end of the line`},
		{`x = "a\`, `1:7: unknown escape sequence; a backslash is written \\`},
		{`x = "c:\dir"`, `1:8: unknown escape sequence; a backslash is written \\`},
		{`x = "\xg"`, `1:6: expected hexadecimal digits after \x`},
		{"x = 'ab'", "1:5: single quotes must hold exactly one byte; a string takes double quotes"},
		{"x = 018", "1:7: a number that starts with 0 is octal, and cannot have the digit 8"},
		{"x = 0x11112222333344445", "1:5: a hexadecimal number has at most 16 digits"},
		{"x = 1e+", "1:8: expected the digits of an exponent"},
		{"a..b", "1:2: '..' is not an operator; strings are joined with '+'"},
		{"x = $", "1:5: unexpected character '$'"},
		{"x = \x1b", "1:5: unexpected character U+001B outside a string or comment"},
		{`f("é", “a”)`, "1:8: unexpected character U+201C '“' outside a string or comment"},
		{"caf\xE9 = 1", "1:4: unexpected byte 0xE9 outside a string or comment"},
		{"f()\ng()\x00h()", "2:4: unexpected NUL byte; this file is damaged, encrypted or not a script"},
		{"\xFF\xFEa\x00b", "1:2: the UTF-16 text ends in the middle of a character"},

		{"/* a\nb */ x = @\"\n\"\r\n\tx = )", "4:6: expected an expression, found ')'"},
		{"local a = 1 local b", "1:13: expected ';' or a new line after the statement, found the keyword 'local'"},
		{"local class", "1:7: expected the name of a variable, found the keyword 'class'"},
		{"a.default", "1:3: expected a name after '.', found the keyword 'default'"},
		{"f(1,\n2;", "2:2: expected ')' to close the '(' on line 1, found ';'"},
		{"x = [1,\n2)", "2:2: expected ']' to close the '[' on line 1, found ')'"},
		{"f(1,)", "1:5: expected an argument after ',', found ')'"},
		{"}", "1:1: expected a statement, found '}'"},
		{"f()\nelse g()", "2:1: expected a statement, found the keyword 'else'"},
		{"x = a\n[1]", "2:1: an index cannot start a line; if this '[' starts something new, put ',' or ';' before it"},
		{`x = {"a" = 1}`, "1:10: expected ':' after a key in quotes, found '='"},
		{`class A { "a": 1 }`, "1:11: expected the name of a slot, found a string"},
		{"x = a ? b; c", "1:10: expected ':' to go with '?', found ';'"},
		{"if x {}", "1:4: expected '(' after 'if', found 'x'"},
		{"foreach (a of b) {}", "1:12: expected 'in' after the variables of 'foreach', found 'of'"},
		{"try f(); catch (e) {}", "1:8: expected 'catch' after the body of 'try', found ';'"},
		{"switch (x) { f() }", "1:14: expected 'case' or 'default', found 'f'"},
		{"switch (x) { default: case 1: }", "1:23: expected '}', since 'default' must come last, found the keyword 'case'"},
		{"function f(a b) {}", "1:14: expected ',' or ')' after the parameter, found 'b'"},
		{"function f(a = 1, b) {}", "1:20: expected '=' and a default value, since the parameter before has one, found ')'"},
		{"function f(a = 1, ...) {}", "1:19: a function with default values cannot take '...'"},
		{"const A = b", "1:11: expected a number, a string, true or false as the value of a constant, found 'b'"},
		{"a " + strings.Repeat("b", 50), "1:3: expected ';' or a new line after the statement, found '" + strings.Repeat("b", 40) + "...'"},

		{"break", "1:1: 'break' must be inside a loop or a switch"},
		{"switch (x) { case 1: continue }", "1:22: 'continue' must be inside a loop"},
		{"while (x) f = function() { break }", "1:28: 'break' must be inside a loop or a switch"},
		{"local n; if (k == n += 1) f()", "1:16: the result of '==' cannot be assigned to"},
		{"a && b = 1", "1:3: the result of '&&' cannot be assigned to"},
		{"-a = 1", "1:1: the result of '-' cannot be assigned to"},
		{"f() = 1", "1:2: the result of a call cannot be assigned to"},
		{"(a) = 1", "1:1: an expression in parentheses cannot be assigned to"},
		{"base.a = 1", "1:5: a member of 'base' cannot be assigned to"},
		{"const A = 1; A = 2", "1:14: the constant 'A' cannot be assigned to"},
		{"local a; a <- 1", "1:10: the local variable 'a' cannot be created with '<-'"},
		{"local a; f(@() delete a)", "1:23: the local variable 'a' cannot be deleted"},
		{"++1", "1:3: a literal cannot be incremented or decremented"},
		{"local A; class A {}", "1:16: the local variable 'A' cannot be the name of a class"},
		{"enum E { A } E.A++", "1:15: a member of an enum cannot be incremented or decremented"},
		{"enum E { A } x = E.B", "1:20: the enum 'E' has no member 'B'"},
		{`enum E { A } x = E["A"]`, "1:18: expected '.' and a member after the enum 'E'"},

		{"f()\n{ local a }", "2:3: expected the name of a slot, found the keyword 'local'" + hint},
		{"f()\n{ a = 1; b = 2 }\n$", "2:8: expected the name of a slot, found ';'" + hint},
		{"class A extends f() { a = 1 }\nx = 1", "2:1: expected '{' before the members of the class, found 'x'" + hint},
		{"function rawcall() {}", "1:10: expected the name of the function, found the keyword 'rawcall'" + hint},
		{"rawcall(f)", "1:1: rawcall needs at least a function and a value for 'this'" + hint},
		{"f() { a = }", "1:11: expected an expression, found '}'"},
		{"f()\n{ a = 1 }\nx = )", "3:5: expected an expression, found ')'"},
		{"f()\n{ a = 1 }\nbreak", "3:1: 'break' must be inside a loop or a switch"},

		{"x = delegate a : {}", "1:14: 'delegate parent : table' is Squirrel 2; Squirrel 3 has table.setdelegate(parent)"},
		{"f(delegate a : b)", "1:14: 'delegate parent : table' is Squirrel 2; Squirrel 3 has table.setdelegate(parent)"},
		{"delegate { a = 1 } : b", "1:10: 'delegate parent : table' is Squirrel 2; Squirrel 3 has table.setdelegate(parent)"},
		{"f(function():(x) {})", "1:13: 'function():(x)' is Squirrel 2; in Squirrel 3 a function sees the locals around it, so leave the list out"},
	}
	for _, tt := range tests {
		e := errorFrom(t, tt.src, compiler.Options{})
		if got := e.Error(); got != "a.nut:"+tt.want || e.Incomplete {
			t.Errorf("%q (incomplete: %t):\n got %s\nwant a.nut:%s", tt.src, e.Incomplete, got, tt.want)
		}
	}
}

func TestIncomplete(t *testing.T) {
	tests := []struct{ src, want string }{
		{"x = 1 +\n\n", "1:8: expected an expression, found the end of the source"},
		{"function f() {\n  g()\n", "2:6: expected '}' to close the '{' on line 1, found the end of the source"},
		{"x = [1,", "1:8: expected ']' to close the '[' on line 1, found the end of the source"},
		{"class A </ a = 1", "1:17: expected '/>' to close the '</' on line 1, found the end of the source"},
		{"if (a)", "1:7: expected a statement, found the end of the source"},
		{"try {}", "1:7: expected 'catch' after the body of 'try', found the end of the source"},
		{"f() /* a", "1:5: this comment has no closing '*/'"},
		{"x = @\"a\n\"\"", `1:5: this verbatim string has no closing "`},
	}
	for _, tt := range tests {
		e := errorFrom(t, tt.src, compiler.Options{})
		if got := e.Error(); got != "a.nut:"+tt.want || !e.Incomplete {
			t.Errorf("%q (incomplete: %t):\n got %s\nwant a.nut:%s", tt.src, e.Incomplete, got, tt.want)
		}
	}
}

func TestExcerpt(t *testing.T) {
	tests := []struct{ name, src, want string }{
		{"middle line", "a\r\n\tx = ) + 1\r\nb", "\tx = ) + 1\n\t    ^"},
		{"binary", "GIF89a\x80\x00\xF7\x01", ""},
		{"end", "f(\n", "f(\n  ^"},
		{"wide and combining", "f(\"日本e\u0301\" $", "f(\"日本e\u0301\" $\n          ^"},
		{"control and legacy", "f(\"\x1b[2J\xE9\u202e\" $", "f(\"\uFFFD[2J\uFFFD\uFFFD\" $\n           ^"},
		{"long", strings.Repeat("a;", 500) + ")" + strings.Repeat("b", 500),
			"..." + strings.Repeat("a;", 50) + ")" + strings.Repeat("b", 99) + "...\n" + strings.Repeat(" ", 103) + "^"},
	}
	for _, tt := range tests {
		if got := errorFrom(t, tt.src, compiler.Options{}).Excerpt; got != tt.want {
			t.Errorf("%s: got\n%s\nwant\n%s", tt.name, got, tt.want)
		}
	}
}
