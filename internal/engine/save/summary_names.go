package save

import (
	"cmp"
	"fmt"
	"strings"

	"github.com/filbert-vm/filbert/bytecode"
	"github.com/filbert-vm/filbert/internal/engine/save/godata"
	"github.com/filbert-vm/filbert/internal/engine/save/wire"
	"github.com/filbert-vm/filbert/internal/text/safetext"
)

// A namer describes records in a script author's terms, from their first fields.
type namer struct {
	file     *wire.File
	typeName func(wire.ID) string
	known    map[wire.ID]string // of layouts and classes
	codes    map[wire.ID]*code
}

// A record of more than largeRecord bytes is told apart from others of its kind.
const largeRecord = 1024

// newNamer names the classes that are globals after those.
func newNamer(file *wire.File) *namer {
	n := &namer{file, godata.TypeNames(file), make(map[wire.ID]string), make(map[wire.ID]*code)}
	first := file.Record(1)
	if root := readHead(&first).root; root != 0 {
		in := file.Record(root)
		in.Uint()
		in.Uint()
		for _, key := range n.keys(&in) {
			if v := in.Value(); v.Tag == wire.TagRef && file.Kind(wire.ID(v.Bits)) == wire.KindClass {
				n.known[wire.ID(v.Bits)] = n.text(key)
			}
		}
	}
	return n
}

// of returns what a record is counted under, or "".
func (n *namer) of(id wire.ID) string {
	in := n.file.Record(id)
	switch kind := n.file.Kind(id); kind {
	case wire.KindGoBlock, wire.KindGoMap:
		return "Go " + n.typeName(id)
	case wire.KindCode:
		if c := n.code(id); c != nil {
			return "code of " + safetext.Line(c.file.Main.Source.Text(), safetext.MaxPath)
		}
	case wire.KindString:
		if in.Left() > largeRecord {
			return fmt.Sprintf("string %.24q...", in.Take(in.Left()))
		}
	case wire.KindTable:
		in.Uint()
		in.Uint()
		return "table " + n.layout(&in)
	case wire.KindArray:
		if in.Uint(); n.file.SizeOf(id) > largeRecord {
			in.Uint()
			return fmt.Sprintf("array of %d items", in.Count())
		}
	case wire.KindInstance:
		in.Uint()
		return "instance of " + n.class(in.Object(wire.KindClass))
	case wire.KindClosure:
		return "closure of " + n.function(wire.Value{Tag: wire.TagRef, Bits: uint64(id)})
	case wire.KindThread:
		in.Uint()
		in.Uint()
		in.Value()
		return "thread of " + n.function(in.Value())
	case wire.KindGenerator:
		if in.Uint(); in.Byte() == generatorSuspended {
			return "generator of " + n.function(in.Value())
		}
	}
	return ""
}

func (n *namer) text(v wire.Value) string {
	if v.Tag != wire.TagRef || n.file.Kind(wire.ID(v.Bits)) != wire.KindString {
		return "[" + [...]string{wire.TagBool: "bool", wire.TagInt: "integer", wire.TagFloat: "float", wire.TagRef: "object"}[v.Tag] + "]"
	}
	in := n.file.Record(wire.ID(v.Bits))
	return safetext.Line(string(in.Take(min(in.Left(), 32))), safetext.MaxName)
}

// keys reads a layout.
func (n *namer) keys(in *wire.Reader) (keys []wire.Value) {
	if id := in.OptionalRef(wire.KindLayout); id != 0 {
		in = new(n.file.Record(id))
	}
	nodes, appends := in.Count(), in.Bool()
	in.Uint()
	for range nodes {
		if key := in.Value(); key.Tag != wire.TagNull {
			keys = append(keys, key)
		}
		if !appends {
			in.Uint()
		}
	}
	return keys
}

// layout reads a layout, and shows its first keys.
func (n *namer) layout(in *wire.Reader) string {
	const shown = 4
	ahead := *in
	id := ahead.OptionalRef(wire.KindLayout)
	if name, known := n.known[id]; known && id != 0 {
		return name
	}
	keys := n.keys(in)
	var names []string
	for _, key := range keys[:min(len(keys), shown)] {
		names = append(names, n.text(key))
	}
	if len(keys) > shown {
		names = append(names, fmt.Sprintf("and %d more", len(keys)-shown))
	}
	n.known[id] = "{" + strings.Join(names, ", ") + "}"
	return n.known[id]
}

func (n *namer) class(id wire.ID) string {
	if name, known := n.known[id]; known || id == 0 {
		return name
	}
	in := n.file.Record(id)
	if in.Uint(); in.Below(classFlags)&classOfHost == 0 {
		in.Count()
		n.known[id] = "a class " + n.layout(&in)
	} else if name, typ := in.Ref(wire.KindString), in.OptionalRef(wire.KindGoType); typ != 0 {
		n.known[id] = "Go " + n.typeName(typ)
	} else if name != 0 {
		n.known[id] = n.text(wire.Value{Tag: wire.TagRef, Bits: uint64(name)})
	}
	return n.known[id]
}

func (n *namer) function(v wire.Value) string {
	if v.Tag != wire.TagRef || n.file.Kind(wire.ID(v.Bits)) != wire.KindClosure {
		return "a Go function"
	}
	in := n.file.Record(wire.ID(v.Bits))
	in.Uint()
	id := in.Object(wire.KindScript)
	if id == 0 {
		return ""
	}
	script := n.file.Record(id)
	c := n.code(script.Ref(wire.KindCode))
	if c == nil {
		return ""
	}
	p := c.protos[in.Below(len(c.protos))]
	return fmt.Sprintf("%s (%s:%d)", safetext.Line(cmp.Or(p.Name.Text(), "a function"), safetext.MaxName),
		safetext.Line(p.Source.Text(), safetext.MaxPath), p.LineAt(0))
}

// code returns nil after a failure.
func (n *namer) code(id wire.ID) *code {
	if n.codes[id] == nil && n.file.Err() == nil {
		n.codes[id] = readCode(n.file, id, bytecode.Model{}, func(id wire.ID) string {
			if n.known[id] == "" && id != 0 {
				in := n.file.Record(id)
				n.known[id] = string(in.Take(in.Left()))
			}
			return n.known[id]
		})
	}
	return n.codes[id]
}
