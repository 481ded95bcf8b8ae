package main

import (
	"slices"
	"strconv"
	"strings"

	"github.com/filbert-vm/filbert/internal/engine"
	"github.com/filbert-vm/filbert/internal/handle"
	"github.com/filbert-vm/filbert/internal/lang/scanner"
	"github.com/filbert-vm/filbert/internal/tools/decl"
	"github.com/filbert-vm/filbert/object"
)

// A completer finds names in a machine for the prompt. It runs no script code.
type completer struct {
	call    *object.Call
	library *decl.Set
}

// complete returns the words that can follow head to complete line, which ends in
// a name such as "pl" or "player.he". Where there are none, a tab indents.
func (c completer) complete(line string) (head string, words []string) {
	head, start := cutName(line)
	if holder, isMember := strings.CutSuffix(head, "."); isMember {
		words = c.members(holder)
	} else if start != "" {
		words = slices.Concat(slots(c.call.Root()), slots(c.constants()))
		for word := scanner.Base; word <= scanner.LineMacro; word++ {
			words = append(words, word.String())
		}
	}
	words = slices.DeleteFunc(words, func(word string) bool { return !isName(word) || !strings.HasPrefix(word, start) })
	if len(words) == 0 {
		return line, []string{"    "}
	}
	slices.Sort(words)
	return head, slices.Compact(words)
}

// cutName splits off the name that text ends in.
func cutName(text string) (head, name string) {
	head = strings.TrimRightFunc(text, isNameRune)
	return head, text[len(head):]
}

func (c completer) constants() object.Value {
	m := (*engine.Thread)(c.call).Machine()
	return object.Value(handle.New(m, m.Consts.Value()))
}

// members returns the members of the expression that text ends in.
func (c completer) members(text string) (names []string) {
	v := c.evaluate(text)
	typ := decl.Type(v.Type().String())
	switch head, name := cutName(text); {
	case strings.HasSuffix(text, `"`):
		typ = "string"
	case strings.HasSuffix(text, "]") && v.IsNull():
		typ = "array"
	case !strings.HasSuffix(head, ".") && c.constants().Field(name).Type() == object.TypeTable:
		typ = "" // an enum has no methods
	}
	for method := range c.library.Shape(typ).All() {
		names = append(names, method.Name)
	}
	return append(names, slots(v)...)
}

// evaluate returns the value of the path that text ends in, such as a.b[0], or null.
func (c completer) evaluate(text string) object.Value {
	if inside, isIndex := strings.CutSuffix(text, "]"); isIndex {
		head, digits := cutName(inside)
		holder, isIndex := strings.CutSuffix(head, "[")
		if i, err := strconv.Atoi(digits); err == nil && isIndex {
			return c.evaluate(holder).Index(i)
		}
		return object.Value{}
	}
	head, name := cutName(text)
	if holder, isMember := strings.CutSuffix(head, "."); isMember {
		return member(c.evaluate(holder), name)
	}
	if constant := c.constants().Field(name); !constant.IsNull() {
		return constant
	} else if name == "this" {
		return c.call.Root()
	}
	return member(c.call.Root(), name)
}

// holders returns v and the delegates that it has, in the order of a search.
func holders(v object.Value) []object.Value {
	all := []object.Value{v}
	for t := handle.Handle(v).Value().Table(); t != nil && t.Delegate() != nil; t = t.Delegate() {
		all = append(all, object.Value(handle.Handle(v).Part(t.Delegate().Value())))
	}
	return all
}

func member(v object.Value, name string) object.Value {
	for _, holder := range holders(v) {
		if found := holder.Field(name); !found.IsNull() {
			return found
		}
	}
	return object.Value{}
}

// slots returns the names in a table, a class or an instance.
func slots(v object.Value) (names []string) {
	if v.Type() == object.TypeInstance {
		v = classOf(v)
	}
	if v.Type() != object.TypeTable && v.Type() != object.TypeClass {
		return nil
	}
	for _, holder := range holders(v) {
		for key := range holder.All() {
			if key.Type() == object.TypeString {
				names = append(names, key.String())
			}
		}
	}
	return names
}
