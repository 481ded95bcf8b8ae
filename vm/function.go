package vm

import (
	"context"
	"errors"
	"fmt"
	"reflect"

	"github.com/filbert-vm/filbert/internal/engine"
	"github.com/filbert-vm/filbert/internal/handle"
	"github.com/filbert-vm/filbert/object"
)

// A Function is something that Go can call, or the reason why it could not be
// loaded or found. It can be kept for as long as its machine, and stays the same
// function if a script assigns to its name.
type Function struct {
	m        *Machine
	fn, this engine.Value
	err      error
}

var errNoFunction = errors.New("the Function is empty")

func (m *Machine) function(fn, this engine.Value) Function {
	m.engine.Hold(fn)
	m.engine.Hold(this)
	return Function{m: m, fn: fn, this: this}
}

// Err returns the error that any call would begin by returning.
func (f Function) Err() error {
	if f.err == nil && f.m == nil {
		return errNoFunction
	}
	return f.err
}

// Machine returns the machine that the function runs in. It is nil if loading
// failed before there was one.
func (f Function) Machine() *Machine { return f.m }

// Value returns the function as a script value.
func (f Function) Value() object.Value {
	if f.m == nil {
		return object.Value{}
	}
	return object.Value(handle.New(f.m.engine, f.fn))
}

// Call calls the function, with arguments converted as by [Machine.ValueOf].
// What the script throws and does not catch is an [*Error].
//
// A call made while a Go function is serving a script is part of the outer
// call: it has the same context, and spends the same steps.
func (f Function) Call(args ...any) (object.Value, error) { return f.call(noContext(), args) }

// CallContext is Call, but the script stops when ctx ends. Go functions that it
// calls can ask for ctx.
func (f Function) CallContext(ctx context.Context, args ...any) (object.Value, error) {
	return f.call(ctx, args)
}

// CallValues is Call for the hottest paths. It spares the allocation with which
// Go puts a variable into an any.
func (f Function) CallValues(args ...object.Value) (object.Value, error) { return f.callValues(args) }

// argsOnStack is how many arguments a call takes without allocating.
const argsOnStack = 6

// call and callValues take a pointer since a Function is too large for registers.
func (f *Function) call(ctx context.Context, args []any) (object.Value, error) {
	if f.err != nil || f.m == nil {
		return object.Value{}, f.Err()
	}
	var room [argsOnStack]engine.Value
	values := room[:0]
	for i, arg := range args {
		v, ok := f.m.encodeScalar(arg)
		if !ok {
			var err error
			if v, err = f.m.encodeArgument(i, arg); err != nil {
				return object.Value{}, err
			}
		}
		values = append(values, v)
	}
	var result engine.Value
	var err error
	if ctx == nil {
		result, err = f.m.engine.EnterAtOnce(f.fn, f.this, values)
	} else {
		result, err = f.m.engine.Enter(ctx, f.fn, f.this, values)
	}
	f.m.engine.Hold(result)
	return object.Value(handle.New(f.m.engine, result)), public(err)
}

func (f *Function) callValues(args []object.Value) (object.Value, error) {
	if f.err != nil || f.m == nil {
		return object.Value{}, f.Err()
	}
	var room [argsOnStack]engine.Value
	values := room[:0]
	for i := range args {
		arg := handle.Handle(args[i])
		if !arg.IsForeign(f.m.engine) {
			values = append(values, f.m.engine.Adopt(arg.Value()))
			continue
		}
		v, err := f.m.encodeArgument(i, args[i])
		if err != nil {
			return object.Value{}, err
		}
		values = append(values, v)
	}
	result, err := f.m.engine.EnterAtOnce(f.fn, f.this, values)
	f.m.engine.Hold(result)
	return object.Value(handle.New(f.m.engine, result)), public(err)
}

func (m *Machine) encodeArgument(i int, arg any) (engine.Value, error) {
	v, err := m.encodeNamed("", arg)
	if err != nil {
		err = fmt.Errorf("argument %d: %w", i+1, err)
	}
	return v, err
}

// As stores, in the func variable that target points to, a Go function that
// calls f:
//
//	var damage func(weapon string, armour int) (float64, error)
//	err := m.Function("damage").As(&damage)
//
// Its last result must be an error, since any script can fail. A leading
// [context.Context] is the context of the call. The script's result is converted
// like an argument of a Go function; to give several, it returns an array.
func (f Function) As(target any) error {
	if err := f.Err(); err != nil {
		return err
	}
	p := reflect.ValueOf(target)
	if p.Kind() != reflect.Pointer || p.IsNil() || p.Elem().Kind() != reflect.Func {
		return fmt.Errorf("the target of As must point to a func variable, and is %s", describeGo(target))
	}
	if typ := p.Elem().Type(); !returnsError(typ) {
		return fmt.Errorf("cannot use function as %v: its last result must be an error, as any script can fail", typ)
	}
	f.store(p.Elem())
	return nil
}

// callAs is the body of a func of type typ.
func (f Function) callAs(typ reflect.Type, in, out []reflect.Value) error {
	args := make([]any, 0, len(in))
	for i, arg := range in {
		if !typ.IsVariadic() || i < len(in)-1 {
			args = append(args, arg.Interface())
			continue
		}
		for j := range arg.Len() {
			args = append(args, arg.Index(j).Interface())
		}
	}
	ctx := noContext()
	if len(in) > 0 && typ.In(0) == reflect.TypeFor[context.Context]() {
		ctx, _ = args[0].(context.Context)
		args = args[1:]
	}
	result, err := f.CallContext(ctx, args...)
	if err != nil {
		return err
	}
	if len(out) > 1 && (result.Type() != object.TypeArray || result.Len() != len(out)) {
		return fmt.Errorf("result: cannot use %s as %d results: return an array of that length", result.Type(), len(out))
	}
	for i, dst := range out {
		item := result
		if len(out) > 1 {
			item = result.Index(i)
		}
		if err := f.m.decode(handle.Handle(item).Value(), dst, asArgument); err != nil {
			return fmt.Errorf("result: %w", err)
		}
	}
	return nil
}
