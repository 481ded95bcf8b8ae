package main

import (
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"

	"github.com/filbert-vm/filbert/internal/tools/decl"
	"github.com/filbert-vm/filbert/object"
	"github.com/filbert-vm/filbert/vm"
)

func TestPrompt(t *testing.T) {
	newWorkspace(t).expect(
		invocation{stdin: "1 + 2\r\n=4 / 2.0\n\nnull\n// nothing\n5;\nprint(6)\n7", stdout: "3\n2.0\n6\n7\n"},
		invocation{stdin: "function f(x)\n{\n\treturn x * 2 // }\n}\nf(\n4)", stdout: "8\n"},
		invocation{stdin: "{a = 1\nb = 2}.len()\n@\"x\\\n\ny\"", stdout: "2\n" + `"x\\\n\ny"` + "\n"},
		invocation{stdin: "if (false) print(1) \\\nelse print(2)", stdout: "2\n"},
		invocation{stdin: "const A = 1\nenum B { C = 5 }\nA + B.C", stdout: "6\n"},
		invocation{stdin: "local a = 1; local a = 2, b = 3; { local c }\nlocal function f() { return a + b }\nf()\n\"c\" in this", stdout: "5\nfalse\n"},
		invocation{stdin: "a <- 1;\nmissing\na", stdout: "1\n", stderr: "prompt:1: the index 'missing' does not exist"},
		invocation{stdin: "1 +* 2\n3", stdout: "3\n", stderr: "\n1 +* 2\n   ^\n"},
		invocation{stdin: "enum E { A }\nE.B", stderr: "\nE.B\n  ^\n"},
		invocation{stdin: "f(", stderr: "expected ')'"},
		invocation{stdin: "1\nquit(3)\n2", stdout: "1\n", status: 3},
		invocation{stdin: "quit()\n2"},
		invocation{args: line("--max-steps", "99"), stdin: "while (true);\n1", stdout: "1\n", stderr: "step limit"},
		invocation{args: line("--timeout", "200ms"), stdout: "1\n", stderr: "timed out after 200ms",
			stdin: "class { function _tostring() { while (true); } }()\n1"},
	)
}

func TestPromptShowsValues(t *testing.T) {
	w := newWorkspace(t)
	for entry, want := range map[string]string{
		`[null, true, 1, 1.5, 1e20, "é\t\"\x1b\xff"]`:                                            `[null, true, 1, 1.5, 1e+20, "é\t\"\x1b\xff"]`,
		`{a = {[1] = {"b c": []}}}`:                                                              `{a = {[1] = {["b c"] = []}}}`,
		"local a = [1]; a.append(a); return a":                                                   "[1, [...]]",
		"class P { x = 1; next = null; function f() {} }; local p = P(); p.next = [p]; return p": "P {next = [P {...}], x = 1}",
		"ai <- {}; class ai.Q {}; return [ai.Q(), class { a = 1 }()]":                            "[ai.Q {}, instance {a = 1}]",
		"array(102, 0)": "[" + strings.Repeat("0, ", 100) + "... 2 more]",
		`class { function _tostring() { return "me\n" } }()`:             `me\n`,
		"array(2, array(15, 0))":                                         "[\n  [" + strings.Repeat("0, ", 14) + "0],\n  [" + strings.Repeat("0, ", 14) + "0]\n]",
		"local a = 1; for (local i = 0; i < 1e5; i++) a = [a]; return a": "[[[[[[[...]]]]]]]",
	} {
		w.expect(invocation{stdin: entry, stdout: want + "\n"})
	}
}

func TestPromptCommands(t *testing.T) {
	newWorkspace(t).expect(
		invocation{stdin: "1\n exit \n2", stdout: "1\n"},
		invocation{stdin: "quit\n2"},
		invocation{stdin: "exit(3)\n2", status: 3},
		invocation{stdin: "exit <- 4\nexit\nhelp <- 5\nhelp", stdout: "4\n4\n5\n5\n"},
		invocation{stdin: "help\nhelp()", stdout: promptHelp + promptHelp},
		invocation{stdin: "help sqrt", stdout: "function sqrt(x: number): float\n    Returns the square root of x.\n"},
		invocation{stdin: "help(array.top)", stdout: "function top(): item\n    Returns the last item.\n"},
		invocation{stdin: "help json.decode", stdout: "function decode(text: string|blob): any\n    Returns the value that JSON stands for, or throws.\n"},
		invocation{stdin: "help nobody", stdout: "The library has no nobody.\n"},
	)
}

func TestComplete(t *testing.T) {
	m := vm.New()
	_, err := m.LoadString("globals", `
		enum Side { Left, Right }
		class Hero { health = 1; bag = [blob()]; function heal() {} }
		player <- {health = 1, height = 2, "he he": 3}.setdelegate({hello = 4})
		play <- Hero()`).Call()
	if err != nil {
		t.Fatal(err)
	}
	for typed, want := range map[string][]string{
		"f(pl":              {"f(", "play", "player"},
		"player.he":         {"player.", "health", "height", "hello"},
		"::player.rawi":     {"::player.", "rawin"},
		"this.play.he":      {"this.play.", "heal", "health"},
		"play.getc":         {"play.", "getclass"},
		"Hero.get":          {"Hero.", "getattributes", "getbase"},
		"play.bag.ap":       {"play.bag.", "append", "apply"},
		"play.bag[0].tel":   {"play.bag[0].", "tell"},
		"play.heal.bi":      {"play.heal.", "bindenv"},
		`"a b".tou`:         {`"a b".`, "toupper"},
		"[1, [2]].rev":      {"[1, [2]].", "reverse"},
		"Si":                {"", "Side"},
		"Side.":             {"Side.", "Left", "Right"},
		"fore":              {"", "foreach"},
		"f().pl":            {"f()."},
		"nobody.he":         {"nobody."},
		"Hero(f(1)).he":     {"Hero(f(1)).", "heal", "health"},
		`format("").tou`:    {`format("").`, "toupper"},
		`require("json").e`: {`require("json").`, "encode"},
		").":                {")."},
		"hel":               {"", "help"},
		"help js":           {"help ", "json"},
		"help array.so":     {"help array.", "sort"},
		"if (a) ":           {"if (a) ", "    "},
		"":                  {"", "    "},
	} {
		_ = m.Do(func(call *object.Call) error {
			head, words := completer{call, decl.Builtin()}.complete(typed)
			if diff := cmp.Diff(want, append([]string{head}, words...)); diff != "" {
				t.Errorf("%q (-want +got):\n%s", typed, diff)
			}
			return nil
		})
	}
}
