package object

import (
	"context"
	"errors"
	"fmt"
	"io"
	"reflect"

	"github.com/filbert-vm/filbert/bytecode"
	"github.com/filbert-vm/filbert/internal/engine"
	"github.com/filbert-vm/filbert/internal/engine/heap"
	"github.com/filbert-vm/filbert/internal/handle"
)

// A Call is how a running [Func] reaches its arguments and its machine. It is
// good only until that function returns.
//
// When one of its methods fails, return the error: if a limit was the cause,
// the script stops in any case.
type Call engine.Thread

func (c *Call) thread() *engine.Thread   { return (*engine.Thread)(c) }
func (c *Call) machine() *engine.Machine { return c.thread().Machine() }

func (c *Call) value(v engine.Value) Value { return Value(handle.New(c.machine(), v)) }

// adopt returns v for the machine. If it cannot it sets *err, unless that is set.
func (c *Call) adopt(v Value, err *error) engine.Value {
	adopted, fault := handle.Handle(v).Into(c.machine())
	if *err == nil {
		*err = fromEngine(fault)
	}
	return adopted
}

func (c *Call) result(v engine.Value, err error) (Value, error) {
	if err != nil {
		return Value{}, fromEngine(err)
	}
	return c.value(v), nil
}

// NumArgs returns the number of arguments, this included.
func (c *Call) NumArgs() int { return c.thread().NumArgs() }

// Arg returns argument i, or null if there is none. Argument 0 is this.
func (c *Call) Arg(i int) Value { return c.value(c.thread().Arg(i)) }

// This returns argument 0.
func (c *Call) This() Value { return c.Arg(0) }

// Context returns the context of the call from Go.
func (c *Call) Context() context.Context { return c.machine().Context() }

// Model returns the widths of the machine's numbers.
func (c *Call) Model() bytecode.Model { return c.machine().Model }

// Stdout returns the writer of print.
func (c *Call) Stdout() io.Writer { return c.machine().Stdout }

// Stderr returns the writer of error.
func (c *Call) Stderr() io.Writer { return c.machine().Stderr }

// Root returns the table of globals.
func (c *Call) Root() Value { return c.value(c.thread().Root().Value()) }

// Registry returns a table that scripts cannot reach, for a library's own state.
func (c *Call) Registry() Value { return c.value(c.machine().Registry.Value()) }

// Charge counts steps for work whose amount the script decides. One step stands
// for a few tens of nanoseconds. Charging is also what notices a cancelled context.
func (c *Call) Charge(steps int) error { return c.machine().Charge(max(steps, 0)) }

// Reserve asks leave to allocate a number of bytes in one piece.
func (c *Call) Reserve(bytes int) error { return fromEngine(c.machine().Reserve(max(bytes, 0))) }

// Keep tells the machine that Go holds v, which is then live for the memory cap
// and for weak references until Go's collector frees it. Package vm does this
// for every value that it hands out.
func (c *Call) Keep(v Value) {
	if !handle.Handle(v).IsForeign(c.machine()) {
		c.machine().Hold(v.raw())
	}
}

// NewString returns a string.
func (c *Call) NewString(s string) (Value, error) { return c.result(c.machine().NewString(s)) }

// NewArray returns an array of the given items.
func (c *Call) NewArray(items ...Value) (Value, error) {
	a, err := c.machine().NewArray(len(items), 0)
	for i := 0; err == nil && i < len(items); i++ {
		a.Items()[i] = c.adopt(items[i], &err)
	}
	return c.result(heap.ValueOf(a, err))
}

// NewTable returns an empty table.
func (c *Call) NewTable() (Value, error) { return c.result(heap.ValueOf(c.machine().NewTable(0))) }

// NewUserData returns a value that holds data. The delegate, a table or null,
// gives it methods and metamethods. Another machine's table makes the running
// function fail.
func (c *Call) NewUserData(data any, delegate Value) Value {
	d, err := handle.Handle(delegate).Into(c.machine())
	if err != nil {
		panic(err) // there is no result for it, and every Call runs under a recover
	}
	return c.value(c.machine().NewUserData(data, d.Table()).Value())
}

// UserPointer returns a value that holds a Go pointer, and that scripts can only
// store, compare and hand back. As in C, one address is one value: a pointer to
// a struct and one to its first field both stand for whichever came first.
func (c *Call) UserPointer(pointer any) (Value, error) {
	p := reflect.ValueOf(pointer)
	if p.Kind() != reflect.Pointer {
		return Value{}, fmt.Errorf("cannot use %T as a user pointer", pointer)
	}
	return c.value(c.machine().UserPointer(p.Pointer(), pointer)), nil
}

// Get is obj[key].
func (c *Call) Get(obj, key Value) (_ Value, err error) {
	o, k := c.adopt(obj, &err), c.adopt(key, &err)
	if err != nil {
		return Value{}, err
	}
	return c.result(c.thread().Get(o, k))
}

// Set is obj[key] <- value for a table or class, and obj[key] = value otherwise.
func (c *Call) Set(obj, key, value Value) (err error) {
	o, k, v := c.adopt(obj, &err), c.adopt(key, &err), c.adopt(value, &err)
	switch {
	case err != nil:
		return err
	case obj.Type() == TypeTable || obj.Type() == TypeClass:
		return fromEngine(c.thread().NewSlot(o, k, v))
	}
	return fromEngine(c.thread().Set(o, k, v))
}

// Append adds an item to an array.
func (c *Call) Append(array, item Value) (err error) {
	a, v := c.adopt(array, &err), c.adopt(item, &err)
	switch {
	case err != nil:
		return err
	case array.Type() != TypeArray:
		return errors.New("cannot append to a " + array.Type().String())
	case a.IsView():
		method, err := c.thread().Get(a, c.machine().Name("append"))
		if err == nil {
			_, err = c.thread().Call(method, a, v)
		}
		return fromEngine(err)
	}
	return fromEngine(a.Array().Append(&c.machine().Heap, v))
}

// ToString converts v as print does, which may call its _tostring.
func (c *Call) ToString(v Value) (_ string, err error) {
	text := c.adopt(v, &err)
	if err == nil {
		text, err = c.thread().ToString(text)
	}
	return text.Text(), fromEngine(err)
}

// Call calls a function or class, and waits for its result.
func (c *Call) Call(fn, this Value, args ...Value) (_ Value, err error) {
	f, receiver, adopted := c.adopt(fn, &err), c.adopt(this, &err), make([]engine.Value, 0, 8)
	for _, arg := range args {
		adopted = append(adopted, c.adopt(arg, &err))
	}
	if err != nil {
		return Value{}, err
	}
	return c.result(c.thread().Call(f, receiver, adopted...))
}

// Suspend returns the error with which a function suspends the script thread
// that called it. Whoever woke the thread gets v, and the value of the next
// wake-up becomes the function's result.
func (c *Call) Suspend(v Value) (err error) {
	adopted := c.adopt(v, &err)
	if err != nil {
		return err
	}
	return c.thread().Suspend(adopted)
}
