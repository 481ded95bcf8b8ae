package dap

import (
	"cmp"
	"errors"
	"slices"
	"strconv"
	"strings"

	"github.com/filbert-vm/filbert/internal/engine"
	"github.com/filbert-vm/filbert/internal/engine/heap"
)

// A member is one row under a scope or a container.
type member struct {
	name  string
	value engine.Value
	path  string                   // an expression for it, or ""
	set   func(engine.Value) error // nil if it cannot be set

	// A row that is no value, such as a call in a thread, has these instead.
	text string
	open func() listing
}

// A listing makes its members on demand, as an array can have millions.
type listing struct {
	size int
	at   func(i int) member
}

func listOf(members []member) listing {
	return listing{len(members), func(i int) member { return members[i] }}
}

// plus returns l with a row for v at its end.
func (l listing) plus(name string, v engine.Value) listing {
	return listing{l.size + 1, func(i int) member {
		if i < l.size {
			return l.at(i)
		}
		return member{name: name, value: v}
	}}
}

func (l listing) find(name string) (member, bool) {
	// An array's item is where its name says.
	if i, err := strconv.Atoi(strings.Trim(name, "[]")); err == nil && i >= 0 && i < l.size && l.at(i).name == name {
		return l.at(i), true
	}
	for i := range l.size {
		if m := l.at(i); m.name == name {
			return m, true
		}
	}
	return member{}, false
}

// named returns the member for a variable. It asks anew where that is, since an
// evaluation can move the stack. It is inScope if an expression can name it.
func named(name string, where func() *engine.Value, inScope bool) member {
	m := member{name: escape(name, maxPreview), value: *where(), set: func(v engine.Value) error {
		*where() = v
		return nil
	}}
	if inScope && len(name) <= maxPreview && isName(name) {
		m.path = name
	}
	return m
}

func locals(level engine.Level, inScope bool) []member {
	members := []member{{name: "this", value: level.This()}}
	if inScope {
		members[0].path = "this"
	}
	for _, local := range level.Scope() {
		members = append(members, named(local.Name, func() *engine.Value { return level.Variable(local) }, inScope))
	}
	return members
}

func outers(c *heap.Closure, inScope bool) (members []member) {
	for i, outer := range c.Proto().Outers {
		name := cmp.Or(outer.Name, "("+strconv.Itoa(i)+")") // in stripped code
		members = append(members, named(name, func() *engine.Value { return c.Captured(i) }, inScope))
	}
	return members
}

// globals leaves out the library functions, which would bury the script's own names.
func (st *stop) globals(root *heap.Table) listing {
	keys := slices.DeleteFunc(keysOf(root.Value()), func(key engine.Value) bool {
		v, _ := root.Get(key)
		return engine.NativeOf(v) != nil
	})
	return st.slots(root.Value(), keys, "::")
}

// isOpenable reports whether v has anything to list.
func isOpenable(v engine.Value) bool {
	switch v.Kind() {
	case heap.KindTable:
		return v.Len() > 0 || v.Table().Delegate() != nil
	case heap.KindArray:
		return v.Len() > 0
	case heap.KindClosure:
		return len(v.Closure().Proto().Outers) > 0
	case heap.KindThread:
		return engine.ThreadOf(v).Depth() > 0
	case heap.KindInstance, heap.KindClass, heap.KindWeakRef:
		return true
	}
	return false
}

// indexedSize returns the number of v's members if a client should page through
// them, and otherwise 0.
func indexedSize(v engine.Value) int {
	if blob, ok := v.Data().(*engine.Blob); ok {
		return len(blob.Data)
	}
	if t := v.Table(); t != nil && t.Len() > maxUnpaged && t.Delegate() != nil {
		return t.Len() + 1
	}
	if v.Array() != nil || v.Table() != nil && v.Len() > maxUnpaged {
		return v.Len()
	}
	return 0
}

// members lists what is in v, for which path is an expression.
func (st *stop) members(v engine.Value, path string) (l listing) {
	switch v.Kind() {
	case heap.KindArray:
		return st.items(v, v.Len(), path)
	case heap.KindTable:
		if l = st.slots(v, keysOf(v), path); v.Table().Delegate() != nil {
			l = l.plus("(delegate)", v.Table().Delegate().Value())
		}
	case heap.KindClass:
		if l = st.slots(v, keysOf(v), path); v.Class().Base() != nil {
			l = l.plus("(base)", v.Class().Base().Value())
		}
	case heap.KindInstance:
		if blob, ok := v.Data().(*engine.Blob); ok {
			return st.items(v, len(blob.Data), path)
		}
		return st.slots(v, append(st.goFields(v), sorted(fieldsOf(v, maxListed))...), path).plus("(class)", v.Instance().Class().Value())
	case heap.KindClosure:
		return listOf(outers(v.Closure(), false))
	case heap.KindWeakRef:
		return l.plus("(target)", v.Strong())
	case heap.KindThread:
		return calls(engine.ThreadOf(v))
	}
	return l
}

