package vm

import (
	"reflect"

	"github.com/filbert-vm/filbert/internal/engine"
	"github.com/filbert-vm/filbert/object"
)

// A Native is a Go function that scripts call without package reflect's Call, and
// several times faster. Give it to [Machine.Set], or use it in a [Class]:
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
	bind func(first position) engine.NativeFunc
}

// Func0 makes a [Native] of a function with no parameters and a result.
func Func0[R any](fn func() R) Native {
	return native(fn != nil, func(first position) engine.NativeFunc {
		return func(t *engine.Thread) (_ engine.Value, err error) {
			defer catch(&err)
			if err = checkArity(t, first); err != nil {
				return engine.Value{}, err
			}
			return result(t, fn())
		}
	})
}

// Func1 makes a [Native] of a function with one parameter and a result.
func Func1[A, R any](fn func(A) R) Native {
	return native(fn != nil, func(first position) engine.NativeFunc {
		return func(t *engine.Thread) (_ engine.Value, err error) {
			defer catch(&err)
			err = checkArity(t, first+1)
			a := argument[A](t, first, &err)
			if err != nil {
				return engine.Value{}, err
			}
			return result(t, fn(a))
		}
	})
}

// Func2 makes a [Native] of a function with two parameters and a result.
func Func2[A, B, R any](fn func(A, B) R) Native {
	return native(fn != nil, func(first position) engine.NativeFunc {
		return func(t *engine.Thread) (_ engine.Value, err error) {
			defer catch(&err)
			err = checkArity(t, first+2)
			a, b := argument[A](t, first, &err), argument[B](t, first+1, &err)
			if err != nil {
				return engine.Value{}, err
			}
			return result(t, fn(a, b))
		}
	})
}

// Func3 makes a [Native] of a function with three parameters and a result.
func Func3[A, B, C, R any](fn func(A, B, C) R) Native {
	return native(fn != nil, func(first position) engine.NativeFunc {
		return func(t *engine.Thread) (_ engine.Value, err error) {
			defer catch(&err)
			err = checkArity(t, first+3)
			a, b, c := argument[A](t, first, &err), argument[B](t, first+1, &err), argument[C](t, first+2, &err)
			if err != nil {
				return engine.Value{}, err
			}
			return result(t, fn(a, b, c))
		}
	})
}

// Func4 makes a [Native] of a function with four parameters and a result.
func Func4[A, B, C, D, R any](fn func(A, B, C, D) R) Native {
	return native(fn != nil, func(first position) engine.NativeFunc {
		return func(t *engine.Thread) (_ engine.Value, err error) {
			defer catch(&err)
			err = checkArity(t, first+4)
			a, b, c, d := argument[A](t, first, &err), argument[B](t, first+1, &err), argument[C](t, first+2, &err), argument[D](t, first+3, &err)
			if err != nil {
				return engine.Value{}, err
			}
			return result(t, fn(a, b, c, d))
		}
	})
}

// Proc0 makes a [Native] of a function with no parameters and no result.
func Proc0(fn func()) Native {
	return native(fn != nil, func(first position) engine.NativeFunc {
		return func(t *engine.Thread) (_ engine.Value, err error) {
			defer catch(&err)
			if err = checkArity(t, first); err != nil {
				return engine.Value{}, err
			}
			fn()
			return engine.Value{}, nil
		}
	})
}

// Proc1 makes a [Native] of a function with one parameter and no result.
func Proc1[A any](fn func(A)) Native {
	return native(fn != nil, func(first position) engine.NativeFunc {
		return func(t *engine.Thread) (_ engine.Value, err error) {
			defer catch(&err)
			err = checkArity(t, first+1)
			a := argument[A](t, first, &err)
			if err != nil {
				return engine.Value{}, err
			}
			fn(a)
			return engine.Value{}, nil
		}
	})
}

// Proc2 makes a [Native] of a function with two parameters and no result.
func Proc2[A, B any](fn func(A, B)) Native {
	return native(fn != nil, func(first position) engine.NativeFunc {
		return func(t *engine.Thread) (_ engine.Value, err error) {
			defer catch(&err)
			err = checkArity(t, first+2)
			a, b := argument[A](t, first, &err), argument[B](t, first+1, &err)
			if err != nil {
				return engine.Value{}, err
			}
			fn(a, b)
			return engine.Value{}, nil
		}
	})
}

// Proc3 makes a [Native] of a function with three parameters and no result.
func Proc3[A, B, C any](fn func(A, B, C)) Native {
	return native(fn != nil, func(first position) engine.NativeFunc {
		return func(t *engine.Thread) (_ engine.Value, err error) {
			defer catch(&err)
			err = checkArity(t, first+3)
			a, b, c := argument[A](t, first, &err), argument[B](t, first+1, &err), argument[C](t, first+2, &err)
			if err != nil {
				return engine.Value{}, err
			}
			fn(a, b, c)
			return engine.Value{}, nil
		}
	})
}

// Proc4 makes a [Native] of a function with four parameters and no result.
func Proc4[A, B, C, D any](fn func(A, B, C, D)) Native {
	return native(fn != nil, func(first position) engine.NativeFunc {
		return func(t *engine.Thread) (_ engine.Value, err error) {
			defer catch(&err)
			err = checkArity(t, first+4)
			a, b, c, d := argument[A](t, first, &err), argument[B](t, first+1, &err), argument[C](t, first+2, &err), argument[D](t, first+3, &err)
			if err != nil {
				return engine.Value{}, err
			}
			fn(a, b, c, d)
			return engine.Value{}, nil
		}
	})
}

func native(ok bool, bind func(first position) engine.NativeFunc) Native {
	if !ok {
		return Native{}
	}
	return Native{bind}
}

func checkArity(t *engine.Thread, want int) error {
	if t.NumArgs() != want {
		return arityError(t, want, false)
	}
	return nil
}

// argument converts argument i. If it fails it sets *err, unless that is set.
func argument[T any](t *engine.Thread, i position, err *error) (x T) {
	v := t.Arg(i)
	switch p := any(&x).(type) {
	case *float64:
		if *p = v.Float(); v.IsNumber() {
			return x
		}
	case *int:
		if *p = int(v.Int()); v.Kind() == engine.KindInt && int64(*p) == v.Int() {
			return x
		}
	case *object.Value:
		*p = machineOf(t).handOut(v)
		return x
	case *any: // the Go value of a blob is not for the host
	default:
		if data, ok := v.Data().(T); ok {
			return data
		} else if data, ok := v.Data().(*T); ok && data != nil {
			return *data
		} else if decodeScalar(v, reflect.ValueOf(p).Elem()) {
			return x
		}
	}
	if *err != nil {
		return x
	}
	var escaping T // so that x can stay on the stack
	if fault := machineOf(t).decode(v, reflect.ValueOf(&escaping).Elem()); fault != nil {
		*err = argumentError(t, i, fault)
	}
	return escaping
}

func result[R any](t *engine.Thread, r R) (engine.Value, error) {
	m := machineOf(t)
	if err, ok := any(&r).(*error); ok && *err != nil {
		return engine.Value{}, throw(t, *err)
	}
	if v, ok := m.encodeScalar(r); ok {
		return v, nil
	}
	x := any(r)
	if err, ok := x.(error); ok && isError(reflect.TypeFor[R]()) && !isNil(reflect.ValueOf(x)) {
		return engine.Value{}, throw(t, err)
	}
	v, err := m.encodeNamed("", x)
	if err != nil {
		return engine.Value{}, resultError(t, err)
	}
	return v, nil
}
