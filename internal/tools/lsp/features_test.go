package lsp

import (
	"fmt"
	"path"
	"slices"
	"strings"
	"testing"

	"go.lsp.dev/protocol"
)

func (e *editor) complete(at protocol.TextDocumentPositionParams) (labels []string) {
	e.Helper()
	result, err := e.server.Completion(e.ctx, &protocol.CompletionParams{TextDocumentPositionParams: at})
	e.must(err)
	for _, item := range result.(*protocol.CompletionList).Items {
		labels = append(labels, item.Label)
	}
	return labels
}

func TestCompletion(t *testing.T) {
	e := newEditor(t)
	for text, want := range map[string]string{ // the first word comes first, and one after - is absent
		"spa§":                              "spawn -print",
		"local spare; { local spade } spa§": "spare spawn -spade",
		"function f(count) {\r\n\tif (cou§": "count",
		"fore§":                             "foreach",
		"ado§":                              "adopt",
		"::ado§":                            "adopt",
		`/*😀*/ spawn("é").§`:                "name say tostring -spawn -if",
		"spawn(1).name.to§\nlocal x":        "tolower toupper -len",
		"local a = adopt()\na.§\nprint(a)":  "legs speak getclass",
		"local a = []\na.in§":               "insert",
		"Mood.§":                            "Calm Wild -len",
		"class B extends Animal { function f() { le§": "legs",
		"class B { x = 1; function f() { this.§ } }":  "x f",
		`require("ai").§`:         "think",
		`require("./lib/zoo").§`:  "version",
		`require("§")`:            "ai ./lib/zoo ./lib/set.json -spawn",
		`require("./l§`:           "ai ./lib/zoo",
		"function f(a = spa§) {}": "spawn",
		`"spa§"`:                  "",
		`x <- "spa§`:              "",
		"// spa§":                 "",
		"/* a */spa§":             "spawn",
		"local spa§":              "",
		"function f(a, spa§":      "",
		"1.§":                     "",
		"spawn(1).§.len()":        "name say",
		"function f(a, b) { b.§ }\nf(1, null); f(2, adopt())":                                                 "legs speak",
		"local function f(a) { a.§ }\nfunction g(b) { f(b) }\ng(spawn(1))":                                    "name say",
		"class A { constructor(x) { x.§ } }\nA(adopt())":                                                      "legs",
		"class A { function f(x) { x.§ } }\nfunction g(a) { a.f(adopt()) }":                                   "legs",
		"class A { function f(x) { x.§ } }\nclass B { function f(x) {} }\nB().f(adopt())":                     "",
		"function f(a) { f(a); a.§ }":                                                                         "",
		"foreach (a in [adopt()]) a.§":                                                                        "legs",
		"local all = []; all.append(adopt()); all.top().§":                                                    "legs",
		"local all = []; { local all = []; all.push(adopt()) } all[0].§":                                      "",
		"class A { all = null; function f(k) { all[k] <- adopt() } function g() { foreach (a in all) a.§ } }": "legs",
		`require("./lib/set.json").§`:                                                                         "pet size len",
		`require("./lib/set.json").pet.name.§`:                                                                "len -name",
		`require("./lib/bad.json").§`:                                                                         "",
		"nobody.§":                                                                                            "",
	} {
		got, words := e.complete(e.edit("main.nut", text)), strings.Fields(want)
		ok := len(got) == 0 == (want == "") && (want == "" || got[0] == words[0])
		for _, word := range words {
			name, absent := strings.CutPrefix(word, "-")
			ok = ok && slices.Contains(got, name) != absent
		}
		if !ok {
			t.Errorf("%q: got %v, want %s", text, got, want)
		}
	}
}

func (e *editor) hover(at protocol.TextDocumentPositionParams) string {
	e.Helper()
	hover, err := e.server.Hover(e.ctx, &protocol.HoverParams{TextDocumentPositionParams: at})
	if e.must(err); hover == nil {
		return ""
	}
	return strings.NewReplacer("```squirrel\n", "", "\n```", "", "\n\n", " // ").Replace(hover.Contents.(*protocol.MarkupContent).Value)
}

