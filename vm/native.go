package vm

import (
	"math"
	"reflect"

	"github.com/filbert-vm/filbert/internal/engine"
	"github.com/filbert-vm/filbert/internal/engine/heap"
	"github.com/filbert-vm/filbert/internal/handle"
	"github.com/filbert-vm/filbert/object"
)

// A Native is a Go function that is bound with generics and not by reflection,
// for scripts that call it very often. Give it to [Machine.Set], or use it in a
// [Class]:
//
//	m.Set("hypot", vm.Func2(math.Hypot))
//
// Func0 to Func4 make one of a function with a result, and Proc0 to Proc4 of one
// without. Arguments, results and errors are as for any Go function, and a result
// of type error is thrown, but there is no context.
//
// Numbers, bools, string arguments and the pointers of live structs cross without
// allocation. Any number of machines can share a Native.
type Native struct {
	arity int
	call  nativeCall
	fn    any // that it calls
}

// Func0 makes a [Native] of a function with no parameters and a result.
func Func0[R any](fn func() R) Native {
	return native(fn, 0, func(t *engine.Thread, _ []engine.Value) (engine.Value, error) {
		return result(t, fn())
	})
}

// Func1 makes a [Native] of a function with one parameter and a result.
func Func1[A, R any](fn func(A) R) Native {
	return native(fn, 1, func(t *engine.Thread, args []engine.Value) (_ engine.Value, err error) {
		a := argument[A](t, &args[0], &err)
		if err != nil {
			return engine.Value{}, err
		}
		return result(t, fn(a))
	})
}

// Func2 makes a [Native] of a function with two parameters and a result.
func Func2[A, B, R any](fn func(A, B) R) Native {
	return native(fn, 2, func(t *engine.Thread, args []engine.Value) (_ engine.Value, err error) {
		a, b := argument[A](t, &args[0], &err), argument[B](t, &args[1], &err)
		if err != nil {
			return engine.Value{}, err
		}
		return result(t, fn(a, b))
	})
}

// Func3 makes a [Native] of a function with three parameters and a result.
func Func3[A, B, C, R any](fn func(A, B, C) R) Native {
	return native(fn, 3, func(t *engine.Thread, args []engine.Value) (_ engine.Value, err error) {
		a, b, c := argument[A](t, &args[0], &err), argument[B](t, &args[1], &err), argument[C](t, &args[2], &err)
		if err != nil {
			return engine.Value{}, err
		}
		return result(t, fn(a, b, c))
	})
}

// Func4 makes a [Native] of a function with four parameters and a result.
func Func4[A, B, C, D, R any](fn func(A, B, C, D) R) Native {
	return native(fn, 4, func(t *engine.Thread, args []engine.Value) (_ engine.Value, err error) {
		a, b, c, d := argument[A](t, &args[0], &err), argument[B](t, &args[1], &err), argument[C](t, &args[2], &err), argument[D](t, &args[3], &err)
		if err != nil {
			return engine.Value{}, err
		}
		return result(t, fn(a, b, c, d))
	})
}

// Proc0 makes a [Native] of a function with no parameters and no result.
func Proc0(fn func()) Native {
	return native(fn, 0, func(_ *engine.Thread, _ []engine.Value) (engine.Value, error) {
		fn()
		return engine.Value{}, nil
	})
}

// Proc1 makes a [Native] of a function with one parameter and no result.
func Proc1[A any](fn func(A)) Native {
	return native(fn, 1, func(t *engine.Thread, args []engine.Value) (_ engine.Value, err error) {
		a := argument[A](t, &args[0], &err)
		if err != nil {
			return engine.Value{}, err
		}
		fn(a)
		return engine.Value{}, nil
	})
}

// Proc2 makes a [Native] of a function with two parameters and no result.
func Proc2[A, B any](fn func(A, B)) Native {
	return native(fn, 2, func(t *engine.Thread, args []engine.Value) (_ engine.Value, err error) {
		a, b := argument[A](t, &args[0], &err), argument[B](t, &args[1], &err)
		if err != nil {
			return engine.Value{}, err
		}
		fn(a, b)
		return engine.Value{}, nil
	})
}

// Proc3 makes a [Native] of a function with three parameters and no result.
func Proc3[A, B, C any](fn func(A, B, C)) Native {
	return native(fn, 3, func(t *engine.Thread, args []engine.Value) (_ engine.Value, err error) {
		a, b, c := argument[A](t, &args[0], &err), argument[B](t, &args[1], &err), argument[C](t, &args[2], &err)
		if err != nil {
			return engine.Value{}, err
		}
		fn(a, b, c)
		return engine.Value{}, nil
	})
}

