package vm_test

import (
	"bytes"
	"errors"
	"fmt"
	"io/fs"
	"log"
	"strings"
	"testing"
	"testing/fstest"

	"github.com/filbert-vm/filbert/bytecode"
	"github.com/filbert-vm/filbert/compiler"
	"github.com/filbert-vm/filbert/vm"
)

func ExampleWithModules() {
	scripts := fstest.MapFS{ // or an embed.FS, or an os.Root's
		"rules.nut":    {Data: []byte(`enum Damage { Bite = 3 }`)},
		"ai/wolf.nut":  {Data: []byte(`require("../rules"); return { bite = @(who) require("game").hurt(who, Damage.Bite) }`)},
		"ai/start.nut": {Data: []byte(`require("./wolf").bite(vargv[0])`)},
	}
	m := vm.New(vm.WithModules(scripts))
	if err := m.SetModule("game.hurt", func(who string, damage int) { fmt.Println(who, "loses", damage) }); err != nil {
		log.Fatal(err)
	}
	if _, err := m.LoadModule("ai/start").Call("Hazel"); err != nil {
		log.Fatal(err)
	}
	// Output: Hazel loses 3
}

func moduleTree(namesAndContents ...string) fstest.MapFS {
	tree := fstest.MapFS{}
	for i := 0; i < len(namesAndContents); i += 2 {
		tree[namesAndContents[i]] = &fstest.MapFile{Data: []byte(namesAndContents[i+1])}
	}
	return tree
}

func compiledModule(t *testing.T, name, source string) *bytecode.File {
	t.Helper()
	file, err := compiler.Compile(name, []byte(source), compiler.Options{})
	if err != nil {
		t.Fatal(err)
	}
	return file
}

func TestRequire(t *testing.T) {
	var moved bytes.Buffer
	if err := bytecode.Write(&moved, compiledModule(t, `C:\old\moved.nut`, `return @() require("./where") + " " + getstackinfos(1).src`)); err != nil {
		t.Fatal(err)
	}
	tree := moduleTree(
		"count.nut", `::runs <- "runs" in getroottable() ? runs + 1 : 1`,
		"where.nut", `return "root"`,
		"where.cnut", `return "compiled"`,
		"ai/where.nut", `return "ai"`,
		"ai/paths.nut", `return @() [require("./where"), require("../where"), require("where"), require(".\\where")].reduce(@(a, b) a + " " + b)`,
		"ai/mapped.nut", `return ["./where"].map(@(path) require.call(this, path))[0]`,
		"ai/moved.cnut", moved.String(),
		"level.1.nut", `return 1`,
		"mod.gnut", `return 2`,
		"json.nut", `return "file"`,
		"a.nut", `require("./b")`, "b.nut", `require("c")`, "c.nut", `require("a")`,
		"ping.nut", `return { other = @() require("./pong").name }`, "pong.nut", `require("./ping"); return { name = "pong" }`,
		"flaky.nut", `if (!("ready" in getroottable())) throw "not yet"; return "now"`,
		"broken.nut", "\nlocal x = )",
		"empty.nut", "", "cut.cnut", "",
		"utf16.nut", "\xFF\xFEr\x00e\x00t\x00u\x00r\x00n\x00 \x007\x00",
		"data.json", `{"list": [1, 2.5]}`, "bad.json", "[1,\n 2,]",
		"waits.nut", `suspend()`,
	)
	checkOutcomes(t, func() *vm.Machine { return vm.New(vm.WithModules(tree)) }, []scriptCase{
		{`require("count"); require("./count.nut"); require("ai/../count"); return runs`, "1"},
		{`return require("ai/paths")()`, "ai root root ai"},
		{`return require("ai/mapped")`, "ai"},
		{`return require("ai/moved")()`, "ai ai/moved.nut"},
		{`return require("where.cnut")`, "compiled"},
		{`return require("level.1") + require("mod.gnut") + require("utf16")`, "10"},
		{`return require("./json") + " " + typeof require("json")`, "file table"},
		{`return require("empty")`, "null"},
		{`return require("data.json").list[1]`, "2.5"},
		{`return require("ping").other()`, "pong"},
		{`try require("flaky") catch (e) ::ready <- e; return ready + ", " + require("flaky")`, "not yet, now"},
		{`class C { function f() { return require("where") } } return C().f() + ::require("where")`, "rootroot"},
		{`function require(path) { return "own" } return require("where")`, "own"},
		{`try require("a") catch (e) return e`, `cannot require "a": these files make a cycle: a.nut -> b.nut -> c.nut -> a.nut`},
		{`try require("ai/gone") catch (e) return e`, `cannot require "ai/gone": not found; looked for ai/gone.nut, ai/gone.cnut`},
		{`try require("ai") catch (e) return e`, `cannot require "ai": not found; looked for ai.nut, ai.cnut`},
		{`try require("") catch (e) return e`, `cannot require "": that is not a path`},
		{`try require("broken") catch (e) return e`, `broken.nut:2:11: expected an expression, found ')'`},
		{`try require("bad.json") catch (e) return e`, `bad.json:2:4: expected a value, found ']'`},
		{`try require("cut") catch (e) return e`, `cut.cnut: the file is empty, so it holds no bytecode`},
		{`try newthread(@() require("waits")).call() catch (e) return "refused"`, "refused"},
	})
}

