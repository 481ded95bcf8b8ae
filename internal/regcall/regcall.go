// Package regcall calls a Go function of a type that is known only at run time,
// several times faster than reflect.Value.Call, if its signature is simple.
//
// Go passes arguments and results in two sets of registers, integer and floating
// point, each in order of appearance (src/cmd/compile/abi-internal.md). So a function
// that takes words and floats in any order can be called as one that takes all the
// registers: it ignores the rest. That is safe as long as these hold:
//
//   - What a pointer argument points to stays alive and does not move, though it is
//     passed as a number. So a [Registers] holds it as a pointer too, which also
//     makes the compiler put it on the heap.
//   - Pointers among the results are declared as pointers, since nothing else keeps
//     what they point to. So each layout of results has a call of its own.
//   - The convention is the one above. It is Go's own business, so only the versions
//     and processors that we test use this: see supported.go.
package regcall

import (
	"context"
	"math"
	"reflect"
	"runtime"
	"unsafe"
)

// No processor that we support has fewer registers.
const (
	numWords  = 9
	numFloats = 6
)

// Registers holds the arguments of one call.
type Registers struct {
	words  [numWords]uintptr
	floats [numFloats]float64
	kept   [numWords]unsafe.Pointer
}

func (r *Registers) setAddress(at int, p unsafe.Pointer) { r.words[at], r.kept[at] = uintptr(p), p }

// A Param is a parameter, and the first register that it takes.
type Param struct {
	Type reflect.Type
	Kind reflect.Kind
	at   int
	// spare is how many of a register's bits a number leaves over.
	spare uint8
}

func paramOf(typ reflect.Type) Param {
	return Param{Type: typ, Kind: typ.Kind(), spare: uint8(64 - 8*min(typ.Size(), 8))}
}

// SetBool sets a parameter to b.
func (r *Registers) SetBool(p *Param, b bool) {
	if r.words[p.at] = 0; b {
		r.words[p.at] = 1
	}
}

// SetInt sets a parameter of any integer type, and reports whether i fits that.
func (r *Registers) SetInt(p *Param, i int64) bool {
	r.words[p.at] = uintptr(i)
	if p.Kind <= reflect.Int64 {
		return i<<p.spare>>p.spare == i
	}
	return i >= 0 && uint64(i)<<p.spare>>p.spare == uint64(i)
}

// SetFloat sets a parameter of either floating-point type.
func (r *Registers) SetFloat(p *Param, f float64) {
	if p.Kind == reflect.Float32 {
		f = math.Float64frombits(uint64(math.Float32bits(float32(f))))
	}
	r.floats[p.at] = f
}

// SetString sets a parameter to s.
func (r *Registers) SetString(p *Param, s string) {
	r.setAddress(p.at, unsafe.Pointer(unsafe.StringData(s)))
	r.words[p.at+1] = uintptr(len(s))
}

// SetPointer sets a parameter to the pointer in x, and reports whether that has the
// parameter's type.
func (r *Registers) SetPointer(p *Param, x any) bool {
	if reflect.TypeOf(x) != p.Type {
		return false
	}
	r.setAddress(p.at, *dataWord(&x))
	return true
}

// SetContext sets a parameter to ctx.
func (r *Registers) SetContext(p *Param, ctx context.Context) { //nolint:revive // a value to set, like the others
	words := (*[2]unsafe.Pointer)(unsafe.Pointer(&ctx))
	r.setAddress(p.at, words[0])
	r.setAddress(p.at+1, words[1])
}

// A Func is a function that takes bools, numbers, strings, pointers and contexts,
// and returns at most one bool, number, string or pointer, and perhaps an error.
type Func struct {
	Params []Param
	// Result has no Type if there is none, the error aside.
	Result Param
	// Fails says that the last result has type error.
	Fails bool

	closure unsafe.Pointer
}

// New returns fn as a Func, or nil if only reflection can call it.
func New(fn reflect.Value) *Func {
	if !Supported {
		return nil
	}
	typ := fn.Type()
	f := &Func{Params: make([]Param, typ.NumIn())}
	var words, floats int
	for i := range f.Params {
		p := &f.Params[i]
		*p = paramOf(typ.In(i))
		switch {
		case p.Kind == reflect.Float32 || p.Kind == reflect.Float64:
			p.at, floats = floats, floats+1
		case p.Kind == reflect.String || p.Type == reflect.TypeFor[context.Context]():
			p.at, words = words, words+2
		case isSimple(p.Type):
			p.at, words = words, words+1
		default:
			return nil
		}
	}
	results := typ.NumOut()
	if f.Fails = results > 0 && typ.Out(results-1) == reflect.TypeFor[error](); f.Fails {
		results--
	}
	if words > numWords || floats > numFloats || results > 1 || results == 1 && !isSimple(typ.Out(0)) {
		return nil
	}
	if results == 1 {
		f.Result = paramOf(typ.Out(0))
	}
	variable := reflect.New(typ)
	variable.Elem().Set(fn)
	f.closure = *(*unsafe.Pointer)(variable.UnsafePointer())
	return f
}

