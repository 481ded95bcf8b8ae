package godata

import (
	"fmt"
	"math"
	"reflect"
	"slices"
	"unsafe"

	"github.com/filbert-vm/filbert/internal/engine/save/wire"
	"github.com/filbert-vm/filbert/internal/text/safetext"
)

// A HandleReader is the inverse of a [HandleWriter].
type HandleReader interface {
	ReadHandle(in *wire.Reader, dst reflect.Value)
}

// A Reader reads Go values. It makes what a reference leads to when it meets the
// reference, and fills it later, so what only a lost field led to is never read.
// It changes none of the host's variables before [Reader.Commit].
type Reader struct {
	// Shown returns the types that the host has shown, besides those that have been
	// met. It is called if a type has to be found by its name.
	Shown func() []reflect.Type
	// Spend is asked before bytes are allocated.
	Spend func(bytes uint64) error

	file    *wire.File
	types   *Types
	handles HandleReader
	saved   savedTypes
	matches map[typePair]*match
	shown   map[string][]reflect.Type
	built   int
	found   map[standInKey]reflect.Value

	slots   []int32 // for each record, one more than its index in targets
	targets []target
	filled  int // targets
	// The host's own variables, which take what is read as it is committed.
	places    map[wire.ID]reflect.Value
	taken     map[unsafe.Pointer]bool
	world     region
	committed func()
	// last is what has to wait until the boxes in it are full. It is done in
	// reverse, which is from the inside out.
	last []func()
}

type standInKey struct {
	standIn *StandIn
	key     string
}

// NewReader reads the types of a file.
func NewReader(file *wire.File, types *Types, handles HandleReader) *Reader {
	return &Reader{
		file: file, types: types, handles: handles, saved: readTypes(file), slots: make([]int32, file.Len()+1),
		matches: make(map[typePair]*match), found: make(map[standInKey]reflect.Value),
		places: make(map[wire.ID]reflect.Value), taken: make(map[unsafe.Pointer]bool),
	}
}

// Type reads what [Writer.Type] wrote, and reports whether there was one. The Go type
// is nil if it is not known here.
func (r *Reader) Type(in *wire.Reader) (typ reflect.Type, name string, found bool) {
	t := r.saved[in.OptionalRef(wire.KindGoType)]
	if t == nil {
		return nil, "", false
	} else if p, err := r.resolve(t, 0); err == nil {
		typ = p.typ
	}
	return typ, t.String(), true
}

// Suggest reads the ID of a type, and has typ stand for it unless another does.
func (r *Reader) Suggest(in *wire.Reader, typ reflect.Type) {
	if t := r.saved[in.OptionalRef(wire.KindGoType)]; t != nil && t.partner == nil {
		r.match(t, r.types.plan(typ))
	}
}

// Any reads what [Writer.Any] wrote. The value is there after [Reader.Finish].
func (r *Reader) Any(in *wire.Reader, dst *any) { r.dynamic(in, reflect.ValueOf(dst).Elem()) }

func (r *Reader) value(in *wire.Reader, m *match, at unsafe.Pointer) {
	if !m.fits {
		r.mismatch(in, m)
		return
	}
	switch m.from.form {
	case formBool:
		*(*bool)(at) = in.Bool()
	case formByte, formInt, formUint, formFloat32, formFloat64:
		number(in, m, at)
	case formComplex64:
		*(*[2]uint32)(at) = [2]uint32{in.Fixed32(), in.Fixed32()}
	case formComplex128:
		*(*[2]uint64)(at) = [2]uint64{in.Fixed64(), in.Fixed64()}
	case formString:
		*(*string)(at) = in.Text()
	case formStruct:
		r.structure(in, m, at)
	case formArray:
		if m.from.length == 0 {
			in.Take(1)
		}
		r.items(in, m.elem, at, m.from.length)
	case formPointer:
		*(*unsafe.Pointer)(at) = r.reference(in, m.elem, false).first
	case formSlice:
		part := r.reference(in, m.elem, true)
		*(*sliceHeader)(at) = sliceHeader{part.first, part.count, part.count}
	case formMap:
		*(*unsafe.Pointer)(at) = r.mapRef(in, m)
	case formInterface:
		r.dynamic(in, m.to.variable(at))
	case formFunc, formHandle:
		r.handles.ReadHandle(in, m.to.variable(at))
	case formStandIn:
		r.standIn(in, m.from, m.to.standIn, m.to.variable(at))
	case formBinary, formGob, formText:
		if data := in.Data(); in.Err() == nil {
			in.Fail(unmarshal(m.from.form, m.to.variable(at).Addr().Interface(), slices.Clone(data)))
		}
	default:
		in.Take(1)
	}
}

// mismatch fails, unless the value is a nil, which loses nothing.
func (r *Reader) mismatch(in *wire.Reader, m *match) {
	if f := m.from.form; f >= formPointer && f <= formFunc && in.Uint() == 0 {
		return
	}
	in.Fail(fmt.Errorf("it was saved as %v, and is now %v", m.from, m.to.typ))
}

func unmarshal(f form, pointer any, data []byte) error {
	switch f {
	case formBinary:
		return pointer.(binaryCodec).UnmarshalBinary(data)
	case formGob:
		return pointer.(gobCodec).GobDecode(data)
	}
	return pointer.(textCodec).UnmarshalText(data)
}

