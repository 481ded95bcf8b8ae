package main

import (
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/filbert-vm/filbert/internal/testing/difftest"
)

func TestCompile(t *testing.T) {
	w := newWorkspace(t, "a.nut", `print("a")`, "bad.nut", "print(")
	w.expect(
		invocation{args: line("-c", "a.nut")},
		invocation{args: line("out.cnut"), stdout: "a"},
		invocation{args: line("-c", "-", "-o", "b.cnut"), stdin: `print("b")`},
		invocation{args: line("b.cnut"), stdout: "b"},
		invocation{args: line("-c", "bad.nut"), stderr: "bad.nut:1:7: ", status: 1},
		invocation{args: line("out.cnut"), stdout: "a"},
		invocation{args: line("-c", "-o", "./a.nut", "a.nut"), stderr: "would be lost", status: 1},
		invocation{args: line("a.nut"), stdout: "a"},
		invocation{args: line("-c", "-o", "no/a.cnut", "a.nut"), stderr: "no/a.cnut", status: 1},
		invocation{args: line("-"), stdin: w.output("-c", "-o", "-", "a.nut"), stdout: "a"},
	)
}

func TestSqRunsWhatIsCompiled(t *testing.T) {
	sq := difftest.FindReference(t)
	w := newWorkspace(t, "a.nut", fileContent(t, "../../examples/hello/hello.nut"))
	if got, err := sq.Run([]byte(w.output("-d", "-c", "-o", "-", "a.nut"))); err != nil || got != "Hello, World!\n" {
		t.Errorf("sq printed %q with error %v", got, err)
	}
}

func TestCheck(t *testing.T) {
	const fault = ":2:1: expected an expression, found ')'\n"
	newWorkspace(t,
		"good.nut", `print("ran")`,
		"src/a.nut", "1 +\n)",
		"src/b/c.NUT", "1 +\n)",
		"src/.hidden/d.nut", ")",
		"src/notes.txt", ")",
		"docs/notes.txt", "",
		"short.cnut", "\xFA\xFARIQS",
		"empty.cnut", "",
	).expect(
		invocation{args: line("check", "good.nut")},
		invocation{args: line("check", "-"), stdin: "1 +\n)", stdout: "stdin" + fault, status: 1},
		invocation{args: line("check", "missing.nut", "src", "good.nut"), status: 1, stderr: "missing.nut",
			stdout: filepath.FromSlash("src/a.nut" + fault + "src/b/c.NUT" + fault)},
		invocation{args: line("check", "-", "--dialect", "3.1"), stdin: "local rawcall"},
		invocation{args: line("check", "short.cnut"), stderr: "short.cnut: ", status: 1},
		invocation{args: line("empty.cnut"), stderr: "empty.cnut: the file is empty", status: 1},
		invocation{args: line("check", "docs"), stderr: "has no .nut or .cnut files", status: 1},
	)
}

func TestDisThenAsm(t *testing.T) {
	paths, err := filepath.Glob("../../testdata/conformance/bytecode/*/closures.cnut")
	if err != nil || len(paths) == 0 {
		t.Fatal("no files:", err)
	}
	w := newWorkspace(t)
	for _, path := range paths {
		w.save("in.cnut", fileContent(t, path))
		w.save("in.asm", w.output("dis", "in.cnut"))
		w.output("asm", "-o", "again.cnut", "in.asm")
		if w.content("again.cnut") != w.content("in.cnut") {
			t.Errorf("%s changed", path)
		}
	}
}

func TestPatchAListing(t *testing.T) {
	w := newWorkspace(t, "a.nut", `local gold = 10; print(gold) // loot`, "bad.asm", "function f\ninstructions:\n\tJUMP")
	listing := w.output("dis", "a.nut")
	if !strings.Contains(listing, "// loot") {
		t.Errorf("the listing does not quote the source:\n%s", listing)
	}
	w.expect(
		invocation{args: line("asm", "-"), stdin: strings.Replace(listing, "r2 10", "r2 99", 1)},
		invocation{args: line("asm", "bad.asm"), stderr: "bad.asm:3:2: ", status: 1},
		invocation{args: line("asm", "-o", "b", "out.cnut"), stderr: "not a listing", status: 1},
		invocation{args: line("out.cnut"), stdout: "99"},
	)
}

func game(t *testing.T) workspace {
	return newWorkspace(t,
		"game/main.nut", `const GREETING = "hi"; dofile("lib/util.nut"); dofile("./game/lib/../ai.nut"); return vargv.len()`,
		"game/ai.nut", `local secret = Color.Green; print(GREETING + secret + twice(2))`,
		"game/lib/util.nut", `enum Color { Red, Green }; function twice(x) { return 2 * x }`,
		"game/readme.txt", "no script",
	)
}

