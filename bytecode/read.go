package bytecode

import (
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"slices"
)

// Read reads one closure stream, the content of a .cnut, and verifies it.
//
// It takes no byte from r beyond the stream's last, and so makes many small
// reads: wrap a file in a [bufio.Reader]. A stream may have up to 256 MiB.
// Memory is allocated as bytes arrive, not as counts claim. An error gives the
// offset of the fault, and wraps [io.ErrUnexpectedEOF] if the stream is cut short.
func Read(r io.Reader) (*File, error) {
	s := streamReader{r: r, file: new(File), places: map[*Proto]streamPlace{}}
	s.order = binary.LittleEndian
	s.header()
	s.file.Main = s.function(1)
	s.tag(tagTail, "the end mark")
	if s.err != nil {
		return nil, s.err
	}
	s.file.trimPadding()

	err := Verify(s.file.Main)
	if fault, ok := errors.AsType[*verifyError](err); ok {
		place := s.places[fault.proto]
		offset := place.start
		if fault.pc >= 0 {
			offset = place.code + fault.pc*instructionSize
		}
		return nil, fmt.Errorf("bytecode at offset %d: %w; the file may be encrypted or damaged", offset, err)
	}
	return s.file, nil
}

// A streamReader keeps its first error, and reads zeros from then on.
type streamReader struct {
	encoding
	r      io.Reader
	file   *File
	buf    []byte
	offset int // of the next byte
	last   int // the offset of the latest read
	err    error

	proto  *Proto // being read, once its name is known
	claim  claim  // being met, if any
	places map[*Proto]streamPlace
}

// A streamPlace holds the offsets of a function and of its instructions.
type streamPlace struct{ start, code int }

// A claim is a count that the stream has given.
type claim struct {
	count  int
	what   string
	offset int
}

func (c claim) String() string {
	return fmt.Sprintf("offset %d claims %d %s", c.offset, c.count, c.what)
}

// failf reports a fault in what was read last.
func (s *streamReader) failf(format string, args ...any) {
	if s.err != nil {
		return
	}
	s.err = fmt.Errorf(format, args...)
	if s.proto != nil {
		s.err = fmt.Errorf("%s: %w", s.proto.title(), s.err)
	}
	s.err = fmt.Errorf("bytecode at offset %d: %w", s.last, s.err)
}

// bytes returns the next n bytes, which last until the next call, or nil.
func (s *streamReader) bytes(n int) []byte {
	const firstChunk = 4096
	s.last, s.buf = s.offset, s.buf[:0]
	if n > maxFileSize-s.offset {
		s.failf("%w", errTooLarge)
	}
	for s.err == nil && len(s.buf) < n {
		have := len(s.buf)
		chunk := min(n-have, max(have, firstChunk))
		s.buf = slices.Grow(s.buf, chunk)[:have+chunk]
		got, err := io.ReadFull(s.r, s.buf[have:])
		s.offset += got
		if err != nil {
			s.readFailed(err)
		}
	}
	if s.err != nil {
		return nil
	}
	return s.buf
}

func (s *streamReader) readFailed(err error) {
	s.last = s.offset
	switch {
	case !errors.Is(err, io.EOF) && !errors.Is(err, io.ErrUnexpectedEOF):
		s.failf("%w", err)
	case s.offset == 0:
		s.failf("not Squirrel bytecode: the file is empty: %w", io.ErrUnexpectedEOF)
	case s.claim.count > 0:
		s.failf("the file is cut short (%v): %w", s.claim, io.ErrUnexpectedEOF)
	default:
		s.failf("the file is cut short: %w", io.ErrUnexpectedEOF)
	}
}

func (s *streamReader) unsigned(size int) uint64 {
	b := s.bytes(size)
	switch len(b) {
	case 1:
		return uint64(b[0])
	case 4:
		return uint64(s.order.Uint32(b))
	case 8:
		return s.order.Uint64(b)
	}
	return 0
}

func (s *streamReader) word() int64 {
	if s.intSize == 4 {
		return int64(int32(s.unsigned(4)))
	}
	return int64(s.unsigned(8))
}

// small refuses a number that would not be an int on every platform.
func (s *streamReader) small(v int64) int {
	if !fitsIn[int32](v) {
		s.failf("the position or size %d is out of range", v)
	}
	return int(v)
}

func (s *streamReader) int() int { return s.small(s.word()) }

func (s *streamReader) flag(size int) bool {
	v := s.unsigned(size)
	if v > 1 {
		s.failf("found %d where 0 or 1 should be", v)
	}
	return v == 1
}

func (s *streamReader) tag(want uint64, what string) {
	if got := s.unsigned(4); got != want {
		s.failf("found %#08x where %s should be; the file may be encrypted or damaged", got, what)
	}
}

func (s *streamReader) part() { s.tag(tagPart, "a PART mark") }

// count reads the number of some items, each of at least itemSize bytes.
func (s *streamReader) count(what string, itemSize int) claim {
	n := s.word()
	if n < 0 || n > int64(maxFileSize/itemSize) {
		s.failf("it claims %d %s, more than a file can hold", n, what)
		return claim{}
	}
	return claim{int(n), what, s.last}
}

