// Package json is the module that scripts get from require("json").
//
// Neither direction recurses, so no depth of data can overflow Go's stack.
package json

import (
	"cmp"
	"errors"
	"fmt"
	"strings"

	"github.com/filbert-vm/filbert/internal/engine"
	"github.com/filbert-vm/filbert/internal/engine/budget"
	"github.com/filbert-vm/filbert/internal/engine/heap"
)

// With these types, making the functions cannot fail.
var (
	encodeFunc, _ = engine.NewNative("json.encode", -2, "..i|s|o", encode)
	decodeFunc, _ = engine.NewNative("json.decode", 2, ".s|x", decode)
)

// Module returns a machine's own table of the functions.
func Module(m *engine.Machine) (engine.Value, error) {
	module, err := m.NewTable(0)
	if err != nil {
		return engine.Value{}, err
	}
	return module.Value(), cmp.Or(
		module.Put(&m.Heap, m.Name("encode"), encodeFunc.Value()),
		module.Put(&m.Heap, m.Name("decode"), decodeFunc.Value()))
}

// Encoder returns the function json.encode.
func Encoder() engine.Value { return encodeFunc.Value() }

func encode(t *engine.Thread) (engine.Value, error) {
	if t.NumArgs() > 3 {
		return engine.Value{}, engine.Errorf("wrong number of parameters")
	}
	indent, err := indentOf(t.Arg(2))
	if err != nil {
		return engine.Value{}, err
	}
	return Encode(t, t.Arg(1), indent)
}

const maxIndent = 16

func indentOf(v engine.Value) (string, error) {
	switch text := v.Text(); {
	case v.Kind() == heap.KindInt && v.Int() >= 0 && v.Int() <= maxIndent:
		return strings.Repeat(" ", int(v.Int())), nil
	case v.Kind() != heap.KindInt && len(text) <= maxIndent && strings.Trim(text, " \t") == "":
		return text, nil
	}
	return "", engine.Errorf("json.encode: the indent must be a number of spaces, or a string of spaces and tabs, up to %d", maxIndent)
}

func decode(t *engine.Thread) (engine.Value, error) {
	text := t.Arg(1)
	if text.Kind() != heap.KindString {
		blob, ok := text.Data().(*engine.Blob)
		if !ok {
			return engine.Value{}, engine.Errorf("json.decode: the text must be a string or a blob")
		}
		var err error
		if text, err = t.Machine().NewStringFromBytes(blob.Data); err != nil {
			return engine.Value{}, err
		}
	}
	v, err := Decode(t, text.Text())
	if fault, ok := errors.AsType[*SyntaxError](err); ok {
		err = fmt.Errorf("json.decode: %w", fault)
	}
	return v, err
}

// maxDepth is how deep data may nest. It is encoding/json's limit, so that each
// reads what the other writes.
func maxDepth(m *engine.Machine) int { return min(m.MaxDepth, 10_000) }

// chunkSize is the most bytes to work through between two looks at the limits.
const chunkSize = 64 << 10

// bytesPerStep is what can be scanned in the time of a step.
const bytesPerStep = 32

// isPlain reports whether a byte stands for itself in a string.
func isPlain(c byte) bool { return c >= ' ' && c < 0x80 && c != '"' && c != '\\' }

// grow returns b, or a copy of it, with room for n bytes more.
func grow(m *engine.Machine, b []byte, n int) ([]byte, error) {
	if n <= cap(b)-len(b) {
		return b, nil
	}
	capacity := max(len(b)+n, len(b)+len(b)/2, 256)
	if err := m.Reserve(capacity); err != nil {
		return nil, err
	}
	roomy, err := budget.Make[byte](&m.Budget, len(b), capacity)
	if err != nil {
		return nil, err
	}
	return roomy, budget.Copy(&m.Budget, roomy, b)
}
