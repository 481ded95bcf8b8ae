package godata

import (
	"github.com/filbert-vm/filbert/internal/engine/save/wire"
	"github.com/filbert-vm/filbert/internal/text/safetext"
)

// A savedType is a type as a file describes it.
type savedType struct {
	id         wire.ID
	form       form
	name, path string
	length     int
	elem, key  *savedType
	fields     []savedField
	depth      int // one more than that of what lies inside it, once that is known

	partner  *plan // the first Go type that has been found in its place
	resolved *plan // the Go type to use where nothing else gives one
}

type savedField struct {
	name string
	typ  *savedType
}

func (t *savedType) String() string { return safetext.Line(t.name, safetext.MaxPath) }

// maxNesting bounds the structs and arrays inside one another.
const maxNesting = 100

// savedTypes is all the types of a file.
type savedTypes map[wire.ID]*savedType

func readTypes(file *wire.File) savedTypes {
	types := make(savedTypes)
	var all []*savedType
	for id := wire.ID(1); int(id) <= file.Len(); id++ {
		if file.Kind(id) == wire.KindGoType {
			types[id] = &savedType{id: id}
			all = append(all, types[id])
		}
	}
	for _, t := range all {
		in := file.Record(t.id)
		types.read(&in, t)
		in.End()
	}
	for _, t := range all {
		if file.Err() == nil && !t.measure(maxNesting) {
			in := file.Record(t.id)
			in.Damaged("the type is nested too deeply, or lies inside itself")
		}
	}
	return types
}

// ref reads the ID of a type. After a failure the type is nil.
func (types savedTypes) ref(in *wire.Reader) *savedType { return types[in.Ref(wire.KindGoType)] }

func (types savedTypes) read(in *wire.Reader, t *savedType) {
	t.form, t.name, t.path = form(in.Below(int(numForms))), in.Text(), in.Text()
	switch t.form {
	case formArray:
		t.length, t.elem = in.Index(), types.ref(in)
	case formPointer, formSlice:
		t.elem = types.ref(in)
	case formMap:
		t.key, t.elem = types.ref(in), types.ref(in)
	case formStruct:
		t.fields = make([]savedField, in.Count())
		for i := range t.fields {
			t.fields[i] = savedField{in.Text(), types.ref(in)}
		}
	}
}

// measure sets the depth, and reports whether it is within the limit.
func (t *savedType) measure(limit int) bool {
	if t.depth != 0 || limit == 0 {
		return t.depth != 0 && t.depth <= limit
	}
	depth := 1
	inside := t.fields
	if t.form == formArray {
		inside = []savedField{{typ: t.elem}}
	}
	for _, f := range inside {
		if !f.typ.measure(limit - 1) {
			return false
		}
		depth = max(depth, 1+f.typ.depth)
	}
	t.depth = depth
	return true
}

// skip passes over a value, such as that of a field which is gone.
func (types savedTypes) skip(in *wire.Reader, t *savedType) {
	switch t.form {
	case formZero, formBool, formByte:
		in.Take(1)
	case formInt, formUint, formMap:
		in.Uint()
	case formFloat32:
		in.Take(4)
	case formFloat64, formComplex64:
		in.Take(8)
	case formComplex128:
		in.Take(16)
	case formString, formBinary, formGob, formText:
		in.Data()
	case formStandIn:
		if in.Bool() {
			in.Data()
		}
	case formFunc, formHandle:
		for range in.Count() {
			in.Value()
		}
	case formPointer, formSlice:
		skipReference(in, t.form == formSlice)
	case formInterface:
		switch held := types.dynamic(in); {
		case held == nil:
		case held.form.isBoxed():
			in.Uint()
		default:
			types.skip(in, held)
		}
	case formArray, formStruct:
		if t.length == 0 && len(t.fields) == 0 {
			in.Take(1)
		}
		for i := 0; i < t.length && in.Err() == nil; i++ {
			types.skip(in, t.elem)
		}
		for i := 0; i < len(t.fields) && in.Err() == nil; i++ {
			types.skip(in, t.fields[i].typ)
		}
	}
}

func skipReference(in *wire.Reader, isSlice bool) {
	if ref := in.Uint(); ref%2 == 0 || ref == refEmpty {
		return
	}
	for step := in.Uint(); step != stepEnd; step = in.Uint() {
		if step == stepField {
			in.Data()
		}
	}
	if isSlice {
		in.Uint()
	}
}

// dynamic reads the type of what an interface holds, which is nil for nothing.
func (types savedTypes) dynamic(in *wire.Reader) *savedType {
	t := types[in.OptionalRef(wire.KindGoType)]
	if t != nil && t.form == formInterface {
		in.Damaged("an interface holds an interface")
		return nil
	}
	return t
}

// TypeNames returns a function that names a type, or that of a block or a map.
func TypeNames(file *wire.File) func(wire.ID) string {
	types := readTypes(file)
	return func(id wire.ID) string {
		if t := types[id]; t != nil {
			return t.String()
		}
		in := file.Record(id)
		t := types.ref(&in)
		switch {
		case t == nil:
			return ""
		case file.Kind(id) == wire.KindGoBlock && in.Uint() > 1:
			return "[]" + t.String()
		}
		return t.String()
	}
}