func isSimple(typ reflect.Type) bool {
	kind := typ.Kind()
	return kind >= reflect.Bool && kind <= reflect.Float64 || kind == reflect.String || kind == reflect.Pointer && isOwnWord(typ)
}

// isOwnWord reports whether an interface holds a pointer of this type as it is. That
// is not so of a pointer to one of cgo's incomplete types, which the collector must
// never see.
func isOwnWord(pointer reflect.Type) bool {
	x := reflect.Zero(pointer).Interface()
	return *dataWord(&x) == nil
}

func dataWord(x *any) *unsafe.Pointer { return &(*[2]unsafe.Pointer)(unsafe.Pointer(x))[1] }

// A Result is what a function has returned. Its methods take the [Func.Result], and
// only the one for that kind has meaning.
type Result struct {
	bits    uint64 // a number, or the length of a string
	pointer unsafe.Pointer
}

// Bool returns a bool.
func (r Result) Bool() bool { return uint8(r.bits) != 0 }

// Int returns a signed integer. The register's bits above its size are undefined.
func (r Result) Int(p *Param) int64 { return int64(r.bits) << p.spare >> p.spare }

// Float returns a floating-point number.
func (r Result) Float(p *Param) float64 {
	if p.Kind == reflect.Float32 {
		return float64(math.Float32frombits(uint32(r.bits)))
	}
	return math.Float64frombits(r.bits)
}

// Text returns a string.
func (r Result) Text() string { return unsafe.String((*byte)(r.pointer), r.bits) }

// Value returns a result of any kind.
func (r Result) Value(p *Param) reflect.Value {
	if p.Kind == reflect.Pointer { // reflect.NewAt would look the type up in a map
		x := reflect.Zero(p.Type).Interface()
		*dataWord(&x) = r.pointer
		return reflect.ValueOf(x)
	}
	v := reflect.New(p.Type).Elem()
	switch {
	case v.CanInt():
		v.SetInt(r.Int(p))
	case v.CanUint():
		v.SetUint(r.bits << p.spare >> p.spare)
	case v.CanFloat():
		v.SetFloat(r.Float(p))
	case v.Kind() == reflect.Bool:
		v.SetBool(r.Bool())
	default:
		v.SetString(r.Text())
	}
	return v
}

// orError is a result and an error: a struct is returned as its fields would be.
type orError[T any] struct {
	value T
	err   error
}

// Call calls the function.
func (f *Func) Call(args *Registers) (Result, error) {
	switch f.Result.Kind {
	case reflect.Invalid, reflect.Float32, reflect.Float64: // a float takes no register from the error
		x, err := call[float64](f, args)
		return Result{bits: math.Float64bits(x)}, err
	case reflect.String:
		s, err := call[string](f, args)
		return Result{uint64(len(s)), unsafe.Pointer(unsafe.StringData(s))}, err
	case reflect.Pointer:
		p, err := call[unsafe.Pointer](f, args)
		return Result{pointer: p}, err
	}
	word, err := call[uintptr](f, args)
	return Result{bits: uint64(word)}, err
}

type wide[R any] func(_, _, _, _, _, _, _, _, _ uintptr, _, _, _, _, _, _ float64) R

func call[T any](f *Func, args *Registers) (T, error) {
	w, x := &args.words, &args.floats
	if f.Fails {
		fn := *(*wide[orError[T]])(unsafe.Pointer(&f.closure))
		r := fn(w[0], w[1], w[2], w[3], w[4], w[5], w[6], w[7], w[8], x[0], x[1], x[2], x[3], x[4], x[5])
		runtime.KeepAlive(args)
		return r.value, r.err
	}
	fn := *(*wide[T])(unsafe.Pointer(&f.closure))
	r := fn(w[0], w[1], w[2], w[3], w[4], w[5], w[6], w[7], w[8], x[0], x[1], x[2], x[3], x[4], x[5])
	runtime.KeepAlive(args)
	return r, nil
}
