package vm

import (
	"errors"
	"fmt"
	"reflect"
	"runtime"
	"strings"

	"github.com/filbert-vm/filbert/internal/engine"
)

func returnsError(typ reflect.Type) bool {
	return typ.NumOut() > 0 && typ.Out(typ.NumOut()-1) == reflect.TypeFor[error]()
}

// store sets the func variable dst to a Go function that calls f.
func (f Function) store(dst reflect.Value) {
	typ := dst.Type()
	results := typ.NumOut()
	if returnsError(typ) {
		results--
	}
	dst.Set(reflect.MakeFunc(typ, func(in []reflect.Value) []reflect.Value {
		out := make([]reflect.Value, typ.NumOut())
		for i := range out {
			out[i] = reflect.New(typ.Out(i)).Elem()
		}
		err := f.callAs(typ, in, out[:results])
		if err == nil {
			return out
		}
		for _, result := range out {
			result.SetZero()
		}
		if results < len(out) {
			out[results].Set(reflect.ValueOf(err))
		} else {
			f.m.escalate(err)
		}
		return out
	}))
}

// escalate deals with the error of a callback that has no result for it. The Go
// function that a script has called must not go on with made-up results, so it is
// unwound, and the script gets the error. With no such function on the stack the
// panic would reach the host, and the error is written out instead.
func (m *Machine) escalate(err error) {
	if m.engine.Entries() > 0 && engineIsOnStack() {
		panic(engine.Rethrow{Err: private(err)})
	}
	text := err.Error()
	if thrown, ok := errors.AsType[*Error](err); ok {
		text = thrown.Trace()
	}
	fmt.Fprintln(m.engine.Stderr, text)
}

// engineIsOnStack reports whether a machine has called the present goroutine's code,
// and so would recover a panic. A Go function may have handed its callback to another.
func engineIsOnStack() bool {
	prefix := reflect.TypeFor[engine.Machine]().PkgPath() + "."
	callers := make([]uintptr, 256)
	for skip := 0; ; skip += len(callers) {
		n := runtime.Callers(skip, callers)
		for frames, more := runtime.CallersFrames(callers[:n]), n > 0; more; {
			var frame runtime.Frame
			if frame, more = frames.Next(); strings.HasPrefix(frame.Function, prefix) {
				return true
			}
		}
		if n < len(callers) {
			return false
		}
	}
}
