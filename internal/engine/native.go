package engine

import (
	"fmt"
	"math/bits"
	"strings"

	"github.com/filbert-vm/filbert/internal/engine/heap"
)

// A Native is a function written in Go.
type Native struct {
	heap.Header
	Name string
	// Arity counts the arguments, this included. If negative it is a minimum,
	// and if zero any number will do.
	Arity int
	// Types holds a mask of kinds for each of the first arguments.
	Types []TypeMask
	// AnyEnv says that Func also copes with a this that bindenv has given it. As in
	// sq, Types is checked against the caller's.
	AnyEnv    bool
	Intrinsic Intrinsic
	// Foreign says that the function is the host's and not the library's, and
	// Portable that it can work in any machine.
	Foreign, Portable bool
	Origin            any    // the Go function that the host gave, if any
	Binding           string // the name that it was first bound to, if any
	Func              NativeFunc
	Quick             QuickFunc // or nil
	Resumer           *Resumer  // set if Func calls BeginResumable
	env               Value
	refused           uint64 // the kinds that the first of Types leave out
}

// A NativeFunc finds its arguments in the thread's current frame.
type NativeFunc func(t *Thread) (Value, error)

// A QuickFunc is the common case of a native function, and needs no frame. It is given
// the right number of arguments, of which only this is known to have a right type. It has
// the results and takes the steps of the function, or else reports false and has changed
// nothing.
type QuickFunc func(t *Thread, args []Value) (Value, bool)

// An Intrinsic names a library function whose common case the machine runs itself.
type Intrinsic uint8

// The intrinsics.
const (
	NoIntrinsic Intrinsic = iota
	IntrinsicLen
	IntrinsicAppend
	IntrinsicToInteger
	IntrinsicToFloat
	IntrinsicAbs
	IntrinsicFabs
	IntrinsicSqrt
	IntrinsicNextByte
	// Only machine code runs these.
	IntrinsicFloor
	IntrinsicCeil
	IntrinsicToChar
	IntrinsicSlice // of a string
	IntrinsicCall  // of a function
	IntrinsicBind
	IntrinsicType
	IntrinsicPop
	IntrinsicTop
	IntrinsicRawGet
	IntrinsicRawIn
	IntrinsicMap // and apply
	IntrinsicFilter
	IntrinsicReduce
	IntrinsicSort
	IntrinsicSuspend
	IntrinsicWakeUp
	IntrinsicStreamLen
	IntrinsicTell
	IntrinsicAtEnd
	IntrinsicReadNumber
	IntrinsicWriteNumber
	// Each _set follows its _get.
	IntrinsicGetByte
	IntrinsicSetByte
)

// A TypeMask is a set of kinds.
type TypeMask int32

// AnyType is the set of all kinds.
const AnyType TypeMask = -1

// NewNative returns a function that any number of machines may share. The
// types are in the notation of Squirrel's sq_setparamscheck.
func NewNative(name string, arity int, types string, fn NativeFunc) (*Native, error) {
	masks, err := parseTypes(types)
	if err != nil {
		return nil, fmt.Errorf("function %s: %w", name, err)
	}
	serial := heap.HashText(name) | 1<<31
	return &Native{
		Header: heap.StaticHeader(heap.KindNative, serial),
		Name:   name, Arity: arity, Types: masks, Func: fn, refused: packRefused(masks),
	}, nil
}

// NewNative returns a function of this machine's own, which checks its
// arguments itself.
func (m *Machine) NewNative(name string, fn NativeFunc) *Native {
	m.Note(nativeSize)
	return &Native{Header: heap.NewHeader(heap.KindNative), Name: name, Func: fn}
}

// Import returns this machine's copy of another's function, or nil if that is tied
// to its machine.
func (m *Machine) Import(n *Native) *Native {
	if !n.Portable || !n.env.IsNull() {
		return nil
	}
	twin := m.NewNative(n.Name, n.Func)
	twin.Foreign, twin.Portable, twin.Origin = n.Foreign, true, n.Origin
	return twin
}