func (st *stop) items(v engine.Value, n int, path string) listing {
	return listing{n, func(i int) member { return st.slot(v, heap.Int(int64(i)), i, path) }}
}

func (st *stop) slots(v engine.Value, keys []engine.Value, path string) listing {
	return listing{len(keys), func(i int) member { return st.slot(v, keys[i], i, path) }}
}

// slot returns the member obj[key], which is number i of its listing.
func (st *stop) slot(obj, key engine.Value, i int, path string) member {
	m := member{name: key.Text()}
	if literal := describeScalar(st.t.Machine(), key, maxPreview); len(m.name) > maxPreview || !isName(m.name) || isKeyword(m.name) {
		m.name = "[" + literal + "]"
		if key.Kind() > heap.KindString || key.Len() > maxPreview {
			m.name, path = m.name+" #"+strconv.Itoa(i), "" // only its place tells it from others
		}
	}
	switch {
	case path == "":
	case path == "::" && m.name[0] == '[':
		m.path = "getroottable()" + m.name
	case path == "::" || m.name[0] == '[':
		m.path = path + m.name
	default:
		m.path = path + "." + m.name
	}
	m.value, _ = st.t.Get(obj, key) // only Go's fields are not plainly there, and they have just been read
	if obj.Class() == nil {
		m.set = func(v engine.Value) error { return st.t.Set(obj, key, v) }
	}
	return m
}

// keysOf returns the keys of a table or class.
func keysOf(v engine.Value) (keys []engine.Value) {
	for key, _, next, _ := v.RawNext(0); !key.IsNull(); key, _, next, _ = v.RawNext(next) {
		keys = append(keys, key)
	}
	return sorted(keys)
}

// sorted puts keys in order, unless they are so many that each page would be slow.
func sorted(keys []engine.Value) []engine.Value {
	if len(keys) <= maxListed {
		slices.SortStableFunc(keys, func(a, b engine.Value) int {
			return cmp.Or(cmp.Compare(a.Kind(), b.Kind()), cmp.Compare(a.Float(), b.Float()), cmp.Compare(a.Text(), b.Text()))
		})
	}
	return keys
}

// fieldsOf returns up to limit keys of an instance's members that are not methods.
func fieldsOf(obj engine.Value, limit int) (keys []engine.Value) {
	class := obj.Instance().Class()
	for key, declared, next := class.Next(0); !key.IsNull() && len(keys) < limit; key, declared, next = class.Next(next) {
		if !declared.IsFunction() {
			keys = append(keys, key)
		}
	}
	return keys
}

// goFields returns the keys that a foreach finds in the instance of a Go struct.
func (st *stop) goFields(obj engine.Value) (keys []engine.Value) {
	for key := (engine.Value{}); obj.Data() != nil && len(keys) < maxUnpaged; keys = append(keys, key) {
		// A field that cannot be read still has its key.
		if key, _, _, _ = st.t.Next(obj, key); key.IsNull() {
			break
		}
	}
	return keys
}

// calls lists the stack of a thread, each call with its variables.
func calls(t *engine.Thread) listing {
	return listing{t.Depth(), func(i int) member {
		level, _ := t.Level(i)
		call := level.Describe()
		m := member{name: "#" + strconv.Itoa(i), text: functionName(call)}
		if !call.Native {
			m.text += " at " + escape(call.Source, maxPreview) + ":" + strconv.Itoa(call.Line)
		}
		m.open = func() listing { return listOf(variablesOf(t, i)) }
		return m
	}}
}

// variablesOf returns the variables of a thread's call. An evaluation can wake that
// thread, after which the call may be elsewhere or gone.
func variablesOf(t *engine.Thread, n int) []member {
	level, ok := t.Level(n)
	if !ok || level.Callee().Closure() == nil {
		return nil
	}
	depth, callee := t.Depth(), level.Callee()
	_, pc := level.Position()
	members := append(locals(level, false), outers(callee.Closure(), false)...)
	for i, m := range members {
		if m.set == nil {
			continue
		}
		members[i].set = func(v engine.Value) error {
			if t.Depth() >= depth && level.Callee() == callee {
				if _, now := level.Position(); now == pc {
					return m.set(v)
				}
			}
			return errors.New("the thread has moved on")
		}
	}
	return members
}