func TestPack(t *testing.T) {
	w := game(t)
	w.output("pack", "-o", "a.nutpack", "game")
	w.output("pack", filepath.Join("game", "main.nut"), "./game/", "-o", "b.nutpack")
	w.output("pack", "--strip", "--int32", "game")
	if w.content("a.nutpack") != w.content("b.nutpack") {
		t.Error("the same files gave different bundles")
	}
	if !strings.Contains(w.content("a.nutpack"), "secret") || strings.Contains(w.content("out.nutpack"), "secret") {
		t.Error("--strip does not decide whether locals have names")
	}
	if listing := w.output("dis", "a.nutpack"); strings.Count(listing, "# module ") != 3 {
		t.Errorf("the listing does not have three modules:\n%s", listing)
	}
	w.must(os.RemoveAll(filepath.Join(w.dir, "game")))
	damaged := []byte(w.content("a.nutpack"))
	damaged[len(damaged)-5]++
	w.expect(
		invocation{args: line("a.nutpack", "x", "y"), stdout: "hi14", status: 2},
		invocation{args: line("--sandbox", "out.nutpack"), stdout: "hi14"},
		invocation{args: line("-"), stdin: w.content("a.nutpack"), stdout: "hi14"},
		invocation{args: line("-"), stdin: string(damaged), stderr: "checksum", status: 1},
		invocation{args: line("check", "a.nutpack")},
		invocation{args: line("-c", "a.nutpack"), stderr: "this is a bundle", status: 1},
		invocation{args: line("asm", "-"), stdin: w.output("dis", "a.nutpack", "game/lib/util.nut")},
		invocation{args: line("-e", `dofile("out.cnut"); print(twice(4))`), stdout: "8"},
		invocation{args: line("dis", "a.nutpack", "other.nut"), stderr: "other.nut", status: 1},
	)
}

func TestPackSaysNothingOfTheMachine(t *testing.T) {
	w := newWorkspace(t)
	here, there := game(t).dir+"/game", game(t).dir+"/game"
	if w.output("pack", "-o", "-", here) != w.output("pack", "-o", "-", there) {
		t.Error("the bundle depends on where its files were")
	}
}

func TestPackBytecode(t *testing.T) {
	w := newWorkspace(t,
		"main.nut", `dofile("hello.cnut"); print(_intsize_)`,
		"hello.cnut", fileContent(t, "../../testdata/samples/hello.cnut"),
		"wide.cnut", fileContent(t, "../../testdata/samples/blank.cnut"),
		"old.cnut", fileContent(t, "../../testdata/conformance/bytecode/v31/closures.cnut"),
		"bound.nut", `local get = function[this]() { return "x" in this }; print(get.call({x = 1}))`,
	)
	w.expect(
		invocation{args: line("-"), stdin: w.output("pack", "-o", "-", "main.nut", "hello.cnut"), stdout: "Hello World4"},
		invocation{args: line("-"), stdin: w.output("pack", "-o", "-", "old.cnut"), stdout: fileContent(t, "../../testdata/conformance/closures.out")},
		invocation{args: line("-"), stdin: w.output("pack", "-o", "-", "bound.nut"), stdout: "false"},
		invocation{args: line("pack", "hello.cnut", "wide.cnut"), stderr: "must agree", status: 1},
		invocation{args: line("pack", "-o", "wide.cnut", "main.nut", "wide.cnut"), stderr: "would be lost", status: 1},
	)
}

func TestPackConstants(t *testing.T) {
	newWorkspace(t,
		"main.nut", `dofile("own.nut"); print(SIZE)`,
		"one.nut", "const SIZE = 1; const NAME = 5; enum Color { Red }",
		"same.nut", "const SIZE = 1",
		"two.nut", "const SIZE = 2",
		"own.nut", "SIZE <- NAME",
		"user.nut", "print(SIZE)",
		"typo.nut", "print(Color.Rde)",
		"bad/a.nut", "", "bad/b.nut", ")",
	).expect(
		invocation{args: line("pack", "main.nut", "user.nut", "one.nut", "same.nut")},
		invocation{args: line("pack", "main.nut", "own.nut", "one.nut", "two.nut")},
		invocation{args: line("pack", "main.nut", "user.nut", "one.nut", "two.nut"), status: 1,
			stderr: "user.nut uses the constant SIZE, which one.nut and two.nut define differently"},
		invocation{args: line("pack", "main.nut", "typo.nut", "one.nut"), stderr: "typo.nut:1:13: ", status: 1},
		invocation{args: line("pack", "bad"), stderr: "the entry is bad/a.nut", status: 1},
		invocation{args: line("out.nutpack"), stdout: "5"},
	)
}
