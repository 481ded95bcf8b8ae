package compiler_test

import (
	"errors"
	"runtime/debug"
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/filbert-vm/filbert/bytecode"
	"github.com/filbert-vm/filbert/compiler"
)

// A shape is a source with a part that repeats. Each # in the part becomes a
// different number.
type shape struct{ name, head, part, tail string }

func (s shape) source(n int) []byte {
	src := []byte(s.head)
	for i := range n {
		src = append(src, strings.ReplaceAll(s.part, "#", strconv.Itoa(i))...)
	}
	return append(src, s.tail...)
}

var longShapes = []shape{
	{"sum", "return a", "+a", ""},
	{"or", "return a", "||a", ""},
	{"condition", "if (a", "&&a<1||a", ") f()"},
	{"conditional", "return ", "a?1:", "2"},
	{"sequence", "a", ",a", ""},
	{"fields", "a", ".a", "=1"},
	{"calls", "a", "()", ""},
	{"methods", "a", ".a(1)[0]", ""},
	{"else if", "", "if(a==#)f()\nelse ", "f()"},
	{"switch", "switch(a){", "case #:break;", "}"},
	{"array", "return[", "1,", "]"},
	{"table", "return{", "k#=#.5,", "}"},
	{"strings", "return[", `"#",`, "]"},
	{"class", "class A{", "function f#(){}", "}"},
	{"lambdas", "local a;return[", "@()a,", "]"},
	{"enum", "enum E{", "m#,", "}"},
	{"consts", "", "const C#=1;f(C#);", ""},
	{"statements", "{", "a;", "}"},
	{"semicolons", "{", ";", "}"},
	{"blocks", "{", "{}", "}"},
	{"comment", "/*", "* comment\n", "*/"},
	{"space", "", "\n\n\n\n", ""},
	{"string", `return"`, `text\n`, `"`},
	{"verbatim", `return@"`, "text\"\"\n", `"`},
}

func TestLongSourceNeedsLittleStack(t *testing.T) {
	defer debug.SetMaxStack(debug.SetMaxStack(256 << 10))
	for _, s := range longShapes {
		t.Run(s.name, func(t *testing.T) { compile(t, "long.nut", s.source(20_000), compiler.Options{}) })
	}
}

func TestNesting(t *testing.T) {
	for _, tt := range []struct{ open, middle, close string }{
		{"(", "1", ")"},
		{"{", "", "}"},
		{"!", "a", ""},
		{"a=", "1", ""},
		{"if(a)", "f()", ""},
		{"do ", "{}", "while(a)"},
		{"try{", "return", "}catch(e){}"},
		{"@()", "1", ""},
		{"function f(){", "", "}"},
		{"a?", "1", ":2"},
		{"[", "", "]"},
		{"f(", "", ")"},
		{"a[", "1", "]"},
		{"a=class extends ", "b", "{}"},
	} {
		t.Run(tt.open, func(t *testing.T) {
			nested := func(n int) []byte {
				return []byte(strings.Repeat(tt.open, n) + tt.middle + strings.Repeat(tt.close, n))
			}
			compile(t, "deep.nut", nested(100), compiler.Options{})
			_, err := compiler.Compile("deep.nut", nested(100_000), compiler.Options{})
			wantMessage(t, err, "statements and expressions are nested more than 1000 deep")
		})
	}
	t.Run("most traps", func(t *testing.T) {
		compile(t, "deep.nut", []byte(strings.Repeat("try ", 990)+"{return}"+strings.Repeat("catch(e){}", 990)), compiler.Options{})
	})
	t.Run("most functions", func(t *testing.T) {
		compile(t, "deep.nut", []byte(strings.Repeat("function f()", 999)+"{}"), compiler.Options{})
	})
}

func TestLimits(t *testing.T) {
	const registers = "this function needs more than 256 registers for its locals, arguments and pending values"
	relay := strings.Repeat("@()", 900) + string(shape{head: "[", part: "v#,", tail: "]\n"}.source(200))
	tests := []struct {
		name string
		src  []byte
		want string
	}{
		{"locals", shape{part: "local v#\n"}.source(255), registers},
		{"parameters", shape{head: "function f(", part: "p#,", tail: "){}"}.source(256), registers},
		{"arguments", shape{head: "f(", part: "#,", tail: "0)"}.source(255), registers},
		{"result in the last register", shape{part: "local v#\n", tail: "return v0()"}.source(253), registers},
		{"name", shape{part: "name"}.source(20_000), "this name is longer than 65535 characters"},
		{"integer", shape{part: "1234"}.source(20_000), "this number is longer than 65535 characters"},
		{"float", shape{part: "1.2."}.source(20_000), "this number is longer than 65535 characters"},
		{"captures", shape{part: "local v#\n", tail: relay}.source(200),
			"too many variables are captured through too many nested functions"},
		{"size", make([]byte, compiler.MaxSourceSize+1), "the source is larger than the limit of 64 MiB"},
	}
	for _, tt := range tests {
		t.Run(tt.name, func(t *testing.T) {
			_, err := compiler.Compile("big.nut", tt.src, compiler.Options{})
			wantMessage(t, err, tt.want)
		})
	}
}

// The fullest frames that sq compiles have no room for a spare register, and
// take a second attempt.
func TestFullFrame(t *testing.T) {
	host := new(hostConstants)
	src := shape{head: "f(HOST)\nconst HOST = 1\n", part: "local v#\n"}.source(254)
	p := compile(t, "big.nut", src, compiler.Options{Constants: host}).Main
	if p.StackSize != 256 || !slices.Contains(p.Literals, bytecode.Extern(7)) || len(host.defined) != 1 {
		t.Errorf("got %d registers, the literals %v and the definitions %v; want 256, the host's value, and one",
			p.StackSize, p.Literals, host.defined)
	}
}

func wantMessage(t *testing.T, err error, want string) {
	t.Helper()
	if e, ok := errors.AsType[*compiler.Error](err); !ok || e.Message != want {
		t.Errorf("got error %v, want %q", err, want)
	}
}

func TestProgress(t *testing.T) {
	errStop := errors.New("stop")
	for _, s := range longShapes {
		t.Run(s.name, func(t *testing.T) {
			src := s.source(20_000)
			total, calls := 0, 0
			compile(t, "long.nut", src, compiler.Options{Progress: func(n int) error {
				if total, calls = total+n, calls+1; n > 16<<10 {
					t.Errorf("%d bytes of work between two calls", n)
				}
				return nil
			}})
			if total < len(src) {
				t.Errorf("reported %d bytes of %d", total, len(src))
			}

			for _, left := range []int{1, calls} {
				_, err := compiler.Compile("long.nut", src, compiler.Options{Progress: func(int) error {
					if left--; left > 0 {
						return nil
					}
					return errStop
				}})
				if err != errStop || left != 0 { //nolint:errorlint // it must not be wrapped
					t.Errorf("got %v after %d further calls, want the error of Progress at once", err, -left)
				}
			}
		})
	}
}
