package bytecode

import (
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"math/bits"
	"slices"
)

// Write writes f as a closure stream, which sq can load if it was built with
// the same widths. A File from [Read] gives back the bytes that were read.
//
// It is an error if f fails [Verify], or has a literal that its model or
// character size cannot hold exactly. Nothing is written in that case. A stream
// that would pass the size limit of [Read] stops short, with an error.
func Write(w io.Writer, f *File) error {
	if err := f.checkStorable(); err != nil {
		return err
	}
	e, _ := f.encoding()
	s := streamWriter{encoding: e, bigEndian: f.BigEndian, model: f.Model, padding: f.padding, buf: []byte(streamMark), out: w}
	for _, v := range []int{tagHead, e.charSize, e.intSize, e.floatSize} {
		s.unsigned(4, uint64(v))
	}
	s.function(f.Main)
	s.unsigned(4, tagTail)
	s.flush()
	return s.err
}

// checkStorable returns an error unless each of the three formats can hold f.
func (f *File) checkStorable() error {
	if f == nil {
		return errors.New("there is no file")
	}
	e, err := f.encoding()
	if err != nil {
		return err
	}
	if f.release > Release30 {
		return fmt.Errorf("unknown release %d", uint8(f.release))
	}
	if err := Verify(f.Main); err != nil {
		return err
	}
	return checkStorableTree(f.Main, f.Model, e)
}

// checkStorableTree checks p, which has been verified, and the functions inside it.
func checkStorableTree(p *Proto, m Model, e encoding) error {
	if err := p.checkStorable(m, e); err != nil {
		return &verifyError{p, -1, err}
	}
	for _, child := range p.Functions {
		if err := checkStorableTree(child, m, e); err != nil {
			return err
		}
	}
	return nil
}

func (p *Proto) checkStorable(m Model, e encoding) error {
	for _, l := range p.Literals {
		if l.kind == KindString {
			continue
		}
		if err := m.check(l); err != nil {
			return err
		}
	}
	for _, l := range p.Locals {
		if !fitsIn[int32](l.Start) || !fitsIn[int32](l.End) {
			return fmt.Errorf("the range of local %.60q does not fit in 32 bits", l.Name)
		}
	}
	for _, l := range p.Lines {
		if !fitsIn[int32](l.Number) || !fitsIn[int32](l.Start) {
			return fmt.Errorf("line %d at instruction %d does not fit in 32 bits", l.Number, l.Start)
		}
	}
	if e.charSize > 1 {
		for _, text := range p.strings() {
			if err := e.checkString(text); err != nil {
				return err
			}
		}
	}
	return nil
}

// strings returns every string that p itself holds.
func (p *Proto) strings() []string {
	var all []string
	for _, l := range append([]Literal{p.Source, p.Name}, p.Literals...) {
		if l.kind == KindString {
			all = append(all, l.text)
		}
	}
	all = append(all, p.Params...)
	for _, o := range p.Outers {
		all = append(all, o.Name)
	}
	for _, l := range p.Locals {
		all = append(all, l.Name)
	}
	return all
}

// A streamWriter collects the bytes of a stream, and passes them on in pieces.
type streamWriter struct {
	encoding
	bigEndian bool // the order again, as asking an interface is slow
	model     Model
	padding   outerPadding
	buf       []byte

	out     io.Writer
	written int
	err     error
}

// pieceSize is small enough for the buffer to stay in the processor's cache.
const pieceSize = 32 << 10

func (s *streamWriter) flush() {
	if s.err == nil && len(s.buf) > maxFileSize-s.written {
		s.err = fmt.Errorf("cannot write the file: %w", errTooLarge)
	}
	if s.err == nil {
		s.written += len(s.buf)
		_, s.err = s.out.Write(s.buf)
	}
	s.buf = s.buf[:0]
}

func (s *streamWriter) unsigned(size int, v uint64) {
	if s.bigEndian {
		v = bits.ReverseBytes64(v) >> (64 - 8*size)
	}
	s.buf = binary.LittleEndian.AppendUint64(s.buf, v)
	s.buf = s.buf[:len(s.buf)-8+size]
}

func (s *streamWriter) words(values ...int) {
	for _, v := range values {
		s.unsigned(s.intSize, uint64(v))
	}
}

func (s *streamWriter) function(p *Proto) {
	writeList(s, []Literal{p.Source, p.Name}, s.object)
	s.unsigned(4, tagPart)
	s.words(len(p.Literals), len(p.Params), len(p.Outers), len(p.Locals),
		len(p.Lines), len(p.Defaults), len(p.Code), len(p.Functions))
	writeList(s, p.Literals, s.object)
	writeList(s, p.Params, s.string)
	writeList(s, p.Outers, func(o Outer) {
		s.unsigned(s.intSize, uint64(s.padding.next())<<32|Bool(o.Inherited).bits)
		s.object(Int(int64(o.Index)))
		s.string(o.Name)
	})
	writeList(s, p.Locals, func(l Local) {
		s.string(l.Name)
		s.words(l.Register, l.Start, l.End)
	})
	writeList(s, p.Lines, func(l Line) { s.words(l.Number, l.Start) })
	writeList(s, p.Defaults, func(r int) { s.words(r) })
	s.code(p.Code)
	writeList(s, p.Functions, s.function)
	s.words(p.StackSize)
	s.unsigned(1, Bool(p.Generator).bits)
	s.unsigned(s.intSize, Bool(p.Variadic).bits)
}

func (s *streamWriter) code(code []Instruction) {
	s.unsigned(4, tagPart)
	for part := range slices.Chunk(code, pieceSize/8) {
		buf := s.buf
		for _, in := range part {
			arg1 := uint32(in.Arg1)
			if s.bigEndian {
				arg1 = bits.ReverseBytes32(arg1)
			}
			buf = append(buf, byte(arg1), byte(arg1>>8), byte(arg1>>16), byte(arg1>>24), byte(in.Op), in.Arg0, in.Arg2, in.Arg3)
		}
		if s.buf = buf; len(buf) >= pieceSize {
			s.flush()
		}
	}
}

func writeList[T any](s *streamWriter, list []T, item func(T)) {
	s.unsigned(4, tagPart)
	for i := 0; i < len(list) && s.err == nil; i++ {
		if item(list[i]); len(s.buf) >= pieceSize {
			s.flush()
		}
	}
}

func (s *streamWriter) object(l Literal) {
	switch l.kind {
	case KindBool:
		s.unsigned(4, tagBool)
		s.unsigned(s.intSize, l.bits)
	case KindInt:
		s.unsigned(4, tagInt)
		s.unsigned(s.intSize, l.bits)
	case KindFloat:
		s.unsigned(4, tagFloat)
		s.unsigned(s.floatSize, s.model.floatBits(l))
	case KindString:
		s.string(l.text)
	default:
		s.unsigned(4, tagNull)
	}
}

func (s *streamWriter) string(text string) {
	s.unsigned(4, tagString)
	if s.charSize == 1 {
		s.words(len(text))
		s.buf = append(s.buf, text...)
		return
	}
	stored, _ := s.widen(text) // checkStorable has tried it
	s.words(len(stored) / s.charSize)
	s.buf = append(s.buf, stored...)
}