// Proc4 makes a [Native] of a function with four parameters and no result.
func Proc4[A, B, C, D any](fn func(A, B, C, D)) Native {
	return native(fn, 4, func(t *engine.Thread, args []engine.Value) (_ engine.Value, err error) {
		a, b, c, d := argument[A](t, &args[0], &err), argument[B](t, &args[1], &err), argument[C](t, &args[2], &err), argument[D](t, &args[3], &err)
		if err != nil {
			return engine.Value{}, err
		}
		fn(a, b, c, d)
		return engine.Value{}, nil
	})
}

// A nativeCall calls a typed function. It gets one of args for each parameter.
type nativeCall func(t *engine.Thread, args []engine.Value) (engine.Value, error)

func native(fn any, arity int, call nativeCall) Native {
	if reflect.ValueOf(fn).IsNil() {
		return Native{}
	}
	return Native{arity, call, fn}
}

func (n Native) bind(first position) engine.NativeFunc {
	return func(t *engine.Thread) (v engine.Value, err error) {
		args := t.Args()
		if len(args) != first+n.arity {
			return v, arityError(t, first+n.arity, false)
		}
		returned := false
		defer func() {
			if !returned { // cheaper than asking recover
				err = engine.Recovered(recover())
			}
		}()
		v, err = n.call(t, args[first:])
		returned = true
		return v, err
	}
}

// nativeOf spares the commonest signatures reflection, unasked.
func nativeOf(fn any) Native {
	switch fn := fn.(type) {
	case func():
		return Proc0(fn)
	case func(int):
		return Proc1(fn)
	case func(float64):
		return Proc1(fn)
	case func(string):
		return Proc1(fn)
	case func(float64, float64):
		return Proc2(fn)
	case func() int:
		return Func0(fn)
	case func() float64:
		return Func0(fn)
	case func(int) int:
		return Func1(fn)
	case func(float64) float64:
		return Func1(fn)
	case func(int, int) int:
		return Func2(fn)
	case func(float64, float64) float64:
		return Func2(fn)
	}
	return Native{}
}

// argument converts one of t.Args. If it fails it sets *err, unless that is set.
func argument[T any](t *engine.Thread, v *engine.Value, err *error) (x T) {
	if p, ok := any(&x).(*float64); ok && v.IsNumber() {
		*p = v.Float()
		return x
	}
	if p, ok := any(&x).(*int); ok && v.Kind() == heap.KindInt && v.Int() == int64(int(v.Int())) {
		*p = int(v.Int())
		return x
	}
	return otherArgument[T](t, v, err)
}

func otherArgument[T any](t *engine.Thread, v *engine.Value, err *error) (x T) {
	if p, ok := any(&x).(*object.Value); ok {
		*p = machineOf(t).handOut(*v)
		return x
	}
	switch data := v.Data().(type) {
	case *engine.Blob, *place: // not for the host, even as an any
	case *T:
		if data != nil {
			return *data
		}
	case T:
		if !isLibraryObject(*v) {
			return data
		}
	}
	if *err != nil || decodeScalar(*v, reflect.ValueOf(&x).Elem()) {
		return x
	}
	var escaping T // so that x can stay on the stack
	if fault := machineOf(t).decode(*v, reflect.ValueOf(&escaping).Elem(), asArgument); fault != nil {
		*err = argumentError(t, positionOf(t, v), fault)
	}
	return escaping
}

func positionOf(t *engine.Thread, arg *engine.Value) (i position) {
	for args := t.Args(); i < len(args) && &args[i] != arg; {
		i++
	}
	return i
}

func result[R any](t *engine.Thread, r R) (engine.Value, error) {
	if p, ok := any(&r).(*float64); ok && math.Abs(*p) <= math.MaxFloat32 {
		return t.Machine().Float(*p), nil
	}
	if p, ok := any(&r).(*int); ok && *p == int(int32(*p)) {
		return heap.Int(int64(*p)), nil
	}
	return otherResult(t, r)
}

func otherResult[R any](t *engine.Thread, r R) (engine.Value, error) {
	m := machineOf(t)
	if err, ok := any(&r).(*error); ok {
		return engine.Value{}, throw(t, handle.Failure(*err))
	}
	if isErrorType[R]() {
		escaping := r // so that r can stay on the stack
		return engine.Value{}, throw(t, failure(reflect.ValueOf(&escaping).Elem()))
	}
	if v, ok := m.encodeScalar(r); ok {
		return v, nil
	}
	v, err := m.encodeNamed("", r)
	if err != nil {
		return engine.Value{}, resultError(t, err)
	}
	return v, nil
}

// isErrorType is a faster isError.
func isErrorType[T any]() bool {
	var zero T
	switch any(zero).(type) {
	case error:
		return true
	case nil: // T is an interface
		return isError(reflect.TypeFor[T]())
	}
	return false
}
