package godata

import (
	"errors"
	"fmt"
	"reflect"
	"unsafe"

	"github.com/filbert-vm/filbert/internal/engine/save/wire"
)

// A HandleWriter writes what only the script's side understands: a func, or a
// value of one of [Types.Handles].
type HandleWriter interface {
	// WriteHandle writes x as a count, and that many of the script's values.
	WriteHandle(x reflect.Value) error
	// SketchHandle writes what tells x from others, but numbers no new record.
	SketchHandle(to *wire.Buffer, x reflect.Value)
}

// A Writer writes Go values.
type Writer struct {
	out     *wire.Writer
	types   *Types
	handles HandleWriter
	typeIDs []wire.ID // by the index of the plan

	layout Layout
	blocks blocks

	maps    []reflect.Value
	mapIDs  map[unsafe.Pointer]wire.ID
	entries map[*plan]*entries

	surveying bool // it is only after the types, and calls none of the host's code
}

// NewWriter returns a writer for one pass. The layout is that of the one before.
func NewWriter(out *wire.Writer, types *Types, handles HandleWriter, layout Layout) *Writer {
	return &Writer{
		out: out, types: types, handles: handles, layout: layout,
		mapIDs: make(map[unsafe.Pointer]wire.ID), entries: make(map[*plan]*entries),
	}
}

// Root writes the ID of the block that p points to, or 0 if p is not valid.
func (w *Writer) Root(p reflect.Value) error {
	if !p.IsValid() {
		return w.out.Ref(0)
	} else if w.types.pointsOn(p) && !p.Elem().IsNil() {
		p = p.Elem()
	}
	r := region{p.UnsafePointer(), w.types.plan(p.Type().Elem()), 1}
	whole := w.layout.around(r)
	if whole != r {
		return fmt.Errorf("it lies inside a %v that is saved too: pass that one instead", whole.elem.typ)
	}
	return w.out.Ref(w.block(r, false))
}

// pointsOn reports whether p points to a pointer to a struct. A host that passes that
// as its world means the struct, which others may point to as well.
func (t *Types) pointsOn(p reflect.Value) bool {
	variable := t.plan(p.Type().Elem())
	return variable.form == formPointer && variable.elem.form == formStruct
}

// Find returns the ID of the block that p points to, if it has one and is the
// whole of it.
func (w *Writer) Find(p reflect.Value) wire.ID {
	if !p.IsValid() {
		return 0
	}
	return w.blocks.find(region{p.UnsafePointer(), w.types.plans[p.Type().Elem()], 1})
}

// Any writes x with its type.
func (w *Writer) Any(x any) error { return w.dynamic(reflect.ValueOf(x)) }

// Record writes one of the records that this writer has added.
func (w *Writer) Record(job wire.Job) error {
	switch job.Kind {
	case wire.KindGoType:
		w.describe(w.types.met[job.Item])
		return nil
	case wire.KindGoMap:
		return w.mapRecord(w.maps[job.Item], job.Late)
	}
	b := *w.blocks.At(job.Item)
	w.typeRef(b.elem)
	w.out.Count(b.count)
	if b.listed || b.count > 1 {
		return w.items(b.elem, b.first, b.count)
	}
	return w.value(b.elem, b.first)
}

// Items returns how many values one of its records has.
func (w *Writer) Items(job wire.Job) int {
	switch job.Kind {
	case wire.KindGoBlock:
		return w.blocks.At(job.Item).count
	case wire.KindGoMap:
		return w.maps[job.Item].Len()
	}
	return 1
}

// Type writes the ID of a type, or 0 for nil.
func (w *Writer) Type(typ reflect.Type) {
	if typ == nil {
		w.out.Byte(0)
		return
	}
	w.typeRef(w.types.plan(typ))
}

func (w *Writer) typeRef(p *plan) {
	if p.index >= len(w.typeIDs) {
		w.typeIDs = append(w.typeIDs, make([]wire.ID, len(w.types.met)-len(w.typeIDs))...)
	}
	if w.typeIDs[p.index] == 0 {
		w.typeIDs[p.index] = w.out.Add(wire.KindGoType, p.index)
	}
	w.out.Uint(uint64(w.typeIDs[p.index]))
}

func (w *Writer) describe(p *plan) {
	name, path := p.typ.String(), p.typ.PkgPath()
	switch p.form {
	case formHandle:
		name, path = w.types.Handles[p.typ], ""
	case formStandIn:
		name, path = p.standIn.Type.String(), ""
	}
	w.out.Byte(byte(p.form))
	w.out.Text(name)
	w.out.Text(path)
	switch p.form {
	case formArray:
		w.out.Count(p.length)
		w.typeRef(p.elem)
	case formPointer, formSlice:
		w.typeRef(p.elem)
	case formMap:
		w.typeRef(p.key)
		w.typeRef(p.elem)
	case formStruct:
		w.out.Count(len(p.fields))
		for _, f := range p.fields {
			w.out.Text(f.name)
			w.typeRef(f.plan)
		}
	}
}