// number reads a number into any type that holds it. A float may be rounded.
func number(in *wire.Reader, m *match, at unsafe.Pointer) {
	to := m.to
	switch from := m.from.form; {
	case from == formFloat64 && to.natural == from:
		*(*uint64)(at) = in.Fixed64()
	case from == formFloat32 && to.natural == from:
		*(*uint32)(at) = in.Fixed32()
	case from == formInt:
		if x := in.Int(); !to.storeInteger(at, uint64(x), x < 0) {
			in.Fail(errRange(x, to))
		}
	case from == formUint || from == formByte:
		var x uint64
		if from == formByte {
			x = uint64(in.Byte())
		} else {
			x = in.Uint()
		}
		if !to.storeInteger(at, x, false) {
			in.Fail(errRange(x, to))
		}
	case from == formFloat32:
		in.Fail(to.storeFloat(at, float64(math.Float32frombits(in.Fixed32()))))
	default:
		in.Fail(to.storeFloat(at, math.Float64frombits(in.Fixed64())))
	}
}

func errRange[N int64 | uint64 | float64](x N, to *plan) error {
	return fmt.Errorf("the saved %v does not fit in %v", x, to.typ)
}

// storeInteger reports whether the variable holds the integer.
func (p *plan) storeInteger(at unsafe.Pointer, bits uint64, negative bool) bool {
	switch p.natural {
	case formInt:
		p.storeUint(at, bits)
		return p.loadInt(at) == int64(bits) && int64(bits) < 0 == negative
	case formUint, formByte:
		p.storeUint(at, bits)
		return p.loadUint(at) == bits && !negative
	}
	if negative {
		return p.storeFloat(at, float64(int64(bits))) == nil
	}
	return p.storeFloat(at, float64(bits)) == nil
}

func (p *plan) storeFloat(at unsafe.Pointer, f float64) error {
	switch {
	case p.natural == formFloat64:
		*(*float64)(at) = f
	case p.natural == formFloat32 && (!(math.Abs(f) > math.MaxFloat32) || math.IsInf(f, 0)):
		*(*float32)(at) = float32(f)
	case p.natural == formFloat32 || f != math.Trunc(f) || math.Abs(f) >= 0x1p63 || !p.storeInteger(at, uint64(int64(f)), f < 0):
		return errRange(f, p)
	}
	return nil
}

func (r *Reader) structure(in *wire.Reader, m *match, at unsafe.Pointer) {
	if len(m.fields) == 0 {
		in.Take(1)
	}
	for i, f := range m.fields {
		if f.to == nil {
			r.saved.skip(in, m.from.fields[i].typ)
		} else if r.value(in, f.match, f.to.in(at)); in.Err() != nil {
			in.Locate("." + f.to.goName)
		}
		if in.Err() != nil {
			return
		}
	}
}

func (r *Reader) items(in *wire.Reader, m *match, first unsafe.Pointer, count int) {
	if m.from.form == formByte && m.to.natural == formByte && count > 0 {
		copy(unsafe.Slice((*byte)(first), count), in.Take(count))
		return
	}
	for i := 0; i < count && in.Err() == nil; i++ {
		r.value(in, m, m.to.item(first, i))
	}
}

// dynamic reads into an interface.
func (r *Reader) dynamic(in *wire.Reader, dst reflect.Value) {
	t := r.saved.dynamic(in)
	if t == nil {
		return
	} else if t.form == formStandIn {
		r.standIn(in, t, nil, dst)
		return
	}
	p, err := r.resolve(t, 0)
	if err == nil && !p.typ.AssignableTo(dst.Type()) {
		err = fmt.Errorf("it holds a %v, which is no longer a %v", p.typ, dst.Type())
	}
	if in.Fail(err); err != nil || !r.spend(p, 1) {
		return
	}
	x, m := reflect.New(p.typ), r.match(t, p)
	if !t.form.isBoxed() {
		r.value(in, m, x.UnsafePointer())
		dst.Set(x.Elem())
		return
	}
	id := in.Ref(wire.KindGoBlock)
	if in.Err() != nil {
		return
	}
	if held, count := r.head(id); held != t || count != 1 || r.slots[id] != 0 {
		in.Damaged("record %d is not the value of one interface", id)
		return
	}
	r.add(target{id: id, match: m, count: 1, fill: x.UnsafePointer()})
	r.last = append(r.last, func() { dst.Set(x.Elem()) })
}

// standIn asks the host for what a key stands for, once for each key.
func (r *Reader) standIn(in *wire.Reader, t *savedType, own *StandIn, dst reflect.Value) {
	if i := slices.IndexFunc(r.types.StandIns, func(s StandIn) bool { return s.Type.String() == t.name }); own == nil && i >= 0 {
		own = &r.types.StandIns[i]
	}
	if !in.Bool() {
		if own != nil && dst.Kind() == reflect.Interface && own.Type.AssignableTo(dst.Type()) {
			dst.Set(reflect.Zero(own.Type))
		}
		return
	}
	key := in.Text()
	if own == nil {
		in.Fail(fmt.Errorf("a %v was saved as a key, and this machine has no vm.WithStandIn for it", t))
	}
	if in.Err() != nil {
		return
	}
	x, known := r.found[standInKey{own, key}]
	if !known {
		var err error
		if x, err = own.Find(key); err != nil {
			in.Fail(fmt.Errorf("the %v with the key %q: %w", own.Type, safetext.Line(key, safetext.MaxPath), err))
			return
		}
		r.found[standInKey{own, key}] = x
	}
	switch {
	case !x.IsValid():
	case x.Type().AssignableTo(dst.Type()):
		dst.Set(x)
	default:
		in.Fail(fmt.Errorf("the key %q stands for a %v, and not for a %v", safetext.Line(key, safetext.MaxPath), x.Type(), dst.Type()))
	}
}

// spend reports whether count variables may be made.
func (r *Reader) spend(p *plan, count int) bool {
	r.file.Fail(r.Spend(uint64(count) * uint64(min(p.size, math.MaxUint32))))
	return r.file.Err() == nil
}
