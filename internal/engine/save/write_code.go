package save

import (
	"cmp"
	"fmt"
	"reflect"
	"slices"
	"unsafe"

	"github.com/filbert-vm/filbert/bytecode"
	"github.com/filbert-vm/filbert/internal/engine"
	"github.com/filbert-vm/filbert/internal/engine/heap"
	"github.com/filbert-vm/filbert/internal/engine/save/godata"
	"github.com/filbert-vm/filbert/internal/engine/save/wire"
	"github.com/filbert-vm/filbert/internal/text/safetext"
)

type codeKey struct {
	file    *bytecode.File
	release bytecode.Release
}

func (w *Writer) script(u *heap.Unit) error {
	key := codeKey{u.File, u.Release}
	if w.codes[key] == 0 {
		w.codes[key] = writeCode(w.Out, u.File, u.Release, protosOf(u.File.Main))
	}
	w.Out.Uint(uint64(w.codes[key]))
	return wire.At("(a constant)", w.Values(u.Externs...))
}

func (w *Writer) closure(c *heap.Closure) error {
	if _, known := w.protos[c.Proto()]; !known {
		for i, p := range protosOf(c.Fn.Unit.File.Main) {
			w.protos[p] = i
		}
	}
	if err := w.Value(c.Fn.Unit.Value()); err != nil {
		return err
	}
	w.Out.Count(w.protos[c.Proto()])
	var env Value
	if c.Env != nil {
		env = c.Env.Value()
	}
	// A closure that a reload has replaced leads to the new one. A copy leads to it.
	replaced, successor := c.Succession()
	if w.Out.Bool(replaced == c); replaced != c {
		successor = replaced
	}
	err := w.parts(part{"(after a reload)", orNull(successor)},
		part{".getroot()", c.Root.Value()}, part{"(its this)", env}, part{"(its base)", orNull(c.Base)})
	if err != nil {
		return err
	}
	if defaults := c.DefaultsArray(); defaults != nil {
		id, known := w.ids[&defaults.Header]
		if !known {
			id = w.add(wire.KindDefaults, defaults.Value())
		}
		if err := w.Out.Ref(id); err != nil {
			return wire.At("(its default arguments)", err)
		}
	}
	for i, v := range c.Captures() {
		if err := w.Value(v); err != nil {
			return wire.At("(captured "+safetext.Line(c.Proto().Outers[i].Name, safetext.MaxName)+")", err)
		}
	}
	return nil
}

// variable leaves the value of an open one to its thread.
func (w *Writer) variable(o *heap.Outer) error {
	w.Out.Bool(o.IsOpen())
	return w.Value(o.Closed)
}

// A nativeName says how a restore finds a native function.
type nativeName struct {
	class *heap.Class // of which it is a member, or nil for a binding
	name  string
	// isCurrent is false if the host has given another by that name since.
	isCurrent bool
}

// A nativeCode is the same in a native function and its copies.
type nativeCode struct {
	run   unsafe.Pointer
	types *engine.TypeMask
	name  string
}

func codeOf(n *engine.Native) nativeCode {
	return nativeCode{godata.FuncIdentity(reflect.ValueOf(n.Func)), unsafe.SliceData(n.Types), n.Name}
}

func (c *catalog) nameNatives() {
	c.Named = c.Bindings.ByName()
	c.natives, c.byCode = make(map[*engine.Native]nativeName, len(c.Named)), make(map[nativeCode]*engine.Native, len(c.Named))
	for i := range c.Classes {
		class := &c.Classes[i]
		if c.classes[class.Class] = class; class.Class.Host() != nil {
			c.hosts[class.Class.Host()] = class.Class
		}
		for j, m := range class.Members {
			if n := engine.NativeOf(m.Value); n != nil && !c.natives[n].isCurrent {
				replaced := slices.ContainsFunc(class.Members[j+1:], func(later Member) bool { return later.Name == m.Name })
				c.natives[n], c.byCode[codeOf(n)] = nativeName{class.Class, m.Name, !replaced}, n
			}
		}
	}
	for name, b := range c.Named {
		n := engine.NativeOf(b.Value)
		if known := c.natives[n]; n == nil || known.class != nil || known.name != "" && !Prefer(name, known.name) {
			continue
		}
		c.natives[n] = nativeName{nil, name, true}
		if other := c.byCode[codeOf(n)]; other == nil || Prefer(name, c.natives[other].name) {
			c.byCode[codeOf(n)] = n
		}
	}
}

func (w *Writer) native(n *engine.Native) error {
	name := w.natives[n]
	w.Name(name.name)
	return w.Value(orNull(name.class))
}

// nativeCopy writes a native function that is not itself a binding.
func (w *Writer) nativeCopy(n *engine.Native) error {
	original := w.originalOf(n)
	if original == nil {
		what := "a Go function"
		if n.Name != "" {
			what = "the Go function " + safetext.Line(n.Name, safetext.MaxName)
		}
		return ErrUnbound(what)
	}
	if err := w.Value(original.Value()); err != nil {
		return err
	}
	w.Name(n.Name)
	return wire.At("(its this)", w.Value(n.Env()))
}

// ErrUnbound returns the error for a Go function that a restore could not find.
func ErrUnbound(what string) error {
	return fmt.Errorf("%s %w, as it is bound to no name: give it one with Machine.Set", what, ErrUnsaveable)
}

func (w *Writer) originalOf(n *engine.Native) *engine.Native {
	if b := w.Named[n.Binding]; b != nil && b.Value.Is(heap.KindNative) {
		return engine.NativeOf(b.Value)
	}
	original := cmp.Or(w.byCode[codeOf(n)], w.host.OriginalOf(n))
	if name := w.natives[original]; original != nil && !name.isCurrent {
		return engine.NativeOf(w.classes[name.class].member(name.name))
	}
	return original
}

// member returns what the host has last put in under a name, or null.
func (c *HostClass) member(name string) Value {
	for _, m := range slices.Backward(c.Members) {
		if m.Name == name {
			return m.Value
		}
	}
	return Value{}
}
