package godata

// Go cannot compare funcs. A func value is a pointer to a closure, whose first word is
// the address of its code, and whose others are what it has captured.

import (
	"reflect"
	"runtime"
	"strings"
	"sync"
	"unsafe"
)

// FuncIdentity returns what is the same in a func and its copies, and in no other func
// that is alive. Two closures of one function literal differ.
func FuncIdentity(fn reflect.Value) unsafe.Pointer { return *(*unsafe.Pointer)(copyOf(fn)) }

// Receiver returns the address that a method value such as p.Move is bound to, if the
// method takes a pointer, and otherwise 0.
func Receiver(fn reflect.Value) uintptr {
	if fn.Kind() != reflect.Func || fn.IsNil() || !isPointerMethodValue(fn.Pointer()) {
		return 0
	}
	return (*[2]uintptr)(FuncIdentity(fn))[1]
}

// isPointerMethodValue looks for a name like main.(*Player).Move-fm. The first
// instructions may be those of the method itself, inlined, and go by its name.
func isPointerMethodValue(entry uintptr) bool {
	const farthest = 32
	for pc := entry; pc < entry+farthest; pc++ {
		f := runtime.FuncForPC(pc)
		if f == nil || f.Entry() != entry {
			break
		}
		if name := f.Name(); strings.HasSuffix(name, "-fm") {
			return strings.Contains(name, ".(*")
		}
	}
	return false
}

// A Body is what [reflect.MakeFunc] is given.
type Body = func([]reflect.Value) []reflect.Value

// BodyOf returns the body of a func that has come from [reflect.MakeFunc], or nil.
func BodyOf(fn reflect.Value) Body {
	made := madeFuncs()
	if fn.Kind() != reflect.Func || fn.IsNil() || fn.Pointer() != made.code {
		return nil
	}
	return *(*Body)(unsafe.Add(FuncIdentity(fn), made.offset))
}

// madeFuncs finds, from a sample, how to know such a func and where it has its body.
var madeFuncs = sync.OnceValue(func() (made struct{ code, offset uintptr }) {
	body := func([]reflect.Value) []reflect.Value { return nil }
	sample := reflect.ValueOf(reflect.MakeFunc(reflect.TypeFor[func()](), body).Interface())
	made.code = sample.Pointer()
	for *(*uintptr)(unsafe.Add(FuncIdentity(sample), made.offset)) != uintptr(FuncIdentity(reflect.ValueOf(body))) {
		made.offset += unsafe.Sizeof(made.code)
	}
	return made
})
