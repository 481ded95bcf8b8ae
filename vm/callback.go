package vm

import (
	"errors"
	"fmt"
	"reflect"
	"runtime"
	"strings"

	"github.com/filbert-vm/filbert/internal/engine"
	"github.com/filbert-vm/filbert/internal/engine/save/godata"
)

func returnsError(typ reflect.Type) bool {
	return typ.NumOut() > 0 && typ.Out(typ.NumOut()-1) == reflect.TypeFor[error]()
}

// store sets the func variable dst to a Go function that calls f.
func (f Function) store(dst reflect.Value) {
	dst.Set(reflect.MakeFunc(dst.Type(), callback{f, dst.Type()}.call))
}

// A callback is the body of a Go func that calls a script's function.
type callback struct {
	f   Function
	typ reflect.Type
}

func (c callback) call(in []reflect.Value) []reflect.Value {
	if len(in) == 1 && !in[0].IsValid() { // see functionBehind
		return []reflect.Value{reflect.ValueOf(c.f)}
	}
	out := make([]reflect.Value, c.typ.NumOut())
	for i := range out {
		out[i] = reflect.New(c.typ.Out(i)).Elem()
	}
	results := len(out)
	if returnsError(c.typ) {
		results--
	}
	err := c.f.callAs(c.typ, in, out[:results])
	if err == nil {
		return out
	}
	for _, result := range out {
		result.SetZero()
	}
	if results < len(out) {
		out[results].Set(reflect.ValueOf(err))
	} else {
		c.f.m.escalate(err)
	}
	return out
}

// functionBehind returns the function that fn calls, if store has made fn. It asks
// the body, with an argument that no call of a func has.
func functionBehind(fn reflect.Value) (Function, bool) {
	body := godata.BodyOf(fn)
	if body == nil || reflect.ValueOf(body).Pointer() != reflect.ValueOf(callback{}.call).Pointer() {
		return Function{}, false
	}
	return reflect.TypeAssert[Function](body(make([]reflect.Value, 1))[0])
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
