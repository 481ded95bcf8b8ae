package lsp

import (
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"unicode/utf16"

	"go.lsp.dev/jsonrpc2"
	"go.lsp.dev/protocol"
	"pgregory.net/rapid"

	"github.com/filbert-vm/filbert/internal/testing/difftest"
)

func wantCode(t *testing.T, err error, code jsonrpc2.Code) {
	t.Helper()
	if fault, ok := errors.AsType[*jsonrpc2.Error](err); !ok || fault.Code != code {
		t.Errorf("got %v, want the code %d", err, code)
	}
}

func TestLifeOfASession(t *testing.T) {
	e := connect(t)
	wantCode(t, e.server.Shutdown(e.ctx), jsonrpc2.ServerNotInitialized)
	e.must(e.server.Exit(e.ctx))
	if err := <-e.ended; !errors.Is(err, ErrNoShutdown) {
		t.Errorf("got %v", err)
	}

	e = newEditor(t)
	for method, params := range map[string]string{
		"$/cancelRequest": `{"id": 7}`, "no/such": `{}`, "textDocument/didOpen": `{"textDocument": 5}`,
		"textDocument/didChange": `{"textDocument": {"uri": "file:///none.nut", "version": 1}, "contentChanges": []}`,
	} {
		e.must(e.conn.Notify(e.ctx, method, protocol.LSPAny(params)))
	}
	_, err := e.conn.Call(e.ctx, "no/such", protocol.LSPAny("{}"), nil)
	wantCode(t, err, jsonrpc2.MethodNotFound)
	if got := e.complete(protocol.TextDocumentPositionParams{TextDocument: e.id("closed.nut")}); got != nil {
		t.Errorf("a closed file has %v", got)
	}
	e.must(e.server.Shutdown(e.ctx))
	wantCode(t, e.server.Shutdown(e.ctx), jsonrpc2.InvalidRequest)
	e.must(e.server.Exit(e.ctx))
	e.must(<-e.ended)
}

// expect waits until a document is given these diagnostics.
func (e *editor) expect(name, want string) {
	e.Helper()
	for got := "nothing"; got != want; {
		select {
		case <-e.ctx.Done():
			e.Fatalf("%s has %q, want %q", name, got, want)
		case params := <-e.published:
			if params.URI != e.uri(name) {
				continue
			}
			got = ""
			for _, d := range params.Diagnostics {
				got += fmt.Sprintf("%d:%d-%d %v;", d.Range.Start.Line, d.Range.Start.Character, d.Range.End.Character, d.Code)
			}
			e.Log(got)
		}
	}
}

func TestDiagnosticsFollowEdits(t *testing.T) {
	t.Parallel()
	e := newEditor(t)
	e.edit("main.nut", `print("😀" + spwan(""))`+"\nadopt()\nlocal x = )")
	e.expect("main.nut", "0:13-18 unknown-name;2:10-11 syntax;")
	e.change("main.nut",
		&protocol.TextDocumentContentChangePartial{Range: protocol.Range{Start: protocol.Position{Line: 1, Character: 99}, End: protocol.Position{Line: 99}}},
		&protocol.TextDocumentContentChangePartial{Range: protocol.Range{Start: protocol.Position{Character: 15}, End: protocol.Position{Character: 17}}, Text: "aw"})
	e.expect("main.nut", "")

	e.edit("lib/zoo.nut", "function adopt(kind) {}") // not saved
	e.expect("main.nut", "1:0-5 argument-count;")
	e.must(e.server.DidClose(e.ctx, &protocol.DidCloseTextDocumentParams{TextDocument: e.id("lib/zoo.nut")}))
	e.expect("main.nut", "")

	e.must(os.Remove(filepath.Join(e.dir, "lib/zoo.nut")))
	e.must(e.server.DidChangeWatchedFiles(e.ctx, &protocol.DidChangeWatchedFilesParams{}))
	e.expect("main.nut", "1:0-5 unknown-name;")
	e.must(e.server.DidClose(e.ctx, &protocol.DidCloseTextDocumentParams{TextDocument: e.id("main.nut")}))
	e.expect("main.nut", "")
}

func TestKeysOfJSON(t *testing.T) {
	t.Parallel()
	e := newEditor(t)
	const use = "local set = require(\"./lib/set.json\")\nprint(set.pet.age)\n"
	e.edit("main.nut", use)
	e.expect("main.nut", "1:14-17 unknown-member;")
	e.edit("main.nut", use+"function fill(t, key) { t[key] <- 0 }")
	e.expect("main.nut", "")
	e.edit("main.nut", use)
	e.expect("main.nut", "1:14-17 unknown-member;")
	e.save("lib/set.json", `{"pet": {"age": 1}}`)
	e.must(e.server.DidChangeWatchedFiles(e.ctx, &protocol.DidChangeWatchedFilesParams{}))
	e.expect("main.nut", "")
}

func TestDeclarationsFollowEdits(t *testing.T) {
	t.Parallel()
	e := newEditor(t)
	e.edit("host.dnut", "function summon()\nfunction (")
	e.expect("host.dnut", "1:0-0 declarations;")
	if got := e.complete(e.edit("main.nut", "summo§n()")); !slices.Equal(got, []string{"summon"}) {
		t.Errorf("got %v", got)
	}
	e.expect("main.nut", "0:0-0 declarations;")
}

