package vm

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"reflect"

	"github.com/filbert-vm/filbert/internal/engine"
	"github.com/filbert-vm/filbert/internal/handle"
	"github.com/filbert-vm/filbert/object"
)

// A position is the index among a script's arguments, where this is 0, of the
// one that goes to a Go function's first parameter.
type position = int

const (
	fromThis  position = 0 // a method
	afterThis position = 1 // any other function
)

// bind returns the native function that calls fn.
func bind(fn any, first position) (engine.NativeFunc, error) {
	switch fn := fn.(type) {
	case Native:
		if fn.call == nil {
			return nil, errors.New("the Native has no function")
		} else if first == fromThis && fn.arity == 0 {
			return nil, errors.New("the Native has no parameter for the receiver")
		}
		return fn.bind(first), nil
	case func(*object.Call) (object.Value, error):
		return engine.NativeOf(handle.Handle(object.Func{Run: fn}.Value()).Value()).Func, nil
	}
	if n := nativeOf(fn); n.call != nil && first == afterThis {
		return n.bind(first), nil
	}
	f, err := newGoFunc(fn, first)
	if err != nil {
		return nil, err
	}
	return f.native(), nil
}

// A goFunc is a Go function that is called through reflection.
type goFunc struct {
	fn      reflect.Value
	first   position
	params  []reflect.Type // those that a script must give
	rest    reflect.Type   // that of further arguments, if it is variadic
	context int            // the index of its context among all parameters, or -1
	results int            // but for its error
	fails   bool
}

func newGoFunc(fn any, first position) (*goFunc, error) {
	f := &goFunc{fn: reflect.ValueOf(fn), first: first, context: -1}
	if f.fn.Kind() != reflect.Func || f.fn.IsNil() {
		return nil, fmt.Errorf("want a function, and have %s", describeGo(fn))
	}
	typ := f.fn.Type()
	for i := range typ.NumIn() {
		switch param := typ.In(i); {
		case i == afterThis-first && param == reflect.TypeFor[context.Context]():
			f.context = i
		case i == typ.NumIn()-1 && typ.IsVariadic():
			f.rest = param.Elem()
		default:
			f.params = append(f.params, param)
		}
	}
	if first == fromThis && len(f.params) == 0 {
		return nil, fmt.Errorf("%v has no parameter for the receiver", typ)
	}
	f.results = typ.NumOut()
	if f.results > 0 && isError(typ.Out(f.results-1)) {
		f.results, f.fails = f.results-1, true
	}
	return f, nil
}

// isError reports whether a last result of type typ is the function's error.
func isError(typ reflect.Type) bool { return typ.Implements(reflect.TypeFor[error]()) }

// goNative returns the native function that stands for fn, and calls it with run.
func (m *Machine) goNative(name string, fn any, run engine.NativeFunc) *engine.Native {
	native := m.engine.NewNative(name, run)
	native.Origin, native.Foreign = fn, true
	return native
}

// failure returns the error that a function's last result holds. There is none in
// a nil of any type, nor in the zero of an error type that has other values.
func failure(result reflect.Value) error {
	if result.IsZero() && result.Type().Size() > 0 {
		return nil
	}
	return handle.Failure(result.Interface().(error))
}

func (f *goFunc) run(t *engine.Thread) (result engine.Value, err error) {
	defer catch(&err)
	out, err := f.call(t)
	if err != nil {
		return engine.Value{}, err
	}
	m := machineOf(t)
	switch len(out) {
	case 0:
	case 1:
		result, err = m.encodeValue("", out[0])
	default:
		results := make([]any, len(out))
		for i, v := range out {
			results[i] = v.Interface()
		}
		result, err = m.encode(results)
	}
	if err != nil {
		return engine.Value{}, resultError(t, err)
	}
	return result, nil
}

// callSteps is what a call costs beside its arguments: reflection takes as long as
// several calls of a script function.
const callSteps = 4

// call calls the function on the script's arguments, and returns its results
// but for the error.
func (f *goFunc) call(t *engine.Thread) ([]reflect.Value, error) {
	n := t.NumArgs() - f.first
	if n < len(f.params) || n > len(f.params) && f.rest == nil {
		return nil, arityError(t, f.first+len(f.params), f.rest != nil)
	}
	m := machineOf(t)
	in := make([]reflect.Value, 0, argsOnStack)
	for i := range n + 1 {
		if i == f.context {
			in = append(in, reflect.ValueOf(m.engine.Context()))
		}
		if i == n {
			break
		}
		typ := f.rest
		if i < len(f.params) {
			typ = f.params[i]
		}
		arg := reflect.New(typ).Elem()
		if err := m.decode(t.Arg(f.first+i), arg, asArgument); err != nil {
			return nil, argumentError(t, f.first+i, err)
		}
		in = append(in, arg)
	}
	if err := m.engine.Charge(callSteps + n); err != nil {
		return nil, err
	}
	out := f.fn.Call(in)
	if f.fails {
		if err := failure(out[f.results]); err != nil {
			return nil, throw(t, err)
		}
	}
	return out[:f.results], nil
}

// throw returns the engine's form of an error that a Go function has returned.
func throw(t *engine.Thread, err error) error {
	if err == nil {
		return nil
	}
	s, ok := errors.AsType[suspension](err)
	if !ok {
		return private(err)
	}
	v, err := machineOf(t).encode(s.value)
	if err != nil {
		return resultError(t, err)
	}
	return t.Suspend(v)
}

// calleeName names the running native function for a message.
func calleeName(t *engine.Thread) string {
	level, _ := t.Level(0)
	return cmp.Or(level.Describe().Function, "Go function")
}

// arityError is for a call that should have had want arguments, this included.
func arityError(t *engine.Thread, want int, orMore bool) error {
	least := ""
	if orMore {
		least = "at least "
	}
	return fmt.Errorf("%s: wrong number of arguments: have %d, want %s%d", calleeName(t), max(t.NumArgs()-1, 0), least, want-1)
}

func argumentError(t *engine.Thread, i position, err error) error {
	if i == fromThis {
		return fmt.Errorf("%s: this: %w", calleeName(t), err)
	}
	return fmt.Errorf("%s: argument %d: %w", calleeName(t), i, err)
}

func resultError(t *engine.Thread, err error) error {
	return fmt.Errorf("%s: result: %w", calleeName(t), err)
}
