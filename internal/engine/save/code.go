package save

// Code is saved as bytecode. A bundle will not do, as it cannot hold the literals
// that stand for objects of the machine.

import (
	"math"
	"slices"

	"github.com/filbert-vm/filbert/bytecode"
	"github.com/filbert-vm/filbert/internal/engine/save/wire"
)

// protosOf lists main and the functions inside it, each level before the next. A
// function's place in the list is its number in a file.
func protosOf(main *bytecode.Proto) []*bytecode.Proto {
	all := []*bytecode.Proto{main}
	for i := 0; i < len(all); i++ {
		all = append(all, all[i].Functions...)
	}
	return all
}

// The codes of literals.
const (
	literalNull = iota
	literalFalse
	literalTrue
	literalInt
	literalFloat
	literalString
	literalExtern
	numLiterals
)

// writeCode returns the record of a file. Equal files have one.
func writeCode(out *wire.Writer, file *bytecode.File, release bytecode.Release, protos []*bytecode.Proto) wire.ID {
	start := len(out.Buffer)
	out.Count(int(release))
	out.Count(max(file.CharSize, 1))
	out.Bool(file.BigEndian)
	for _, p := range protos {
		writeProto(out, p)
	}
	return out.InternTail(wire.KindCode, start)
}

func writeProto(out *wire.Writer, p *bytecode.Proto) {
	name := func(s string) { out.Uint(uint64(out.Intern(wire.KindString, s))) }
	literal := func(l bytecode.Literal) {
		switch l.Kind() {
		case bytecode.KindNull:
			out.Byte(literalNull)
		case bytecode.KindBool:
			out.Byte(literalFalse + byte(l.Int()))
		case bytecode.KindInt:
			out.Byte(literalInt)
			out.Int(l.Int())
		case bytecode.KindFloat:
			out.Byte(literalFloat)
			out.Fixed64(math.Float64bits(l.Float()))
		case bytecode.KindString:
			out.Byte(literalString)
			name(l.Text())
		case bytecode.KindExtern:
			out.Byte(literalExtern)
			out.Uint(uint64(l.Int()))
		}
	}
	literal(p.Source)
	literal(p.Name)
	out.Count(p.StackSize)
	out.Bool(p.Generator)
	out.Bool(p.Variadic)
	writeList(out, p.Literals, literal)
	writeList(out, p.Params, name)
	writeList(out, p.Outers, func(o bytecode.Outer) {
		name(o.Name)
		out.Count(o.Index)
		out.Bool(o.Inherited)
	})
	writeList(out, p.Locals, func(l bytecode.Local) {
		name(l.Name)
		out.Count(l.Register)
		out.Int(clamp(l.Start))
		out.Int(clamp(l.End))
	})
	writeList(out, p.Lines, func(l bytecode.Line) {
		out.Int(clamp(l.Number))
		out.Int(clamp(l.Start))
	})
	writeList(out, p.Defaults, out.Count)
	writeList(out, p.Code, func(in bytecode.Instruction) {
		out.Buffer = append(out.Buffer, byte(in.Op), in.Arg0, in.Arg2, in.Arg3)
		out.Int(int64(in.Arg1))
	})
	out.Count(len(p.Functions))
}

// clamp fits in 32 bits the numbers that the verifier leaves free.
func clamp(n int) int64 { return max(math.MinInt32, min(int64(n), math.MaxInt32)) }

func writeList[T any](out *wire.Writer, list []T, write func(T)) {
	out.Count(len(list))
	for _, item := range list {
		write(item)
	}
}

func readList[T any](in *wire.Reader, read func() T) []T {
	var list []T
	for n := in.Count(); len(list) < n && in.Err() == nil; {
		list = append(list, read())
	}
	return slices.Clip(list)
}

// A code is a file that has been read and verified.
type code struct {
	file    *bytecode.File
	release bytecode.Release
	protos  []*bytecode.Proto
	// parents holds for each function the number of the one around it, and its
	// index there.
	parents []nesting
	externs int // that it needs
}

type nesting struct{ parent, index int }

// readCode returns nil after a failure.
func readCode(file *wire.File, id wire.ID, model bytecode.Model, text func(wire.ID) string) *code {
	in := file.Record(id)
	release := bytecode.Release(in.Below(int(bytecode.Release30) + 1))
	c := &code{release: release, file: &bytecode.File{Model: model, CharSize: in.Below(5), BigEndian: in.Bool(), Main: new(bytecode.Proto)}}
	c.file.SetRelease(release)
	c.protos, c.parents = []*bytecode.Proto{c.file.Main}, []nesting{{}}
	for i := 0; i < len(c.protos) && in.Err() == nil; i++ {
		p := c.protos[i]
		c.readProto(&in, p, text)
		const leastProtoSize = 16
		children := in.Count()
		if len(c.protos)-i-1+children > in.Left()/leastProtoSize {
			in.Damaged("it has no room for its functions")
			break
		}
		for index := range children {
			child := new(bytecode.Proto)
			p.Functions, c.protos, c.parents = append(p.Functions, child), append(c.protos, child), append(c.parents, nesting{i, index})
		}
	}
	if in.End(); in.Err() != nil {
		return nil
	}
	if err := bytecode.Verify(c.file.Main); err != nil {
		in.Damaged("%v", err)
		return nil
	}
	return c
}

func (c *code) readProto(in *wire.Reader, p *bytecode.Proto, text func(wire.ID) string) {
	name := func() string { return text(in.Ref(wire.KindString)) }
	number := func() int { return int(in.Int32()) }
	literal := func() bytecode.Literal {
		switch kind := in.Below(numLiterals); kind {
		case literalFalse, literalTrue:
			return bytecode.Bool(kind == literalTrue)
		case literalInt:
			return bytecode.Int(in.Int())
		case literalFloat:
			return bytecode.Float(math.Float64frombits(in.Fixed64()))
		case literalString:
			return bytecode.String(name())
		case literalExtern:
			index := in.Below(math.MaxInt32 - 1)
			c.externs = max(c.externs, index+1)
			return bytecode.Extern(index)
		}
		return bytecode.Literal{}
	}
	p.Source, p.Name = literal(), literal()
	p.StackSize, p.Generator, p.Variadic = in.Index(), in.Bool(), in.Bool()
	p.Literals, p.Params = readList(in, literal), readList(in, name)
	p.Outers = readList(in, func() bytecode.Outer { return bytecode.Outer{Name: name(), Index: in.Index(), Inherited: in.Bool()} })
	p.Locals = readList(in, func() bytecode.Local {
		return bytecode.Local{Name: name(), Register: in.Index(), Start: number(), End: number()}
	})
	p.Lines = readList(in, func() bytecode.Line { return bytecode.Line{Number: number(), Start: number()} })
	p.Defaults = readList(in, in.Index)
	p.Code = readList(in, func() bytecode.Instruction {
		return bytecode.Instruction{Op: bytecode.Op(in.Byte()), Arg0: in.Byte(), Arg2: in.Byte(), Arg3: in.Byte(), Arg1: in.Int32()}
	})
}
