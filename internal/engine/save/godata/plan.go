// Package godata saves and restores Go's side of a game: any graph of Go values,
// with its shared and interior pointers, as records of package wire.
//
// A file describes the types that it was written from, so it can be read into
// types that have changed since. It holds no sizes, offsets or addresses.
//
// The unsafe code here is how unexported fields are reached, and it rests on one
// invariant: a pointer that is passed along with a plan points to a variable of
// that plan's type. A file decides no address, and every step that it names is
// checked against the Go type.
//
// Functions here recurse only into the fields and items that lie inside a value,
// so no deeper than its type is nested. All that is pointed to goes on a queue.
package godata

import (
	"cmp"
	"encoding"
	"fmt"
	"reflect"
	"slices"
	"strings"
	"unsafe"
)

// A form is how the values of a type are written. The numbers are stored data.
type form uint8

const (
	formZero form = iota // a type of which only the zero value can be saved
	formBool
	formByte
	formInt
	formUint
	formFloat32
	formFloat64
	formComplex64
	formComplex128
	formString
	formArray
	formStruct
	formPointer
	formSlice
	formMap
	formInterface
	formFunc
	formHandle
	formStandIn
	formBinary
	formGob
	formText
	numForms
)

var kindForms = [reflect.UnsafePointer + 1]form{
	reflect.Bool: formBool, reflect.Uint8: formByte, reflect.String: formString,
	reflect.Int: formInt, reflect.Int8: formInt, reflect.Int16: formInt, reflect.Int32: formInt, reflect.Int64: formInt,
	reflect.Uint: formUint, reflect.Uint16: formUint, reflect.Uint32: formUint, reflect.Uint64: formUint,
	reflect.Float32: formFloat32, reflect.Float64: formFloat64,
	reflect.Complex64: formComplex64, reflect.Complex128: formComplex128,
	reflect.Array: formArray, reflect.Struct: formStruct, reflect.Pointer: formPointer, reflect.Slice: formSlice,
	reflect.Map: formMap, reflect.Interface: formInterface, reflect.Func: formFunc,
}

func (f form) isScalar() bool { return f >= formBool && f <= formString }

// isBoxed reports whether an interface holds such a value in a record of its own.
// Written in place, these could nest to any depth.
func (f form) isBoxed() bool { return f == formStruct || f == formArray }

// A StandIn replaces the values of a type by keys of the host's.
type StandIn struct {
	Type reflect.Type
	Key  func(reflect.Value) (string, error)
	Find func(key string) (reflect.Value, error)
}

// Types is what one machine knows of Go's types.
type Types struct {
	StandIns []StandIn
	// Handles names the struct types that stand for script values.
	Handles map[reflect.Type]string
	// Own lists the packages of the machine itself, whose structs cannot be saved. One
	// that ends in a slash stands for all below it.
	Own []string

	plans map[reflect.Type]*plan
	met   []*plan // the same, in order
}

// A plan is a Go type as it is saved.
type plan struct {
	typ   reflect.Type
	size  uintptr
	index int // in Types.met
	// form is how the type is written, and natural how it would be without a
	// stand-in or marshalling, as it may have been in an older file.
	form, natural form
	elem, key     *plan
	length        int // of an array
	fields        []field
	depth         int // of the structs and arrays that lie inside it
	standIn       *StandIn
	fault         error        // in the tags of a struct
	slice         reflect.Type // of it, once that is needed
}

type field struct {
	name   string // in a file
	goName string
	offset uintptr
	plan   *plan
}

func (t *Types) plan(typ reflect.Type) *plan {
	if p := t.plans[typ]; p != nil {
		return p
	}
	if t.plans == nil {
		t.plans = make(map[reflect.Type]*plan)
	}
	p := &plan{typ: typ, size: typ.Size(), index: len(t.met), natural: t.naturalForm(typ), depth: depthOf(typ)}
	t.plans[typ], t.met = p, append(t.met, p)
	if p.form = p.natural; p.natural != formHandle {
		p.form = cmp.Or(marshalling(typ), p.natural)
	}
	if p.standIn = t.standInFor(typ); p.standIn != nil {
		p.form = formStandIn
	}
	switch p.natural {
	case formArray:
		p.elem, p.length = t.plan(typ.Elem()), typ.Len()
	case formPointer, formSlice:
		p.elem = t.plan(typ.Elem())
	case formMap:
		p.key, p.elem = t.plan(typ.Key()), t.plan(typ.Elem())
	case formStruct:
		t.planFields(p)
	}
	return p
}

func (t *Types) naturalForm(typ reflect.Type) form {
	switch {
	case t.Handles[typ] != "":
		return formHandle
	case typ.Kind() == reflect.Struct && hasUnexported(typ) && t.isForeign(typ):
		return formZero
	}
	return kindForms[typ.Kind()]
}

// isForeign reports whether the fields of a struct mean something only in this
// process, though they may look like plain data, as the number of a file does.
func (t *Types) isForeign(typ reflect.Type) bool {
	path := typ.PkgPath()
	system := []string{"context", "internal/", "net", "net/http", "os", "os/", "reflect", "runtime", "syscall", "time", "unique", "weak"}
	return covers(system, path) || covers(t.Own, path) || path == "sync" && !isLock(typ) && typ.Name() != "Once"
}

// IsOwn reports whether typ points to a type of the machine's own.
func (t *Types) IsOwn(typ reflect.Type) bool {
	return typ != nil && typ.Kind() == reflect.Pointer && covers(t.Own, typ.Elem().PkgPath())
}

func covers(packages []string, path string) bool {
	return slices.ContainsFunc(packages, func(p string) bool { return p == path || strings.HasSuffix(p, "/") && strings.HasPrefix(path, p) })
}

