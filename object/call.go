package object

import (
	"context"
	"errors"
	"fmt"
	"io"
	"reflect"

	"github.com/filbert-vm/filbert/bytecode"
	"github.com/filbert-vm/filbert/internal/engine"
)

// A Call is how a running [Func] reaches its arguments and its machine. It is
// good only until that function returns.
//
// When one of its methods fails, return the error: if a limit was the cause,
// the script stops in any case.
type Call engine.Thread

func (c *Call) thread() *engine.Thread   { return (*engine.Thread)(c) }
func (c *Call) machine() *engine.Machine { return c.thread().Machine() }

func (c *Call) adopt(v Value) engine.Value { return c.machine().Adopt(engine.Value(v)) }

func result(v engine.Value, err error) (Value, error) {
	if err != nil {
		return Value{}, fromEngine(err)
	}
	return Value(v), nil
}

// NumArgs returns the number of arguments, this included.
func (c *Call) NumArgs() int { return c.thread().NumArgs() }

// Arg returns argument i, or null if there is none. Argument 0 is this.
func (c *Call) Arg(i int) Value { return Value(c.thread().Arg(i)) }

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
func (c *Call) Root() Value { return Value(c.thread().Root().Value()) }

// Registry returns a table that scripts cannot reach, for a library's own state.
func (c *Call) Registry() Value { return Value(c.machine().Registry.Value()) }

// Charge counts steps for work whose amount the script decides. One step stands
// for a few tens of nanoseconds. Charging is also what notices a cancelled context.
func (c *Call) Charge(steps int) error { return c.machine().Charge(max(steps, 0)) }

// Reserve asks leave to allocate a number of bytes in one piece.
func (c *Call) Reserve(bytes int) error { return fromEngine(c.machine().Reserve(max(bytes, 0))) }

// Keep tells the machine that Go holds v, which is then live for the memory cap
// and for weak references until Go's collector frees it. Package vm does this
// for every value that it hands out.
func (c *Call) Keep(v Value) { c.machine().Hold(engine.Value(v)) }

// NewString returns a string.
func (c *Call) NewString(s string) (Value, error) { return result(c.machine().NewString(s)) }

// NewArray returns an array of the given items.
func (c *Call) NewArray(items ...Value) (Value, error) {
	a, err := c.machine().NewArray(len(items), 0)
	for i := 0; err == nil && i < len(items); i++ {
		a.Items()[i] = c.adopt(items[i])
	}
	return result(engine.ValueOf(a, err))
}

// NewTable returns an empty table.
func (c *Call) NewTable() (Value, error) { return result(engine.ValueOf(c.machine().NewTable(0))) }

// NewUserData returns a value that holds data. The delegate, a table or null,
// gives it methods and metamethods.
func (c *Call) NewUserData(data any, delegate Value) Value {
	return Value(c.machine().NewUserData(data, engine.Value(delegate).Table()).Value())
}

// UserPointer returns a value that holds a Go pointer, and that scripts can only
// store, compare and hand back. As in C, one address is one value: a pointer to
// a struct and one to its first field both stand for whichever came first.
func (c *Call) UserPointer(pointer any) (Value, error) {
	p := reflect.ValueOf(pointer)
	if p.Kind() != reflect.Pointer {
		return Value{}, fmt.Errorf("cannot use %T as a user pointer", pointer)
	}
	return Value(c.machine().UserPointer(p.Pointer(), pointer)), nil
}

// Get is obj[key].
func (c *Call) Get(obj, key Value) (Value, error) {
	return result(c.thread().Get(engine.Value(obj), c.adopt(key)))
}

// Set is obj[key] <- value for a table or class, and obj[key] = value otherwise.
func (c *Call) Set(obj, key, value Value) error {
	if obj.Type() == TypeTable || obj.Type() == TypeClass {
		return fromEngine(c.thread().NewSlot(engine.Value(obj), c.adopt(key), c.adopt(value)))
	}
	return fromEngine(c.thread().Set(engine.Value(obj), c.adopt(key), c.adopt(value)))
}

// Append adds an item to an array.
func (c *Call) Append(array, item Value) error {
	if array.Type() != TypeArray {
		return errors.New("cannot append to a " + array.Type().String())
	}
	return fromEngine(engine.Value(array).Array().Append(c.machine(), c.adopt(item)))
}

// ToString converts v as print does, which may call its _tostring.
func (c *Call) ToString(v Value) (string, error) {
	text, err := c.thread().ToString(engine.Value(v))
	return text.Text(), fromEngine(err)
}

// Call calls a function or class, and waits for its result.
func (c *Call) Call(fn, this Value, args ...Value) (Value, error) {
	adopted := make([]engine.Value, 0, 8)
	for _, arg := range args {
		adopted = append(adopted, c.adopt(arg))
	}
	return result(c.thread().Call(engine.Value(fn), c.adopt(this), adopted...))
}

// Suspend returns the error with which a function suspends the script thread
// that called it. Whoever woke the thread gets v, and the value of the next
// wake-up becomes the function's result.
func (c *Call) Suspend(v Value) error { return c.thread().Suspend(c.adopt(v)) }