// anyNameFS follows any name, as a careless file system would.
type anyNameFS struct{ fstest.MapFS }

func (f anyNameFS) Open(string) (fs.File, error)     { return f.MapFS.Open("secret.nut") }
func (f anyNameFS) Stat(string) (fs.FileInfo, error) { return f.MapFS.Stat("secret.nut") }

func TestNoPathLeavesTheModules(t *testing.T) {
	m := vm.New(vm.WithModules(anyNameFS{moduleTree("secret.nut", "return 1")}))
	for _, path := range []string{"../x", `..\x`, "/x", "a/../../x", "./../x"} {
		_, err := m.LoadString("test.nut", `require(vargv[0])`).Call(path)
		if !errors.Is(err, fs.ErrNotExist) {
			t.Errorf("%s: got the error %v, want that it does not exist", path, err)
		}
		wantError(t, err, "the path leads out of the modules' root")
	}
}

func TestModulesShareConstants(t *testing.T) {
	tree := moduleTree(
		"rules.nut", `const MAX = 3; enum Mood { Calm, Angry }`,
		"other.nut", `const MAX = 99`,
		"all.nut", `require("./rules")`,
		"user.nut", `require("./all"); return MAX + HOST`,
		"lazy.nut", `function f() { require("./broken"); require("./gone") } return 1`,
		"broken.nut", `const (`,
	)
	checkOutcomes(t, func() *vm.Machine {
		m := vm.New(vm.WithModules(tree))
		if err := m.SetConst("HOST", 10); err != nil {
			t.Fatal(err)
		}
		return m
	}, []scriptCase{
		{`require("rules"); switch (1) { case Mood.Angry: return MAX }`, "3"},
		{`require("rules"); require("other"); return require("user") + " " + MAX`, "13 99"},
		{`require("rules"); const MAX = 4; return MAX`, "4"},
		{`require("rules"); return getconsttable().Mood.Angry`, "1"},
		{`return require("lazy")`, "1"},
		{`require("ru" + "les"); return MAX`, "error: the index 'MAX' does not exist"},
		{`function require(path) {} require("rules"); MAX <- 5; return MAX`, "5"},
		{`local require = @(path) null; require("rules"); MAX <- 5; return MAX`, "5"},
	})
}

func TestModulesFromSeveralPlaces(t *testing.T) {
	var packed bytes.Buffer
	if err := bytecode.WriteBundle(&packed, []bytecode.Module{
		{Name: "game/main.nut", File: compiledModule(t, "game/main.nut", `return [require("./ai"), require("lib/x"), require("modded"), require("go").n]`)},
		{Name: "game/ai.nut", File: compiledModule(t, "ai.nut", `return 1`)},
		{Name: "lib/x.nut", File: compiledModule(t, "x.nut", `return 2`)},
		{Name: "modded.nut", File: compiledModule(t, "modded.nut", `return 0`)},
	}, bytecode.BundleOptions{}); err != nil {
		t.Fatal(err)
	}
	bundle, err := bytecode.OpenBundle(packed.Bytes())
	if err != nil {
		t.Fatal(err)
	}
	m := vm.New(vm.WithModules(moduleTree("modded.nut", "return 3", "go.nut", "return {n = 0}")), vm.WithBundle(bundle))
	if err := m.SetModule("go", map[string]int{"n": 4}); err != nil {
		t.Fatal(err)
	}
	var got [4]int
	if v, err := m.LoadModule(bundle.Entry()).Call(); err != nil || m.Decode(v, &got) != nil || got != [4]int{1, 2, 3, 4} {
		t.Errorf("got %v and the error %v", got, err)
	}
	if err := m.LoadModule("gone").Err(); !errors.Is(err, fs.ErrNotExist) {
		t.Errorf("a missing module gives %v", err)
	}
}

func TestRequireIsAnOption(t *testing.T) {
	wantError(t, errorOf(vm.LoadString("test.nut", `require("json")`).Call()), "the index 'require' does not exist")
	wantError(t, vm.New().LoadModule("main").Err(), "vm.WithModules")
}

func TestModulesAreWithinTheLimits(t *testing.T) {
	tree := moduleTree(
		"large.nut", strings.Repeat(" ", 2<<20),
		"long.nut", strings.Repeat("x++\n", 20_000),
		"a.nut", "return array(40000)", "b.nut", "return array(40000)",
	)
	for _, c := range []struct {
		source string
		limit  vm.Option
		want   error
	}{
		{`try require(vargv[0] + "large") catch (e) {}`, vm.WithMaxMemory(1 << 20), vm.ErrMemoryLimit},
		{`require("a"); require("b"); array(10000)`, vm.WithMaxMemory(1 << 20), vm.ErrMemoryLimit},
		{`try require(vargv[0] + "long") catch (e) {}`, vm.WithMaxSteps(1e4), vm.ErrStepLimit},
		{`for (local i = 0; i < 100; i++) try require("x" + i) catch (e) {}`, vm.WithMaxSteps(1e4), vm.ErrStepLimit},
	} {
		if _, err := vm.LoadString("test.nut", c.source, vm.WithModules(tree), c.limit).Call(""); !errors.Is(err, c.want) {
			t.Errorf("%s: got the error %v, want %v", c.source, err, c.want)
		}
	}
}