func TestHover(t *testing.T) {
	e := newEditor(t)
	for text, want := range map[string]string{
		"sp§awn":                         "function spawn(kind: string, x?: float, ...tags: string): Actor // Makes an actor.",
		"§sqrt(":                         "function sqrt(x: number): float // Returns the square root of x.",
		"Animal§":                        `class Animal // Eats \[hay\](http://x) \*daily\*.`,
		"adopt().le§gs":                  "var legs: integer",
		"Mood.Wi§ld":                     "const Wild: integer = 5",
		`const K = "a"; K§`:              `const K: string = "a"`,
		"local a = spawn(1) // mine\na§": "local a: Actor // mine",
		"function f(a, b = [1,\n2], ...) { f§ }": "function f(a, b = [1, 2], ...)",
		"function f(n) { n§ }":                   "parameter n",
		"nobody§":                                "",
	} {
		if got := e.hover(e.edit("main.nut", text)); got != want {
			t.Errorf("%q:\n got %s\nwant %s", text, got, want)
		}
	}
}

func TestSignatureHelp(t *testing.T) {
	e := newEditor(t)
	for text, want := range map[string]string{
		"spawn(§":                 "kind: string",
		"spawn(§)":                "kind: string",
		"spawn(1§, 2)":            "kind: string",
		"spawn([1, 2], §":         "x?: float",
		"spawn([1, §2])":          "kind: string",
		"spawn(1, §)\nlocal a":    "x?: float",
		"spawn(1, sqrt(2)§":       "x?: float",
		"spawn(1, sqrt(§":         "x: number",
		"spawn(1, 2, 3, 4, §":     "...tags: string",
		`Animal("😀", §`:           "age = 1",
		"[].insert(0, §":          "item",
		"spawn(1)§":               "",
		"spawn(function() { § })": "",
		"rawcall(§":               "",
	} {
		help, err := e.server.SignatureHelp(e.ctx, &protocol.SignatureHelpParams{TextDocumentPositionParams: e.edit("main.nut", text)})
		e.must(err)
		got := ""
		if help != nil {
			active, _ := help.ActiveParameter.Get()
			span := help.Signatures[0].Parameters[active].Label.(protocol.ParameterInformationLabelTuple)
			got = help.Signatures[0].Label[span[0]:span[1]]
		}
		if got != want {
			t.Errorf("%q: got %q, want %q", text, got, want)
		}
	}
}

func spell(locations []protocol.Location) string {
	var all []string
	for _, l := range locations {
		all = append(all, fmt.Sprintf("%s:%d:%d", path.Base(l.URI.Path()), l.Range.Start.Line, l.Range.Start.Character))
	}
	return strings.Join(all, " ")
}

func (e *editor) definition(at protocol.TextDocumentPositionParams) string {
	e.Helper()
	result, err := e.server.Definition(e.ctx, &protocol.DefinitionParams{TextDocumentPositionParams: at})
	e.must(err)
	locations, _ := result.(protocol.LocationSlice)
	return spell(locations)
}

func TestDefinitionAndReferences(t *testing.T) {
	e := newEditor(t)
	for text, want := range map[string][2]string{
		"adopt().le§gs":                   {"zoo.nut:2:4", "zoo.nut:4:38 main.nut:0:8"},
		"'x'\r/*😀*/ local a\r\n a§":       {"main.nut:1:13", "main.nut:2:1"},
		"\ufefflocal a; §a":               {"main.nut:0:7", "main.nut:0:10"},
		"sp§awn(1); spawn(2)":             {"host.dnut:1:9", "main.nut:0:0 main.nut:0:10"},
		`require("lib/z§oo")`:             {"zoo.nut:0:0", ""},
		`require("a§i")`:                  {"host.dnut:6:7", ""},
		`require("./lib/set.json").si§ze`: {"set.json:1:27", "main.nut:0:26"},
		"pri§nt":                          {"", "main.nut:0:0"},
	} {
		at := e.edit("main.nut", text)
		uses, err := e.server.References(e.ctx, &protocol.ReferenceParams{TextDocumentPositionParams: at})
		e.must(err)
		if got := [2]string{e.definition(at), spell(uses)}; got != want {
			t.Errorf("%q: got %q, want %q", text, got, want)
		}
	}
}

