package vm

import (
	"reflect"
	"slices"
	"strings"
	"testing"

	"github.com/filbert-vm/filbert/internal/engine"
	"github.com/filbert-vm/filbert/internal/engine/heap"
)

// WithUnfoldedCode stands for a release whose private code differs from this one's.
func WithUnfoldedCode() Option { return func(s *settings) { s.Plain = true } }

// These structs are saved by hand, so a new field would be lost without a word.
func TestSaveKnowsEachField(t *testing.T) {
	for _, c := range []struct {
		typ            reflect.Type
		saved, derived string
	}{
		{reflect.TypeFor[heap.Origin](), "Data moved", "Size"},
		{reflect.TypeFor[heap.Closure](), "Header Fn Env Root Base defaults captures", ""},
		{reflect.TypeFor[engine.Blob](), "Data Position Named", ""},
		{reflect.TypeFor[engine.Generator](), "Header closure pc regs traps running dead", ""},
		{reflect.TypeFor[place](), "typ access root name owned parent step", "m obj parts sweepAt copied"}, // docs/saving.md names the loss of copied
		{reflect.TypeFor[Thread](), "co err slice args", "m"},
		{reflect.TypeFor[Function](), "fn this err", "m"},
	} {
		for field := range c.typ.Fields() {
			if !slices.Contains(strings.Fields(c.saved+" "+c.derived), field.Name) {
				t.Errorf("%v.%s is new: save it, or list it here if a restore works it out", c.typ, field.Name)
			}
		}
	}
}
