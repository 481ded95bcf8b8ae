package bytecode

import (
	"encoding/binary"
	"errors"
	"fmt"
	"hash/crc32"
	"io"
)

// A Module is a compiled script and its name in a bundle.
type Module struct {
	Name string
	File *File
}

// BundleOptions say how [WriteBundle] writes. The zero value keeps everything.
type BundleOptions struct {
	// Strip drops line numbers, LINE instructions and the names of locals and
	// outers, and replaces each function's source with the name of its module.
	Strip bool
}

// WriteBundle writes modules as one bundle, whose entry is the first. They need
// one model, and distinct names that are not empty. Each keeps its
// [File.Release], but not its character size or byte order. The same modules
// always give the same bytes.
//
// It refuses what [Write] refuses, and writes nothing in that case.
func WriteBundle(w io.Writer, modules []Module, options BundleOptions) error {
	if len(modules) == 0 {
		return errors.New("a bundle needs at least one module")
	}
	b := bundleWriter{numbers: map[string]int{}, names: map[string]bool{}}
	for _, m := range modules {
		if err := b.add(m, options); err != nil {
			return fmt.Errorf("module %.200q: %w", m.Name, err)
		}
	}

	var body packed
	body.fixed(1, Bool(b.model.Int32).bits*modelInt32|Bool(b.model.Double).bits*modelDouble)
	body.unsigned(len(b.numbers))
	body = append(body, b.table...)
	body.unsigned(len(modules))
	body = append(append(body, b.directory...), b.routines...)

	file := append(packed(bundleMark), bundleMajor, bundleMinor, bundlePatch)
	file = append(file, bundleBuild+"\x00"...)
	file.fixed(-len(file)&3, 0)
	checksum := len(file)
	file.fixed(4, 0)
	file.fixed(4, uint64(len(body)))
	file = append(file, body...)
	binary.LittleEndian.PutUint32(file[checksum:], crc32.ChecksumIEEE(file[checksum+4:]))

	if len(file) > maxFileSize {
		return fmt.Errorf("cannot write the bundle: %w", errTooLarge)
	}
	_, err := w.Write(file)
	return err
}

// A packed is a part of a bundle, being written.
type packed []byte

func (p *packed) unsigned(v int) { *p = binary.AppendUvarint(*p, uint64(v)) }
func (p *packed) signed(v int64) { *p = binary.AppendVarint(*p, v) }

func (p *packed) after(base, v int) { p.signed(int64(v) - int64(base)) }

func (p *packed) fixed(size int, v uint64) {
	*p = binary.LittleEndian.AppendUint64(*p, v)[:len(*p)+size]
}

type bundleWriter struct {
	model   Model
	names   map[string]bool // of the modules so far
	numbers map[string]int  // of the strings in table
	weight  int64           // of the module being written

	table, directory, routines packed
}

func (b *bundleWriter) add(m Module, options BundleOptions) error {
	if err := m.File.checkStorable(); err != nil {
		return err
	}
	if len(b.names) == 0 {
		b.model = m.File.Model
	}
	switch {
	case m.Name == "":
		return errors.New("it needs a name")
	case b.names[m.Name]:
		return errors.New("two modules have this name")
	case m.File.Model != b.model:
		return fmt.Errorf("it has %v, but the entry has %v", m.File.Model, b.model)
	}
	b.names[m.Name] = true
	b.directory.unsigned(b.number(m.Name))
	b.directory.fixed(1, uint64(m.File.Release()))
	b.directory.unsigned(len(b.routines))

	main := m.File.Main
	if options.Strip {
		main = stripped(main, String(m.Name))
	}
	b.weight = 0
	b.routine(&b.routines, main)
	if b.weight > maxFileSize {
		return errTooLarge
	}
	return nil
}

// number returns the place of text in the string table, adding it if need be.
func (b *bundleWriter) number(text string) int {
	b.weight += int64(len(text))
	n, ok := b.numbers[text]
	if !ok {
		n = len(b.numbers)
		b.numbers[text] = n
		b.table.unsigned(len(text))
		b.table = append(b.table, text...)
	}
	return n
}

func (b *bundleWriter) constant(to *packed, l Literal) {
	switch l.kind {
	case KindBool:
		to.unsigned(constantFalse + int(l.bits))
	case KindInt:
		to.unsigned(constantInt)
		to.signed(l.Int())
	case KindFloat:
		to.unsigned(constantFloat)
		to.fixed(b.model.floatWidth()/8, b.model.floatBits(l))
	case KindString:
		to.unsigned(firstString + b.number(l.text))
	default:
		to.unsigned(constantNull)
	}
}

func (b *bundleWriter) routine(to *packed, p *Proto) {
	var head, body packed
	b.constant(&head, p.Source)
	b.constant(&head, p.Name)
	head.unsigned(p.StackSize)
	head.fixed(1, Bool(p.Generator).bits*routineGenerator|Bool(p.Variadic).bits*routineVariadic)

	section := func(count int, item func(i int)) {
		b.weight += int64(count) * itemWeight
		if head.unsigned(count); count > 0 {
			head.unsigned(len(body))
		}
		for i := range count {
			item(i)
		}
	}
	var line Line
	var latest [opcodeBits + 1]Instruction
	section(len(p.Literals), func(i int) { b.constant(&body, p.Literals[i]) })
	section(len(p.Params), func(i int) { body.unsigned(b.number(p.Params[i])) })
	section(len(p.Outers), func(i int) {
		o := p.Outers[i]
		body.unsigned(b.number(o.Name))
		body.unsigned(o.Index<<1 | int(Bool(o.Inherited).bits))
	})
	section(len(p.Locals), func(i int) {
		l := p.Locals[i]
		body.unsigned(b.number(l.Name))
		body.unsigned(l.Register)
		body.after(0, l.Start)
		body.after(l.Start, l.End)
	})
	section(len(p.Lines), func(i int) {
		body.after(line.Number, p.Lines[i].Number)
		body.after(line.Start, p.Lines[i].Start)
		line = p.Lines[i]
	})
	section(len(p.Defaults), func(i int) { body.unsigned(p.Defaults[i]) })
	section(len(p.Code), func(i int) {
		in := p.Code[i]
		body.instruction(in, latest[in.Op])
		latest[in.Op] = in
	})
	section(len(p.Functions), func(i int) { b.routine(&body, p.Functions[i]) })

	to.unsigned(len(head) + len(body))
	*to = append(append(*to, head...), body...)
}

// instruction leaves out the bytes that in shares with latest, the previous
// instruction with its opcode.
func (p *packed) instruction(in, latest Instruction) {
	head := len(*p)
	*p = append(*p, byte(in.Op))
	if in.Arg0 != latest.Arg0 {
		(*p)[head] |= hasArg0
		*p = append(*p, in.Arg0)
	}
	if in.Arg2 != latest.Arg2 || in.Arg3 != latest.Arg3 {
		(*p)[head] |= hasArg2And3
		*p = append(*p, in.Arg2, in.Arg3)
	}
	p.signed(int64(in.Arg1))
}
