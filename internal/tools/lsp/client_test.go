package lsp

import (
	"context"
	"net"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"
	"unicode/utf16"

	"go.lsp.dev/jsonrpc2"
	"go.lsp.dev/protocol"
	"go.lsp.dev/uri"

	"github.com/filbert-vm/filbert/internal/lang/syntax"
)

const hostFile = `// Makes an actor.
function spawn(kind: string, x?: float, ...tags: string): Actor
type Actor {
    readonly var name: string
    function say(text: string)
}
module "ai" {
    function think(): integer
}
`

const zooFile = `// Eats [hay](http://x) *daily*.
class Animal {
    legs = 4
    constructor(name, age = 1) {}
    function speak() { return "é😀" + legs }
}
enum Mood { Calm, Wild = 5 }
function adopt() { return Animal("x") }
return { version = "1" }
`

// An editor is a client of a server, on a folder that has a host and a library.
type editor struct {
	testing.TB
	protocol.UnimplementedClient
	server    protocol.Server
	conn      jsonrpc2.Conn
	ctx       context.Context
	dir       string
	ended     chan error
	published chan *protocol.PublishDiagnosticsParams
	versions  map[string]int32 // of the open documents
}

func (e *editor) PublishDiagnostics(_ context.Context, params *protocol.PublishDiagnosticsParams) error {
	e.published <- params
	return nil
}

func (e *editor) LogMessage(_ context.Context, params *protocol.LogMessageParams) error {
	if strings.Contains(params.Message, "internal error") {
		e.Error(params.Message)
	}
	return nil
}

// connect starts a server, and says nothing to it.
func connect(t testing.TB) *editor {
	ctx, cancel := context.WithTimeout(context.Background(), 5*time.Minute) // only against a hang
	e := &editor{
		TB: t, ctx: ctx, dir: t.TempDir(), ended: make(chan error, 1),
		published: make(chan *protocol.PublishDiagnosticsParams, 10_000), versions: make(map[string]int32),
	}
	t.Cleanup(cancel)
	near, far := net.Pipe()
	go func() { e.ended <- Serve(ctx, far, syntax.Config{}, "test") }()
	e.conn = jsonrpc2.NewConn(jsonrpc2.NewStream(near), jsonrpc2.WithCodec(codec{}))
	e.conn.Go(ctx, protocol.ClientHandler(e, jsonrpc2.MethodNotFoundHandler))
	e.server = protocol.ServerDispatcher(e.conn)
	return e
}

func newEditor(t testing.TB) *editor {
	e := connect(t)
	e.save("host.dnut", hostFile)
	e.save("lib/zoo.nut", zooFile)
	e.save("lib/set.json", "\ufeff{\r\n"+`"pet": {"name": "😀 dog"}, "size": [1, {"deep": 2}]}`)
	e.save("lib/bad.json", `{"pet": `)
	params := &protocol.InitializeParams{Capabilities: protocol.ClientCapabilities{TextDocument: &protocol.TextDocumentClientCapabilities{
		Hover:          &protocol.HoverClientCapabilities{ContentFormat: []protocol.MarkupKind{protocol.MarkupKindMarkdown}},
		DocumentSymbol: &protocol.DocumentSymbolClientCapabilities{HierarchicalDocumentSymbolSupport: new(true)},
	}}}
	params.WorkspaceFolders = protocol.NewNullable([]protocol.WorkspaceFolder{{URI: uri.File(e.dir)}})
	_, err := e.server.Initialize(e.ctx, params)
	e.must(err)
	return e
}

func (e *editor) must(err error) {
	e.Helper()
	if err != nil {
		e.Fatal(err)
	}
}

func (e *editor) uri(name string) uri.URI {
	if strings.HasPrefix(name, "untitled:") {
		return uri.MustParse(name)
	}
	return uri.File(filepath.Join(e.dir, name))
}

func (e *editor) id(name string) protocol.TextDocumentIdentifier {
	return protocol.TextDocumentIdentifier{URI: e.uri(name)}
}

func (e *editor) save(name, text string) {
	path := filepath.Join(e.dir, name)
	e.must(os.MkdirAll(filepath.Dir(path), 0o700))
	e.must(os.WriteFile(path, []byte(text), 0o600))
}

// edit gives a document a text, and returns the place of the § in that.
func (e *editor) edit(name, text string) protocol.TextDocumentPositionParams {
	before, after, _ := strings.Cut(text, "§")
	if text = before + after; e.versions[name] > 0 {
		e.change(name, &protocol.TextDocumentContentChangeWholeDocument{Text: text})
	} else {
		e.versions[name] = 1
		e.must(e.server.DidOpen(e.ctx, &protocol.DidOpenTextDocumentParams{
			TextDocument: protocol.TextDocumentItem{URI: e.uri(name), LanguageID: "squirrel", Version: 1, Text: text},
		}))
	}
	lines := splitLines(before)
	at := protocol.Position{Line: uint32(len(lines) - 1), Character: uint32(len(lines[len(lines)-1]))}
	return protocol.TextDocumentPositionParams{TextDocument: e.id(name), Position: at}
}

func (e *editor) change(name string, changes ...protocol.TextDocumentContentChangeEvent) {
	e.versions[name]++
	e.must(e.server.DidChange(e.ctx, &protocol.DidChangeTextDocumentParams{
		TextDocument:   protocol.VersionedTextDocumentIdentifier{TextDocumentIdentifier: e.id(name), Version: e.versions[name]},
		ContentChanges: changes,
	}))
}

// splitLines returns text as the protocol sees it.
func splitLines(text string) (lines [][]uint16) {
	for line := range strings.SplitSeq(strings.NewReplacer("\r\n", "\n", "\r", "\n").Replace(text), "\n") {
		lines = append(lines, utf16.Encode([]rune(line)))
	}
	return lines
}

// apply makes edits that are in order, and each within a line.
func apply(text string, edits []protocol.TextEdit) string {
	lines := splitLines(text)
	for _, edit := range slices.Backward(edits) {
		line := &lines[edit.Range.Start.Line]
		*line = slices.Replace(*line, int(edit.Range.Start.Character), int(edit.Range.End.Character), utf16.Encode([]rune(edit.NewText))...)
	}
	var result []string
	for _, line := range lines {
		result = append(result, string(utf16.Decode(line)))
	}
	return strings.Join(result, "\n")
}
