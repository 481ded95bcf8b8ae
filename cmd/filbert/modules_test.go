package main

import (
	"os"
	"path/filepath"
	"testing"
)

func TestModulesOnDiskAndInABundle(t *testing.T) {
	w := newWorkspace(t,
		"game/main.nut", `
			local brain = require("./ai/brain"), config = require("./config.json")
			print(brain.think() + " " + Mood.Angry + " " + config.name + " " + (brain == require("ai/brain.nut")) + " " + require("shared/tools"))`,
		"game/ai/brain.nut", `require("../rules"); print("once "); return { think = @() SPEED + require("./late") }`,
		"game/ai/late.nut", `return 1`,
		"game/rules.nut", `const SPEED = 3; enum Mood { Calm, Angry }`,
		"game/config.json", "\uFEFF{\"name\": \"Hazel\"}",
		"game/unused.nut", `this does not compile`,
		"shared/tools.nut", `return "tools"`,
	)
	const want = "once 4 1 Hazel true tools"
	w.expect(
		invocation{args: line("game/main.nut"), stdout: want},
		invocation{args: line(filepath.Join(w.dir, "game/main.nut")), stdout: want},
		invocation{args: line("-c", "-o", "game/main.cnut", "game/main.nut")},
		invocation{args: line("game/main.cnut"), stdout: want},
		invocation{args: line("pack", "-o", "game.nutpack", "game/main.nut")},
		invocation{args: line("pack", "--strip", "-o", "stripped.nutpack", "game/main.nut")},
		invocation{args: line("pack", "-o", "compiled.nutpack", "game/main.cnut")},
		invocation{args: line("-e", `require("game/rules"); print(SPEED)`), stdout: "3"},
		invocation{args: line("--sandbox", "game/main.nut"), stderr: "gives scripts no files", status: 1},
		invocation{args: line("--sandbox", "-e", `print(require("json").encode([1]))`), stdout: "[1]"},
	)
	w.must(os.RemoveAll(filepath.Join(w.dir, "game")))
	w.must(os.RemoveAll(filepath.Join(w.dir, "shared")))
	for _, bundle := range []string{"game.nutpack", "stripped.nutpack", "compiled.nutpack"} {
		w.expect(invocation{args: line("--sandbox", bundle), stdout: want})
	}
}

func TestAFileHasOneNameOnDisk(t *testing.T) {
	w := newWorkspace(t, "a.nut", `print("once")`, "b.nut", `require("./main")`, "main.nut", `require("./b")`)
	around := "../" + filepath.Base(w.dir) + "/a"
	w.expect(
		invocation{args: line("-e", `require("a"); require("./a.nut"); foreach (path in vargv) require(path)`, around, filepath.Join(w.dir, "a")), stdout: "once"},
		invocation{args: line("./main.nut"), stderr: "cycle: main.nut -> b.nut -> main.nut", status: 1},
	)
}

func TestPackAndMissingModules(t *testing.T) {
	w := newWorkspace(t,
		"relative.nut", "\n"+`require("./gone")`,
		"optional.nut", `try require("./gone") catch (e) print("without")`,
		"host.nut", `require("game")`,
		"own.nut", `function require(path) { print("own " + path) } require("./gone"); require("./broken")`,
		"broken.nut", `(`,
		"faulty.nut", `require("./broken")`,
		"data.nut", `require("./data.json")`,
		"data.json", "{\n  \"a\": 1,\n}",
	)
	w.save("absolute.nut", `require("`+filepath.ToSlash(w.dir)+`/host")`)
	w.expect(
		invocation{args: line("pack", "relative.nut"), stderr: `relative.nut:2: cannot find "./gone": looked for gone.nut, gone.cnut`, status: 1},
		invocation{args: line("pack", "optional.nut"), stderr: "left for the host"},
		invocation{args: line("out.nutpack"), stdout: "without"},
		invocation{args: line("pack", "host.nut"), stderr: `cannot find "game"`},
		invocation{args: line("pack", "own.nut")},
		invocation{args: line("out.nutpack"), stdout: "own ./goneown ./broken"},
		invocation{args: line("pack", "faulty.nut"), stderr: "broken.nut:1:2: expected", status: 1},
		invocation{args: line("faulty.nut"), stderr: "broken.nut:1:2: expected", status: 1},
		invocation{args: line("pack", "data.nut"), stderr: "data.json:3:1: expected a key", status: 1},
		invocation{args: line("pack", "absolute.nut"), stderr: "would not lead to host.nut", status: 1},
	)
}
