package wire

import (
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"math"
)

// A File is a saved game whose checksum has been verified. What its records say
// is still not to be trusted.
//
// The first failure sticks. From then on every read gives zero, so a reader need
// only look at [File.Err] before it acts on what it has read.
type File struct {
	data   []byte
	starts []uint32 // of each record's kind
	err    error
}

// Open reads one file from r, and nothing after it.
func Open(r io.Reader) (*File, error) {
	data, err := readFile(r)
	if err != nil {
		return nil, err
	}
	f := &File{data: data}
	for all := (Reader{File: f, rest: data}); len(all.rest) > 0; all.Data() {
		f.starts = Push(f.starts, uint32(len(data)-len(all.rest)))
		if kind := Kind(all.Byte()); kind == 0 || kind >= NumKinds {
			all.Damaged("record %d is of the unknown kind %d", len(f.starts), kind)
		}
	}
	if f.err == nil && (f.Len() == 0 || f.Kind(1) != KindMachine) {
		f.err = errors.New("the file is damaged: it does not begin with a machine")
	}
	return f, f.err
}

// Len returns the number of records.
func (f *File) Len() int { return len(f.starts) }

// Size returns the bytes in the file.
func (f *File) Size() int { return headSize + len(f.data) + checksumSize }

// SizeOf returns the bytes that a record takes, with its kind and length.
func (f *File) SizeOf(id ID) int {
	if int(id) == len(f.starts) {
		return len(f.data) - int(f.starts[id-1])
	}
	return int(f.starts[id] - f.starts[id-1])
}

// Kind returns the kind of a record that exists.
func (f *File) Kind(id ID) Kind { return Kind(f.data[f.starts[id-1]]) }

// Record returns a reader of a record that exists.
func (f *File) Record(id ID) Reader {
	r := Reader{File: f, rest: f.data[f.starts[id-1]+1:], id: id}
	r.rest = r.Data()
	return r
}

// Err returns the first failure.
func (f *File) Err() error { return f.err }

// Fail records err, if it is the first failure.
func (f *File) Fail(err error) {
	if f.err == nil {
		f.err = err
	}
}

// Locate puts a step before the path of the failure, if there has been one.
func (f *File) Locate(step string) { f.err = At(step, f.err) }

// A Reader reads one record.
type Reader struct {
	*File
	rest []byte
	id   ID
}

// Damaged fails for what no writer would have written.
func (r *Reader) Damaged(format string, args ...any) {
	if r.rest = nil; r.err != nil {
		return
	}
	place := ""
	if r.id != 0 {
		place = fmt.Sprintf("record %d (%v): ", r.id, r.Kind(r.id))
	}
	r.err = errors.New("the file is damaged: " + place + fmt.Sprintf(format, args...))
}

// FailOn is [File.Fail], but an error that is damage gets the place of this record.
func (r *Reader) FailOn(err, damage error) {
	if errors.Is(err, damage) {
		r.Damaged("%v", err)
	}
	r.Fail(err)
}

// ID returns the number of the record.
func (r *Reader) ID() ID { return r.id }

// Left returns the bytes that have not been read.
func (r *Reader) Left() int { return len(r.rest) }

// End fails unless all has been read.
func (r *Reader) End() {
	if len(r.rest) > 0 {
		r.Damaged("%d bytes are left over", len(r.rest))
	}
}

// Take returns the next n bytes, which are the file's own, or nil.
func (r *Reader) Take(n int) []byte {
	if n > len(r.rest) || r.err != nil {
		r.Damaged("it ends too soon")
		return nil
	}
	taken := r.rest[:n:n]
	r.rest = r.rest[n:]
	return taken
}

// Byte reads one byte.
func (r *Reader) Byte() byte {
	if b := r.Take(1); b != nil {
		return b[0]
	}
	return 0
}

// Bool reads 0 or 1.
func (r *Reader) Bool() bool { return r.Below(2) == 1 }

// Uint reads a varint.
func (r *Reader) Uint() uint64 {
	x, n := binary.Uvarint(r.rest)
	if n <= 0 || r.err != nil {
		r.Damaged("a number is cut short or too large")
		return 0
	}
	r.rest = r.rest[n:]
	return x
}