// isLock reports whether a struct holds nothing that outlasts the goroutines at work.
func isLock(typ reflect.Type) bool {
	return typ.PkgPath() == "sync" && slices.Contains([]string{"Mutex", "RWMutex", "WaitGroup", "Pool"}, typ.Name())
}

func hasUnexported(typ reflect.Type) bool {
	for i := range typ.NumField() {
		if !typ.Field(i).IsExported() {
			return true
		}
	}
	return false
}

func depthOf(typ reflect.Type) (depth int) {
	switch typ.Kind() {
	case reflect.Array:
		return 1 + depthOf(typ.Elem())
	case reflect.Struct:
		for i := range typ.NumField() {
			depth = max(depth, depthOf(typ.Field(i).Type))
		}
		return 1 + depth
	}
	return 0
}

// standInFor prefers the type's own stand-in to that of an interface.
func (t *Types) standInFor(typ reflect.Type) *StandIn {
	i := slices.IndexFunc(t.StandIns, func(s StandIn) bool { return s.Type == typ })
	if i < 0 {
		i = slices.IndexFunc(t.StandIns, func(s StandIn) bool {
			return s.Type.Kind() == reflect.Interface && typ.Implements(s.Type)
		})
	}
	if i < 0 {
		return nil
	}
	return &t.StandIns[i]
}

func (t *Types) planFields(p *plan) {
	for i := 0; i < p.typ.NumField() && !isLock(p.typ); i++ {
		sf := p.typ.Field(i)
		name := fieldName(sf)
		switch {
		case sf.Name == "_" || sf.Tag.Get("save") == "-":
			continue
		case slices.ContainsFunc(p.fields, func(f field) bool { return f.name == name }):
			p.fault = fmt.Errorf("%v has two fields that are saved as %s", p.typ, name)
		case p.typ.PkgPath() == "sync/atomic" && sf.Type.Kind() == reflect.UnsafePointer && p.typ.Field(0).Type.Kind() == reflect.Array:
			sf.Type = p.typ.Field(0).Type.Elem() // a Pointer[T] begins with a [0]*T
		}
		p.fields = append(p.fields, field{name, sf.Name, sf.Offset, t.plan(sf.Type)})
	}
}

func fieldName(sf reflect.StructField) string {
	if name, _, _ := strings.Cut(sf.Tag.Get("save"), ","); name != "" && name != "-" {
		return name
	}
	return sf.Name
}

type (
	binaryCodec interface {
		encoding.BinaryMarshaler
		encoding.BinaryUnmarshaler
	}
	gobCodec interface {
		GobEncode() ([]byte, error)
		GobDecode([]byte) error
	}
	textCodec interface {
		encoding.TextMarshaler
		encoding.TextUnmarshaler
	}
)

// marshalling returns the form of a struct that writes itself, or else 0. Text is
// often meant for people, so it is taken only where there are hidden fields.
func marshalling(typ reflect.Type) form {
	switch {
	case typ.Kind() != reflect.Struct:
	case declares[binaryCodec](typ):
		return formBinary
	case declares[gobCodec](typ):
		return formGob
	case declares[textCodec](typ) && hasUnexported(typ):
		return formText
	}
	return 0
}

// declares reports whether a struct has the methods of C, and cannot owe them to
// an embedded field. Those of an embedded time.Time would drop all other fields.
func declares[C any](typ reflect.Type) bool {
	codec := reflect.TypeFor[C]()
	if !reflect.PointerTo(typ).Implements(codec) {
		return false
	}
	for i := range typ.NumField() {
		if sf := typ.Field(i); sf.Anonymous && (sf.Type.Implements(codec) || reflect.PointerTo(sf.Type).Implements(codec)) {
			return false
		}
	}
	return true
}

// variable returns the variable at an address, which can be set even if it is an
// unexported field.
func (p *plan) variable(at unsafe.Pointer) reflect.Value { return reflect.NewAt(p.typ, at).Elem() }

// item returns the address of item i of a run of variables.
func (p *plan) item(first unsafe.Pointer, i int) unsafe.Pointer {
	return unsafe.Add(first, uintptr(i)*p.size)
}

// in returns the address of the field. One of no size has that of its struct,
// since its own could lie past the end.
func (f *field) in(structure unsafe.Pointer) unsafe.Pointer {
	if f.plan.size == 0 {
		return structure
	}
	return unsafe.Add(structure, f.offset)
}

// aliases reports whether a pointer to one type can be converted to the other.
func (p *plan) aliases(other *plan) bool {
	return p == other || p.size == other.size && reflect.PointerTo(p.typ).ConvertibleTo(reflect.PointerTo(other.typ))
}

// A sliceHeader is the layout of any slice.
type sliceHeader struct {
	first            unsafe.Pointer
	length, capacity int
}

// loadUint returns the integer at an address, extended with zeros.
func (p *plan) loadUint(at unsafe.Pointer) uint64 {
	switch p.size {
	case 1:
		return uint64(*(*uint8)(at))
	case 2:
		return uint64(*(*uint16)(at))
	case 4:
		return uint64(*(*uint32)(at))
	}
	return *(*uint64)(at)
}

func (p *plan) loadInt(at unsafe.Pointer) int64 {
	unused := 64 - 8*p.size
	return int64(p.loadUint(at)<<unused) >> unused
}

// storeUint stores the low bits of x.
func (p *plan) storeUint(at unsafe.Pointer, x uint64) {
	switch p.size {
	case 1:
		*(*uint8)(at) = uint8(x)
	case 2:
		*(*uint16)(at) = uint16(x)
	case 4:
		*(*uint32)(at) = uint32(x)
	default:
		*(*uint64)(at) = x
	}
}
