package main

import (
	"os"
	"strings"
	"testing"
)

func TestRun(t *testing.T) {
	const arguments = `foreach (a in vargv) print("<" + a + ">")`
	newWorkspace(t,
		"args.nut", arguments,
		"check", `print("a script")`,
		"saved.nut", "\uFEFF#!/usr/bin/env filbert\r\nprint(1)\r\nprint(2)",
		"hello.bin", fileContent(t, "../../testdata/samples/hello.cnut"),
		"example.cnut", fileContent(t, "../../examples/hello/hello.cnut"),
		"folder/a.nut", "",
	).expect(
		invocation{args: line("args.nut", "a b", "", "-v", "--", "é"), stdout: "<a b><><-v><--><é>"},
		invocation{args: line("-", "x"), stdin: arguments, stdout: "<x>"},
		invocation{args: line("-e", arguments, "x", "-y"), stdout: "<x><-y>"},
		invocation{args: line("-e", "local a = 1 // one", "-e", "print(a)"), stdout: "1"},
		invocation{args: line("-e", ""), stdin: "print(1)"},
		invocation{args: line("--", "check"), stdout: "a script"},
		invocation{args: line("saved.nut"), stdout: "12"},
		invocation{args: line("hello.bin"), stdout: "Hello World"},
		invocation{args: line("example.cnut"), stdout: "Hello, World!\n"},
		invocation{args: line("-e", "print(1); return 42"), stdout: "1", status: 42},
		invocation{args: line("-e", "return 4.0")},
		invocation{args: line("-e", "print(stdin.readblob(9).len()); error(2)"), stdin: "abc", stdout: "3", stderr: "2"},
		invocation{args: line("-e", `dofile("saved.nut"); print(type(clock()))`), stdout: "12float"},
		invocation{args: line("missing.nut"), stderr: "filbert: missing.nut: ", status: 1},
		invocation{args: line("folder"), stderr: "filbert: folder: ", status: 1},
	)
}

func TestErrors(t *testing.T) {
	hello := fileContent(t, "../../testdata/samples/hello.cnut")
	newWorkspace(t,
		"throw.nut", "function f() {\n\tthrow \"boom\"\n}\nprint(\"before\")\nf()",
		"syntax.nut", "print(1)\n\tlocal = 2",
		"load.nut", `dofile("syntax.nut")`,
		"short.cnut", hello[:100],
	).expect(
		invocation{args: line("throw.nut"), stdout: "before", status: 1,
			stderr: "throw.nut:2: boom\n\tat f (throw.nut:2)\n\tat main (throw.nut:5)\n"},
		invocation{args: line("syntax.nut"), stderr: "\n\tlocal = 2\n\t      ^\n", status: 1},
		invocation{args: line("load.nut"), stderr: "syntax.nut:2:8: ", status: 1},
		invocation{args: line("load.nut"), stderr: "^\n\tat main (load.nut:1)\n", status: 1},
		invocation{args: line("short.cnut"), stderr: "filbert: short.cnut: ", status: 1},
		invocation{args: line("-e", `throw "\x1b[2J"`), stderr: `-e:1: \x1b[2J`, status: 1},
		invocation{args: line("-e", "/* \x1b[2J */ )"), stderr: "/* \uFFFD[2J */ )", status: 1},
	)
}

func TestLanguageOptions(t *testing.T) {
	const widths = `print(_intsize_ + " " + _floatsize_)`
	const hook = "setdebughook(function(event, ...) { if (event == 'l') ::print(\"line\") })\nlocal a\nsetdebughook(null)"
	const old = "../../testdata/conformance/bytecode/v31/closures.cnut"
	w := newWorkspace(t,
		"widths.nut", widths,
		"block.nut", "print(1)\n{ local a = 2; print(a) }",
		"old.cnut", fileContent(t, old),
		"bound.nut", `local get = function[this]() { return "x" in this }; print(get.call({x = 1}))`,
	)
	w.output("--int32", "-c", "-o", "narrow.cnut", "widths.nut")
	w.output("-c", "-o", "bound.cnut", "bound.nut")
	w.expect(
		invocation{args: line("widths.nut"), stdout: "8 4"},
		invocation{args: line("--int32", "--double", "widths.nut"), stdout: "4 8"},
		invocation{args: line("narrow.cnut"), stdout: "4 4"},
		invocation{args: line("--double", "narrow.cnut"), stderr: "leave out --double", status: 1},
		invocation{args: line("block.nut"), stderr: "--dialect 3.1", status: 1},
		invocation{args: line("--dialect", "3.1", "block.nut"), stdout: "12"},
		invocation{args: line("-e", hook)},
		invocation{args: line("-d", "-e", hook), stdout: "lineline"},
		invocation{args: line("old.cnut"), stdout: fileContent(t, "../../testdata/conformance/closures.out")},
		invocation{args: line("--release", "3.1", "bound.cnut"), stdout: "true"},
		invocation{args: line("--release", "3.2", "bound.cnut"), stdout: "false"},
	)
}

func TestLimits(t *testing.T) {
	const spin = `print("start"); try { while (true); } catch (e) {}`
	newWorkspace(t).expect(
		invocation{args: line("--max-steps", "1e4", "-e", spin), stdout: "start", stderr: "-e:1: step limit exceeded", status: 1},
		invocation{args: line("--timeout", "50ms", "-e", "while (true);"), stderr: "timed out after 50ms", status: 1},
		invocation{args: line("--max-memory", "4MiB", "-e", `print("start"); for (local a = [];;) a.append([])`),
			stdout: "start", stderr: "memory limit exceeded", status: 1},
		invocation{args: line("--max-steps=99", "--max-memory=1M", "--timeout=1h", "-e", "print(1)"), stdout: "1"},
		invocation{args: line("--sandbox", "-e", `
			foreach (name in split("file dofile loadfile writeclosuretofile stdin system getenv remove clock sqrt blob", " "))
				if (name in this) print(name + " ")`), stdout: "sqrt blob "},
	)
}

func TestStreamsStayInOrder(t *testing.T) {
	w := newWorkspace(t)
	log, err := os.Create(w.dir + "/log")
	w.must(err)
	cmd := w.command("-e", `print(1); error(2); print(3); system("echo 4"); print(5); throw 6`)
	cmd.Stdout, cmd.Stderr = log, log
	w.start(cmd)
	_ = cmd.Wait() // it fails
	w.must(log.Close())
	if got := strings.ReplaceAll(w.content("log"), "\r", ""); !strings.HasPrefix(got, "1234\n5-e:1: 6") {
		t.Errorf("the output is %q", got)
	}
}