func (s *streamReader) header() {
	if mark := s.bytes(len(streamMark)); !IsBytecode(mark) {
		s.failf("not Squirrel bytecode: it starts with %q, not %q", mark, streamMark)
	}
	const tooOld = "the file is from Squirrel 2.x or 3.0.0; only 3.0.1 to 3.2 are supported, so compile its source again"
	head := s.bytes(4)
	switch string(head) {
	case "RIQS":
	case "SQIR":
		s.order, s.file.BigEndian = binary.BigEndian, true
	default:
		// The old releases' marks are as wide as their integers.
		if string(head) == "\x00\x00\x00\x00" && string(s.bytes(4)) == "SQIR" {
			s.failf(tooOld)
		}
		s.failf("not Squirrel bytecode: the SQIR mark is missing; the file may be encrypted or damaged")
	}
	size := func(what string, allowed ...uint64) int {
		n := s.unsigned(4)
		if n == tagPart || n == 0 && s.charSize == 0 {
			s.failf(tooOld)
		} else if !slices.Contains(allowed, n) {
			s.failf("%s of %d bytes are not supported", what, n)
		}
		if s.err != nil {
			n = allowed[0]
		}
		return int(n)
	}
	s.charSize = size("characters", 1, 2, 4)
	s.intSize = size("integers", 4, 8)
	s.floatSize = size("floats", 4, 8)
	s.file.CharSize = s.charSize
	s.file.Model = Model{Int32: s.intSize == 4, Double: s.floatSize == 8}
}

func (s *streamReader) function(depth int) *Proto {
	p, parent := new(Proto), s.proto
	place := streamPlace{start: s.offset}
	s.part()
	if depth > maxNesting {
		s.failf("%w", errTooDeep)
	}
	p.Source = s.object()
	p.Name = s.object()
	s.proto = p

	s.part()
	literals := s.count("literals", 4)
	params := s.count("parameters", 8)
	outers := s.count("outers", 20)
	locals := s.count("locals", 20)
	lines := s.count("lines", 8)
	defaults := s.count("defaults", 4)
	code := s.count("instructions", instructionSize)
	functions := s.count("functions", 80)

	p.Literals = readList(s, literals, s.object)
	p.Params = readList(s, params, s.name)
	p.Outers = readList(s, outers, s.outer)
	p.Locals = readList(s, locals, func() Local {
		return Local{Name: s.name(), Register: s.int(), Start: s.int(), End: s.int()}
	})
	p.Lines = readList(s, lines, func() Line { return Line{Number: s.int(), Start: s.int()} })
	p.Defaults = readList(s, defaults, s.int)
	s.part()
	place.code = s.offset
	p.Code = s.code(code)
	p.Functions = readList(s, functions, func() *Proto { return s.function(depth + 1) })
	p.StackSize = s.int()
	p.Generator = s.flag(1)
	p.Variadic = s.flag(s.intSize)

	s.proto, s.places[p] = parent, place
	return p
}

// meet makes c the claim that errors mention, until done is called.
func (s *streamReader) meet(c claim) (done func()) {
	outer := s.claim
	s.claim = c
	return func() { s.claim = outer }
}

func readList[T any](s *streamReader, c claim, item func() T) []T {
	s.part()
	if c.count == 0 {
		return nil
	}
	defer s.meet(c)()
	list := make([]T, 0, min(c.count, 64))
	for len(list) < c.count && s.err == nil {
		list = append(list, item())
	}
	return list
}

func (s *streamReader) code(c claim) []Instruction {
	defer s.meet(c)()
	b := s.bytes(c.count * instructionSize)
	code := make([]Instruction, len(b)/instructionSize)
	for i := range code {
		code[i] = Instruction{Arg1: int32(s.order.Uint32(b)), Op: Op(b[4]), Arg0: b[5], Arg2: b[6], Arg3: b[7]}
		b = b[instructionSize:]
	}
	return code
}

func (s *streamReader) object() Literal {
	switch tag := s.unsigned(4); {
	case tag == tagNull:
	case tag == tagBool:
		return Bool(s.flag(s.intSize))
	case tag == tagInt:
		return Int(s.word())
	case tag == tagFloat:
		return s.file.Model.floatLiteral(s.unsigned(s.floatSize))
	case tag == tagString:
		length := s.count("characters", s.charSize)
		defer s.meet(length)()
		return String(s.narrow(s.bytes(length.count * s.charSize)))
	case tag == tagPart && s.claim.count > 0:
		s.failf("%v, but there are fewer", s.claim)
	default:
		s.failf("unknown type of constant %#08x; the file may be encrypted or damaged", tag)
	}
	return Literal{}
}

func (s *streamReader) name() string {
	l := s.object()
	if l.kind != KindString {
		s.failf("a variable's name is not a string")
	}
	return l.text
}

func (s *streamReader) outer() Outer {
	// A 64-bit sq writes eight bytes of a four-byte field.
	word := s.unsigned(s.intSize)
	kind, padding := uint32(word), uint32(word>>32)
	if kind == tagPart {
		s.failf("%v, but there are fewer", s.claim)
	} else if kind > 1 {
		s.failf("unknown kind of outer %d", kind)
	}
	s.file.padding = append(s.file.padding, padding)
	index := s.object()
	if index.kind != KindInt {
		s.failf("an outer's index is not an integer")
	}
	return Outer{Index: s.small(index.Int()), Name: s.name(), Inherited: kind == 1}
}