func TestRename(t *testing.T) {
	e := newEditor(t)
	for _, c := range []struct{ text, name, want, inZoo string }{
		{"local §a = 1; a++; { local a } t.a", "bb", "local bb = 1; bb++; { local a } t.a", ""},
		{`adopt().le§gs; adopt()["legs"]`, "feet", `adopt().feet; adopt()["feet"]`, `"é😀" + feet`},
		{"class Dog extends Animal { function spe§ak() {} }", "say2", "class Dog extends Animal { function say2() {} }", "function say2()"},
		{"local §a; a = (", "b", "local b; b = (", ""},
		{"local §a, b; a + b", "b", "would clash", ""},
		{"local §a; print(a)", "print", "would clash", ""},
		{"function §f() {}", "adopt", "would clash", ""},
		{"adopt().le§gs; function f(x) { x.legs }", "feet", "cannot be renamed safely", ""},
		{"ado§pt(); ) ] adopt", "take", "a syntax error hides", ""},
		{"function f(x) { x.legs }; f(adopt()); adopt().le§gs", "feet", "cannot be renamed safely", ""},
		{`require("./lib/set.json").si§ze`, "count", "is a key of set.json", ""},
		{"sp§awn()", "make", "belongs to the library or the host", ""},
		{"class A { function _g§et(k) {} }", "get", "the language gives", ""},
		{"local §a", "class", "is a keyword", ""},
		{"local §a", "a b", "cannot serve as a name", ""},
		{"1§", "a", "no name here", ""},
	} {
		edit, err := e.server.Rename(e.ctx, &protocol.RenameParams{TextDocumentPositionParams: e.edit("main.nut", c.text), NewName: c.name})
		if err != nil {
			if !strings.Contains(err.Error(), c.want) {
				t.Errorf("%q: %v, want %s", c.text, err, c.want)
			}
			continue
		}
		got, zoo := apply(strings.Replace(c.text, "§", "", 1), edit.Changes[e.uri("main.nut")]), apply(zooFile, edit.Changes[e.uri("lib/zoo.nut")])
		if got != c.want || !strings.Contains(zoo, c.inZoo) || c.inZoo == "" && zoo != zooFile {
			t.Errorf("%q becomes %q, with\n%s", c.text, got, zoo)
		}
	}
}

func spellOutline(symbols []protocol.DocumentSymbol) (text string) {
	for _, s := range symbols {
		if text += s.Name; s.Children != nil {
			text += "{ " + spellOutline(s.Children) + "}"
		}
		text += " "
	}
	return text
}

func TestSymbols(t *testing.T) {
	e := newEditor(t)
	e.edit("lib/zoo.nut", zooFile+"function Animal::nap() { local x }\n::T <- { a = { b = 1 } }\nconst K = 1\nfunction (")
	outline, err := e.server.DocumentSymbol(e.ctx, &protocol.DocumentSymbolParams{TextDocument: e.id("lib/zoo.nut")})
	e.must(err)
	want := "Animal{ legs constructor speak } Mood{ Calm Wild } adopt version Animal::nap ::T{ a{ b } } K "
	if got := spellOutline(outline.(protocol.DocumentSymbolSlice)); got != want {
		t.Errorf("got  %s\nwant %s", got, want)
	}
	e.save("closed.nut", "\n function sparkle() {}")
	var found []protocol.SymbolInformation
	_, err = e.conn.Call(e.ctx, protocol.MethodWorkspaceSymbol, &protocol.WorkspaceSymbolParams{Query: "SPK"}, &found)
	if e.must(err); len(found) != 2 || spell([]protocol.Location{found[0].Location, found[1].Location}) != "closed.nut:1:1 zoo.nut:4:4" {
		t.Errorf("found %v", found)
	}
}

func TestFormatting(t *testing.T) {
	e := newEditor(t)
	for text, want := range map[string]string{
		"if (\"😀\"==a){\r\nf( 1,2 )  \r\n}": "if (\"😀\" == a) {\n  f(1, 2)\n}",
		"f( 1,":                             "f( 1,",
	} {
		e.edit("main.nut", text)
		edits, err := e.server.Formatting(e.ctx, &protocol.DocumentFormattingParams{
			TextDocument: e.id("main.nut"), Options: protocol.FormattingOptions{TabSize: 2, InsertSpaces: true},
		})
		if e.must(err); apply(text, edits) != want {
			t.Errorf("%q becomes %q", text, apply(text, edits))
		}
	}
}
