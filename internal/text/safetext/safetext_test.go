package safetext

import (
	"strings"
	"testing"
	"unicode/utf8"
)

func TestLine(t *testing.T) {
	for _, test := range []struct{ text, want string }{
		{`plain "é" \n 🙂`, `plain "é" \n 🙂`},
		{"a\nb\t\r\x00", `a\nb\t\r\x00`},
		{"\x1b[2J\x7f", `\x1b[2J\x7f`},
		{"\x9b2J\u009b", `\x9b2J\u009b`},
		{"\u202e\u2028", `\u202e\u2028`},
		{"\ufffd\xc3", "\ufffd" + `\xc3`},
		{"begin" + strings.Repeat("-", 100) + "end", "begin-----...-------end"},
	} {
		if got := Line(test.text, 24); got != test.want {
			t.Errorf("Line(%q) = %q, want %q", test.text, got, test.want)
		}
	}
	if got := Message("a\n\tb\r"); got != "a\n\tb\\r" {
		t.Errorf("Message gave %q", got)
	}
}

func TestLineKeepsToItsLimit(t *testing.T) {
	for _, unit := range []string{"x", "é", "🙂", "\x80", "\x1b", "\u009b"} {
		for n := range 40 {
			if got := Line(strings.Repeat(unit, n), 20); len(got) > 20 || !utf8.ValidString(got) || Line(got, 20) != got {
				t.Errorf("%d of %q gave %q", n, unit, got)
			}
		}
	}
}