func TestWhereScriptsComeFrom(t *testing.T) {
	e := newEditor(t)
	wide := []byte{0xFF, 0xFE}
	for _, unit := range utf16.Encode([]rune("\r\n/*😀*/ wide <- 1")) {
		wide = append(wide, byte(unit), byte(unit>>8))
	}
	e.save("a b/#wide.nut", string(wide))
	e.save("marked.nut", "\ufeffmarked <- 1\r\r\ntwice <- 1")
	for text, want := range map[string]string{"wi§de": "#wide.nut:1:7", "mar§ked": "marked.nut:0:0", "tw§ice": "marked.nut:2:0"} {
		if got := e.definition(e.edit(".hidden/new.nut", text)); got != want {
			t.Errorf("%s is at %q, want %s", text, got, want)
		}
	}
	if got := e.hover(e.edit("untitled:Untitled-1", "local a = sqrt(2); a§")); got != "local a: float" {
		t.Errorf("a buffer with no file gives %q", got)
	}
}

func TestPositionsAgreeWithUTF16(t *testing.T) {
	difftest.Check(t, func(t *rapid.T) {
		parts := rapid.SliceOf(rapid.SampledFrom([]string{"a", "é", "€", "😀", "\n", "\r", "\r\n", "\t"}))
		before, after := strings.Join(parts.Draw(t, "before"), ""), "x"+strings.Join(parts.Draw(t, "after"), "")
		lines := splitLines(before)
		at := protocol.Position{Line: uint32(len(lines) - 1), Character: uint32(len(lines[len(lines)-1]))}
		d := &document{text: []byte(before + after)}
		f := new(workspace).fileOf(d)
		if got := offsetIn(d.text, at); got != len(before) {
			t.Errorf("the offset is %d, want %d", got, len(before))
		}
		if pos := posOf(f, at); f.Source[pos] != 'x' || positionOf(f, pos) != at {
			t.Errorf("%v leads to %d, and back to %v", at, pos, positionOf(f, pos))
		}
	})
}

// askAll makes each kind of request, and fails on any error but a refusal to rename.
func (e *editor) askAll(at protocol.TextDocumentPositionParams) {
	for _, method := range []string{"completion", "hover", "signatureHelp", "definition", "references", "rename", "documentSymbol", "formatting"} {
		_, err := e.conn.Call(e.ctx, "textDocument/"+method, &protocol.RenameParams{TextDocumentPositionParams: at, NewName: "other"}, nil)
		if fault, ok := errors.AsType[*jsonrpc2.Error](err); err != nil && (!ok || fault.Code != jsonrpc2.Code(protocol.LSPErrorCodesRequestFailed)) {
			e.Fatalf("%s at %v: %v", method, at.Position, err)
		}
	}
}

func TestEveryMomentOfTyping(t *testing.T) {
	t.Parallel()
	e := newEditor(t)
	for i := range zooFile {
		e.askAll(e.edit("main.nut", zooFile[:i]+"§"))
	}
}

func FuzzRequests(f *testing.F) {
	f.Add("class A extends B { function f(a, b = 1) { a.§ } }")
	f.Add(`local t = {"a": require("§`)
	f.Fuzz(func(t *testing.T, text string) {
		e := newEditor(t)
		e.askAll(e.edit("main.nut", strings.ToValidUTF8(text, "")))
	})
}

// largeScript has 10,000 lines.
func largeScript() string {
	var b strings.Builder
	for i := range 500 {
		fmt.Fprintf(&b, `// Unit %[1]d walks about.
class Unit%[1]d extends Animal {
    health = 100
    path = null
    constructor(name) {
        base.constructor(name)
        path = [spawn(name, 1.5), spawn("flag", 2)]
    }
    function update(seconds, speed = 2) {
        foreach (i, goal in path) {
            local distance = sqrt(seconds * speed + i)
            if (distance > 10 && health > 0) goal.say("far: " + distance)
            else health -= 1
        }
        return { alive = health > 0, mood = Mood.Calm }
    }
}
function make%[1]d(name) { return Unit%[1]d(name) }
squad%[1]d <- make%[1]d("one").update(0.5)

`, i)
	}
	return b.String()
}

// BenchmarkKeystroke times a change to a file of 10,000 lines and the answer that
// follows it, from end to end.
func BenchmarkKeystroke(b *testing.B) { benchmarkAnswers(b, true) }

// BenchmarkAtRest times the answer alone, in a file that has been parsed.
func BenchmarkAtRest(b *testing.B) { benchmarkAnswers(b, false) }

func benchmarkAnswers(b *testing.B, typing bool) {
	for _, c := range [][2]string{
		{"completion", "s§"}, {"completion", "make7(1).§"}, {"completion", "function f(u) { u.§ }\nf(make7(1))"},
		{"hover", "make7(1).upd§ate"}, {"signatureHelp", "Unit7(§"},
		{"definition", "Unit7§"}, {"references", "spa§wn"}, {"references", "make7(1).hea§lth"}, {"rename", "make7§"},
		{"documentSymbol", "§"}, {"formatting", "§"},
	} {
		b.Run(c[0], func(b *testing.B) {
			e := newEditor(b)
			at := e.edit("main.nut", largeScript()+c[1])
			ask := func() {
				if typing {
					e.change("main.nut", &protocol.TextDocumentContentChangePartial{Range: protocol.Range{Start: at.Position, End: at.Position}})
				}
				_, err := e.conn.Call(e.ctx, "textDocument/"+c[0], &protocol.RenameParams{TextDocumentPositionParams: at, NewName: "other"}, nil)
				e.must(err)
			}
			for ask(); b.Loop(); {
				ask()
			}
		})
	}
}