// Int reads a zigzag varint.
func (r *Reader) Int() int64 { return unzigzag(r.Uint()) }

// Int32 is Int for a number that must fit in 32 bits.
func (r *Reader) Int32() int32 {
	x := r.Int()
	if x != int64(int32(x)) {
		r.Damaged("the number %d is out of range", x)
		return 0
	}
	return int32(x)
}

// Uint32 is Uint for a number that must fit in 32 bits.
func (r *Reader) Uint32() uint32 { return uint32(r.below(math.MaxUint32 + 1)) }

// Below reads a varint that must be less than limit.
func (r *Reader) Below(limit int) int { return int(r.below(uint64(limit))) }

func (r *Reader) below(limit uint64) uint64 {
	x := r.Uint()
	if x >= limit {
		r.Damaged("the number %d is out of range", x)
		return 0
	}
	return x
}

// Index reads a varint that must fit an int on every processor.
func (r *Reader) Index() int { return r.Below(math.MaxInt32) }

// Count reads how many things follow. Each takes a byte or more, so a file cannot
// ask for room or time that is out of proportion to its size.
func (r *Reader) Count() int {
	n := r.Uint()
	if n > uint64(len(r.rest)) {
		r.Damaged("it has no room for %d items", n)
		return 0
	}
	return int(n)
}

// Fixed32 reads four bytes.
func (r *Reader) Fixed32() uint32 {
	if b := r.Take(4); b != nil {
		return binary.LittleEndian.Uint32(b)
	}
	return 0
}

// Fixed64 reads eight bytes.
func (r *Reader) Fixed64() uint64 {
	if b := r.Take(8); b != nil {
		return binary.LittleEndian.Uint64(b)
	}
	return 0
}

// Data reads a length and that many bytes, which are the file's own.
func (r *Reader) Data() []byte { return r.Take(r.Count()) }

// Text reads a length and that many bytes.
func (r *Reader) Text() string { return string(r.Data()) }

// Ref reads the ID of a record of the given kind. After a failure it is 0.
func (r *Reader) Ref(kind Kind) ID {
	id := r.OptionalRef(kind)
	if id == 0 {
		r.Damaged("it lacks a %v", kind)
	}
	return id
}

// OptionalRef is Ref, but the ID may be 0.
func (r *Reader) OptionalRef(kind Kind) ID { return r.Expect(r.Uint(), kind) }

// Expect returns id if it is 0 or that of a record of the given kind.
func (r *Reader) Expect(id uint64, kind Kind) ID {
	if id != 0 && (id > uint64(r.Len()) || r.Kind(ID(id)) != kind) {
		r.Damaged("record %d is not a %v", id, kind)
		return 0
	}
	return ID(id)
}

// Object is [Reader.Ref] for a reference that is written as a value.
func (r *Reader) Object(kind Kind) ID {
	id := r.OptionalObject(kind)
	if id == 0 {
		r.Damaged("it lacks a %v", kind)
	}
	return id
}

// OptionalObject is Object, but null gives 0.
func (r *Reader) OptionalObject(kind Kind) ID {
	v := r.Value()
	if v.Tag != TagRef && v.Tag != TagNull {
		r.Damaged("it has a number in place of a %v", kind)
		return 0
	}
	return r.Expect(v.Bits, kind)
}

// Value reads a script's value. A reference is to a record that exists.
func (r *Reader) Value() Value {
	head := r.Uint()
	switch class, rest := head&(1<<classBits-1), head>>classBits; {
	case class == classInt:
		return Value{TagInt, uint64(unzigzag(rest))}
	case class == classRef && rest > 0 && rest <= uint64(r.Len()):
		return Value{TagRef, rest}
	case class != classCode:
	case rest == codeNull:
		return Value{}
	case rest == codeFalse || rest == codeTrue:
		return Value{TagBool, rest - codeFalse}
	case rest == codeInt64:
		return Value{TagInt, r.Fixed64()}
	case rest == codeFloat32:
		return Value{TagFloat, math.Float64bits(float64(math.Float32frombits(r.Fixed32())))}
	case rest == codeFloat64:
		return Value{TagFloat, r.Fixed64()}
	}
	r.Damaged("%d is not a value", head)
	return Value{}
}
