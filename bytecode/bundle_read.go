package bytecode

import (
	"encoding/binary"
	"errors"
	"fmt"
)

// A bundleReader keeps its first error, and reads zeros from then on.
type bundleReader struct {
	*Bundle
	offset int   // of the next byte
	end    int   // of the routine being read, or else of the file
	last   int   // the offset of the latest read
	budget int64 // the weight that may still be decoded
	starts map[*Proto]int
	err    error
}

// failf reports a fault in what was read last.
func (r *bundleReader) failf(format string, args ...any) {
	if r.err == nil {
		r.err = fmt.Errorf("bundle at offset %d: %w", r.last, fmt.Errorf(format, args...))
	}
}

func (r *bundleReader) left() int { return r.end - r.offset }

func (r *bundleReader) take(n int) string {
	r.last = r.offset
	if n > r.left() {
		r.failf("the data is cut short")
	}
	if r.err != nil {
		return ""
	}
	r.offset += n
	return r.data[r.last:r.offset]
}

// fixed reads a little-endian number of up to eight bytes.
func (r *bundleReader) fixed(size int) uint64 {
	var b [8]byte
	copy(b[:], r.take(size))
	return binary.LittleEndian.Uint64(b[:])
}

func (r *bundleReader) flags(known uint64) uint64 {
	v := r.fixed(1)
	if v&^known != 0 {
		r.failf("unknown flags %#x", v)
	}
	return v
}

func (r *bundleReader) unsigned() uint64 {
	var b [binary.MaxVarintLen64]byte
	v, size := binary.Uvarint(b[:copy(b[:], r.data[r.offset:r.end])])
	if r.last = r.offset; size <= 0 {
		r.failf("a number is cut short or too large")
	}
	if r.take(size) == "" {
		return 0
	}
	return v
}

func (r *bundleReader) signed() int64 {
	v := r.unsigned()
	return int64(v>>1) ^ -int64(v&1)
}

// small refuses a number that would not be an int on every platform.
func (r *bundleReader) small(v int64) int {
	if !fitsIn[int32](v) {
		r.failf("the number %d is out of range", v)
		return 0
	}
	return int(v)
}

func (r *bundleReader) index() int { return r.small(int64(min(r.unsigned(), 1<<63-1))) }

// after reads a number that is stored as its distance from base.
func (r *bundleReader) after(base int) int { return r.small(int64(base) + r.signed()) }

// count reads the number of some things, each of which takes a byte or more.
func (r *bundleReader) count(what string) int {
	n := r.unsigned()
	if n > uint64(r.left()) {
		r.failf("it claims %d %s, but only %d bytes are left", n, what, r.left())
		return 0
	}
	return int(n)
}

func (r *bundleReader) spend(weight int64) {
	if weight > r.budget {
		r.failf("decoded, %w", errTooLarge)
		return
	}
	r.budget -= weight
}

func (r *bundleReader) expectOffset(want int, what string) {
	if r.offset != want {
		r.last = r.offset
		r.failf("%s should be here, but is said to be at offset %d", what, want)
	}
}

func (r *bundleReader) string(i uint64) string {
	if i >= uint64(len(r.strings)) {
		r.failf("string %d is out of range (there are %d)", i, len(r.strings))
		return ""
	}
	text := r.data[r.strings[i].start:r.strings[i].end]
	r.spend(int64(len(text)))
	return text
}

func (r *bundleReader) name() string { return r.string(r.unsigned()) }

func (r *bundleReader) constant() Literal {
	switch code := r.unsigned(); code {
	case constantNull:
		return Literal{}
	case constantFalse, constantTrue:
		return Bool(code == constantTrue)
	case constantInt:
		l := Int(r.signed())
		if err := r.model.check(l); err != nil {
			r.failf("%w", err)
		}
		return l
	case constantFloat:
		return r.model.floatLiteral(r.fixed(r.model.floatWidth() / 8))
	default:
		return String(r.string(code - firstString))
	}
}

// A routineSection is an entry of a routine's table of contents.
type routineSection struct{ count, offset int }

func (r *bundleReader) routine(depth int) *Proto {
	p := new(Proto)
	r.starts[p] = r.offset
	size, outerEnd := r.count("bytes of a routine"), r.end
	r.end = r.offset + size
	if depth > maxNesting {
		r.failf("%w", errTooDeep)
	}
	p.Source = r.constant()
	p.Name = r.constant()
	p.StackSize = r.index()
	flags := r.flags(routineGenerator | routineVariadic)
	p.Generator, p.Variadic = flags&routineGenerator != 0, flags&routineVariadic != 0

	var sections [routineSections]routineSection
	for i := range sections {
		sections[i] = r.section()
	}
	for i := range sections {
		sections[i].offset += r.offset
	}

	var line Line
	var latest [opcodeBits + 1]Instruction
	p.Literals = readSection(r, sections[0], r.constant)
	p.Params = readSection(r, sections[1], r.name)
	p.Outers = readSection(r, sections[2], func() Outer {
		name, from := r.name(), r.index()
		return Outer{Name: name, Index: from >> 1, Inherited: from&1 != 0}
	})
	p.Locals = readSection(r, sections[3], func() Local {
		l := Local{Name: r.name(), Register: r.index(), Start: r.after(0)}
		l.End = r.after(l.Start)
		return l
	})
	p.Lines = readSection(r, sections[4], func() Line {
		line = Line{Number: r.after(line.Number), Start: r.after(line.Start)}
		return line
	})
	p.Defaults = readSection(r, sections[5], r.index)
	p.Code = readSection(r, sections[6], func() Instruction { return r.instruction(&latest) })
	p.Functions = readSection(r, sections[7], func() *Proto { return r.routine(depth + 1) })

	r.expectOffset(r.end, "the routine's end")
	r.end = outerEnd
	return p
}

func (r *bundleReader) section() (s routineSection) {
	if s.count = r.count("items"); s.count > 0 {
		r.spend(int64(s.count) * itemWeight)
		s.offset = r.count("bytes before a section")
	}
	return s
}

func readSection[T any](r *bundleReader, s routineSection, item func() T) []T {
	if s.count == 0 {
		return nil
	}
	r.expectOffset(s.offset, "a section")
	// Nested routines can each claim the same bytes, so a count is not trusted.
	list := make([]T, 0, min(s.count, 256))
	for len(list) < s.count && r.err == nil {
		list = append(list, item())
	}
	return list
}

// instruction takes the fields that are not stored from the latest instruction
// with the same opcode.
func (r *bundleReader) instruction(latest *[opcodeBits + 1]Instruction) Instruction {
	head := r.fixed(1)
	in := &latest[head&opcodeBits]
	in.Op = Op(head & opcodeBits)
	if head&hasArg0 != 0 {
		in.Arg0 = uint8(r.fixed(1))
	}
	if head&hasArg2And3 != 0 {
		in.Arg2, in.Arg3 = uint8(r.fixed(1)), uint8(r.fixed(1))
	}
	in.Arg1 = int32(r.after(0))
	return *in
}

func (r *bundleReader) verify(main *Proto) {
	if r.err != nil {
		return
	}
	if fault, ok := errors.AsType[*verifyError](Verify(main)); ok {
		r.last = r.starts[fault.proto]
		r.failf("%w", fault)
	}
}