// value writes a variable, in a byte or more.
func (w *Writer) value(p *plan, at unsafe.Pointer) error {
	out := &w.out.Buffer
	switch p.form {
	case formStruct:
		return w.structure(p, at)
	case formArray:
		if p.length == 0 {
			out.Byte(0)
		}
		return w.items(p.elem, at, p.length)
	case formPointer:
		if target := *(*unsafe.Pointer)(at); target != nil {
			return w.reference(region{target, p.elem, 1}, false)
		}
		out.Byte(refNil)
	case formSlice:
		switch s := (*sliceHeader)(at); {
		case s.first == nil:
			out.Byte(refNil)
		case s.length == 0:
			out.Byte(refEmpty)
		default:
			return w.reference(region{s.first, p.elem, s.length}, true)
		}
	case formMap:
		return w.mapRef(p, at)
	case formInterface:
		return w.dynamic(p.variable(at).Elem())
	case formZero, formFunc, formHandle, formStandIn, formBinary, formGob, formText:
		if !w.surveying {
			return w.opaque(p, p.variable(at))
		}
	default:
		writeScalar(out, p, at)
	}
	return nil
}

func writeScalar(out *wire.Buffer, p *plan, at unsafe.Pointer) {
	switch p.form {
	case formBool, formByte:
		out.Byte(*(*byte)(at))
	case formInt:
		out.Int(p.loadInt(at))
	case formUint:
		out.Uint(p.loadUint(at))
	case formFloat32:
		out.Fixed32(*(*uint32)(at))
	case formFloat64:
		out.Fixed64(*(*uint64)(at))
	case formComplex64:
		out.Fixed32((*[2]uint32)(at)[0])
		out.Fixed32((*[2]uint32)(at)[1])
	case formComplex128:
		out.Fixed64((*[2]uint64)(at)[0])
		out.Fixed64((*[2]uint64)(at)[1])
	case formString:
		out.Text(*(*string)(at))
	}
}

func (w *Writer) structure(p *plan, at unsafe.Pointer) error {
	if len(p.fields) == 0 {
		w.out.Byte(0)
	}
	for i := range p.fields {
		f := &p.fields[i]
		if f.plan.form.isScalar() {
			writeScalar(&w.out.Buffer, f.plan, unsafe.Add(at, f.offset))
		} else if err := w.value(f.plan, f.in(at)); err != nil {
			return wire.At("."+f.goName, err)
		}
	}
	return p.fault
}

func (w *Writer) items(elem *plan, first unsafe.Pointer, count int) error {
	if elem.form == formByte && count > 0 {
		w.out.Buffer = append(w.out.Buffer, unsafe.Slice((*byte)(first), count)...)
		return nil
	}
	for i := range count {
		if elem.form.isScalar() {
			writeScalar(&w.out.Buffer, elem, elem.item(first, i))
		} else if err := w.value(elem, elem.item(first, i)); err != nil {
			return wire.AtIndex(i, err)
		}
	}
	return nil
}

// dynamic writes what an interface holds.
func (w *Writer) dynamic(x reflect.Value) error {
	if !x.IsValid() {
		w.out.Byte(0)
		return nil
	}
	p, at := w.types.plan(x.Type()), copyOf(x)
	w.typeRef(p)
	if p.form.isBoxed() {
		return w.out.Ref(w.addBlock(block{region: region{at, p, 1}}))
	}
	return w.value(p, at)
}

// copyOf returns the address of a copy of x.
func copyOf(x reflect.Value) unsafe.Pointer {
	twin := reflect.New(x.Type())
	twin.Elem().Set(x)
	return twin.UnsafePointer()
}

// ErrUnsaveable is the cause when Go data cannot be saved.
var ErrUnsaveable = errors.New("cannot be saved")

// opaque writes a value that is not looked into.
func (w *Writer) opaque(p *plan, x reflect.Value) error {
	switch {
	case p.form == formFunc || p.form == formHandle:
		return w.handles.WriteHandle(x)
	case p.form == formZero && !x.IsZero():
		return fmt.Errorf("the type %v %w: leave its field out with the tag `save:\"-\"`, or give it a key with vm.WithStandIn", p.typ, ErrUnsaveable)
	case p.form == formZero || p.form == formStandIn && isNil(x):
		w.out.Byte(0)
		return nil
	case p.form == formStandIn:
		w.out.Byte(1)
	}
	data, err := marshal(p, x)
	w.out.Data(data)
	return err
}

func isNil(x reflect.Value) bool {
	switch x.Kind() {
	case reflect.Pointer, reflect.Interface, reflect.Map, reflect.Slice, reflect.Func, reflect.Chan, reflect.UnsafePointer:
		return x.IsNil()
	}
	return false
}

// marshal returns the key of a variable, or what its own method makes of it.
func marshal(p *plan, x reflect.Value) ([]byte, error) {
	switch p.form {
	case formBinary:
		return x.Addr().Interface().(binaryCodec).MarshalBinary()
	case formGob:
		return x.Addr().Interface().(gobCodec).GobEncode()
	case formText:
		return x.Addr().Interface().(textCodec).MarshalText()
	}
	key, err := p.standIn.Key(x)
	return []byte(key), err
}

// Survey meets the types of all that the roots reach, those in their interfaces
// included. It returns a writer that knows the blocks.
func (t *Types) Survey(roots ...any) *Writer {
	out := new(wire.Writer)
	w := NewWriter(out, t, nil, nil)
	w.surveying = true
	for _, x := range roots {
		_ = w.Any(x) // what could not be saved has a type all the same
	}
	_ = out.Run(func(job wire.Job) error {
		out.Buffer = out.Buffer[:0]
		_ = w.Record(job)
		return nil
	})
	return w
}
