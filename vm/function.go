package vm

import (
	"context"
	"fmt"

	"github.com/filbert-vm/filbert/internal/engine"
	"github.com/filbert-vm/filbert/object"
)

// A Function is something that Go can call, or the reason why it could not be
// loaded or found.
type Function struct {
	m        *Machine
	fn, this engine.Value
	err      error
}

// Err returns the error that any call would begin by returning.
func (f Function) Err() error { return f.err }

// Machine returns the machine that the function runs in. It is nil if loading
// failed before there was one.
func (f Function) Machine() *Machine { return f.m }

// Value returns the function as a script value.
func (f Function) Value() object.Value { return object.Value(f.fn) }

// Call calls the function.
func (f Function) Call(args ...any) (object.Value, error) { return f.call(nil, args) } //nolint:staticcheck // nil spares polling

// CallContext is Call, but the script stops when ctx ends.
func (f Function) CallContext(ctx context.Context, args ...any) (object.Value, error) {
	return f.call(ctx, args)
}

func (f Function) call(ctx context.Context, args []any) (object.Value, error) {
	if f.err != nil {
		return object.Value{}, f.err
	}
	values := make([]engine.Value, len(args))
	for i, arg := range args {
		s, ok := arg.(string)
		if !ok {
			return object.Value{}, fmt.Errorf("argument %d: cannot convert %T", i+1, arg)
		}
		values[i] = engine.SharedString(s)
	}
	result, err := f.m.engine.Enter(ctx, f.fn, f.this, values)
	f.m.engine.Hold(result)
	return object.Value(result), public(err)
}
