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
// a name such as "pl" or "player.he". Where no name is begun, a tab indents.
func (c completer) complete(line string) (head string, words []string) {
	head, start := cutName(line)
	holder, isMember := strings.CutSuffix(head, ".")
	switch topic, isHelp := strings.CutPrefix(holder, "help "); {
	case isHelp:
		words = helpTopics(c.library, topic)
	case isMember:
		words = c.members(holder)
	case start == "":
		return line, []string{"    "}
	default:
		words = slices.Concat(slots(c.call.Root()), slots(c.constants()))
		for word := scanner.Base; word <= scanner.LineMacro; word++ {
			words = append(words, word.String())
		}
		if head == "" {
			words = append(words, "help")
		}
	}
	words = slices.DeleteFunc(words, func(word string) bool { return !isName(word) || !strings.HasPrefix(word, start) })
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
	case strings.HasSuffix(text, ")"):
		return c.resultMembers(text)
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

// resultMembers returns the members of what the call that text ends in will give, if
// it is one of a class, of a function of the library, or of require for a module of that.
func (c completer) resultMembers(text string) (names []string) {
	open := len(text) - 1
	for depth := 1; depth > 0 && open > 0; {
		open--
		depth += strings.Count(text[open:open+1], ")") - strings.Count(text[open:open+1], "(")
	}
	var shape decl.Shape
	head, name := cutName(text[:open])
	callee, module := c.evaluate(text[:open]), c.library.Module(strings.Trim(text[open:], `(")`))
	switch declared := c.library.Global(name); {
	case callee.Type() == object.TypeClass:
		names, shape = slots(callee), c.library.Shape("instance")
	case name == "require" && module != nil:
		shape = c.library.ShapeOf(module)
	case callee.Type() == object.TypeNative && declared != nil && !strings.HasSuffix(head, "."):
		shape = c.library.Shape(c.library.Result(declared))
	}
	for member := range shape.All() {
		names = append(names, member.Name)
	}
	return names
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