func parseTypes(types string) ([]TypeMask, error) {
	const letters = "oifbstauc?gpv?yxr" // indexed by kind
	var masks []TypeMask
	alternative := false
	for _, letter := range types {
		var mask TypeMask
		switch kind := strings.IndexRune(letters, letter); {
		case letter == ' ':
			continue
		case letter == '|' && len(masks) > 0 && !alternative:
			alternative = true
			continue
		case letter == '.':
			mask = AnyType
		case letter == 'n':
			mask = 1<<heap.KindInt | 1<<heap.KindFloat
		case letter == 'c':
			mask = 1<<heap.KindClosure | 1<<heap.KindNative
		case kind >= 0 && letter != '?':
			mask = 1 << kind
		default:
			return nil, fmt.Errorf("type mask %q has an unexpected %q", types, letter)
		}
		if alternative {
			masks[len(masks)-1] |= mask
		} else {
			masks = append(masks, mask)
		}
		alternative = false
	}
	if alternative {
		return nil, fmt.Errorf("type mask %q ends in '|'", types)
	}
	return masks, nil
}

func (mask TypeMask) String() string {
	var names []string
	for k := range heap.KindWeakRef { // as in sq, which stops short of weakref
		if mask&(1<<k) != 0 {
			names = append(names, k.String())
		}
	}
	return strings.Join(names, "|")
}

// packedTypes is how many masks Native.refused holds.
const packedTypes = 64 / int(heap.NumKinds)

func packRefused(masks []TypeMask) (refused uint64) {
	for i, mask := range masks[:min(len(masks), packedTypes)] {
		refused |= uint64(^mask) & (1<<heap.NumKinds - 1) << (i * int(heap.NumKinds))
	}
	return refused
}

// refuses reports whether one of the first packedTypes arguments has a wrong type.
func (n *Native) refuses(args *Value, count int) bool {
	var kinds uint64
	for i := min(count, packedTypes) - 1; i >= 0; i-- {
		kinds = kinds<<heap.NumKinds | 1<<(args.Plus(i).Kind()&63)
	}
	return kinds&n.refused != 0
}

// intrinsic returns what the loop may run in place of a call with count arguments.
func (n *Native) intrinsic(count int32, this *Value) Intrinsic {
	if n.Arity != int(count) || n.refusesThis(this) {
		return NoIntrinsic
	}
	return n.Intrinsic
}

func (n *Native) refusesThis(this *Value) bool { return n.refused>>(this.Kind()&63)&1 != 0 }

func (n *Native) takes(count int) bool { return count == n.Arity || n.Arity <= 0 && count >= -n.Arity }

func (n *Native) takesEnv() bool {
	return n.AnyEnv || len(n.Types) == 0 || n.Types[0]&(1<<n.env.Kind()) != 0
}

func (n *Native) wrongEnv() error {
	expected := heap.Kind(bits.TrailingZeros32(uint32(n.Types[0])))
	return Errorf("wrong argument type, expected '%s' got '%s'", expected, n.env.Kind())
}

// check returns the error for arguments that n does not take.
func (n *Native) check(args []Value) error {
	if !n.takes(len(args)) {
		return Errorf("wrong number of parameters")
	}
	return n.admitViews(args)
}

func wrongType(i int, kind heap.Kind, mask TypeMask) error {
	return Errorf("parameter %d has an invalid type '%s' ; expected: '%s'", i, kind, mask)
}

// Args returns the arguments of the running native function, this first. The
// slice is good until that function calls anything.
func (t *Thread) Args() []Value {
	if t.frame.closure != nil {
		return nil
	}
	return t.frame.regs.Span(int(t.frame.args))
}

// NumArgs returns len(t.Args()).
func (t *Thread) NumArgs() int {
	if t.frame.closure != nil {
		return 0
	}
	return int(t.frame.args)
}

// Arg returns argument i of the running native function, or null if there is
// none. Argument 0 is this.
func (t *Thread) Arg(i int) Value {
	if f := t.frame; f.closure == nil && uint(i) < uint(f.args) {
		return *f.regs.Plus(i)
	}
	return Value{}
}

// Keep counts v as live until the running native function returns. It is for
// a result that is built up between calls into the script.
func (t *Thread) Keep(v Value) {
	if f := t.frame; f.closure == nil && t.Depth() > 0 {
		f.kept = v.Ref()
		f.flags |= frameKeeps
	}
}
