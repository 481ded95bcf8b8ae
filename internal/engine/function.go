package engine

import (
	"github.com/filbert-vm/filbert/bytecode"
)

// A function is one machine's copy of a Proto. Protos are shared and never
// change; this holds the caches, and is filled in when it is first called.
type function struct {
	header
	// arity is the number of arguments with which a call needs no preparation,
	// or -1 if there is none.
	arity     int
	size      int     // registers
	bytes     uintptr // the same in bytes
	cost      int64   // steps for a call
	entry     *instr  // the first of code, or nil
	generator bool

	code     []instr
	origins  []int32 // for each of code, its index in proto.Code
	children []*function
	proto    *bytecode.Proto
	unit     *unit

	successors []succession // while it has any, arity is -1
}

// A unit is what the functions of one loaded file share.
type unit struct {
	file    *bytecode.File
	release bytecode.Release
	externs []Value
	size    int
	mark    uint16
}

// Load returns a closure for the main function of a file that has been
// verified, and has the machine's model. Its extern literals are indexes into externs.
func (m *Machine) Load(file *bytecode.File, release bytecode.Release, externs []Value) (*Closure, error) {
	size, err := m.protoSize(file.Main)
	if err == nil {
		err = m.Reserve(size)
	}
	if err != nil {
		return nil, err
	}
	u := &unit{file: file, release: release, externs: externs, size: size}
	if m.tracer != nil {
		m.tracer.loaded(file)
	}
	c := m.allocateClosure(m.newFunction(file.Main, u))
	c.root = m.thread.root
	if n := len(file.Main.Defaults); n > 0 { // a file does not hold their values
		c.defaults, err = m.NewArray(n, 0)
	}
	return c, err
}

// CountStorage counts size more bytes against the cap for as long as any of the
// code that was loaded with c lives.
func (m *Machine) CountStorage(c *Closure, size int) error {
	err := m.Reserve(size)
	c.fn.unit.size += size
	return err
}

// protoSize returns about how much memory p and its functions take.
func (m *Machine) protoSize(p *bytecode.Proto) (size int, err error) {
	const perProto, perRecord = 320, 32
	source := p.Source.Text()
	size = len(source)
	for i, pending := 0, []*bytecode.Proto{p}; len(pending) > 0 && err == nil; i++ {
		p, pending = pending[len(pending)-1], pending[:len(pending)-1]
		size += perProto + 8*len(p.Code) + len(p.Name.Text())
		size += perRecord * (len(p.Literals) + len(p.Params) + len(p.Outers) + len(p.Locals) + len(p.Lines) + len(p.Defaults))
		if !sameStorage(p.Source.Text(), source) {
			size += len(p.Source.Text())
		}
		for _, name := range p.Params {
			size += len(name)
		}
		for _, o := range p.Outers {
			size += len(o.Name)
		}
		for _, l := range p.Literals {
			size += len(l.Text())
		}
		for _, l := range p.Locals {
			size += len(l.Name)
		}
		size = min(size, MaxObjectSize)
		pending, err = append(pending, p.Functions...), m.checkContextAt(i)
	}
	return size, err
}

func (m *Machine) newFunction(p *bytecode.Proto, u *unit) *function {
	m.note(functionSize)
	return &function{
		header: header{kind: kindFunction},
		arity:  -1, size: p.StackSize, bytes: uintptr(p.StackSize * valueSize),
		cost: 1 + int64(len(p.Code)/instrsPerStep), generator: p.Generator,
		proto: p, unit: u,
	}
}

func (fn *function) child(m *Machine, i int) *function {
	if fn.children[i] == nil {
		fn.children[i] = m.newFunction(fn.proto.Functions[i], fn.unit)
	}
	return fn.children[i]
}

// maxFolded is the most instructions in a function that is folded. Longer ones
// are data files that run once.
const maxFolded = 20_000

// prepare makes the function's private code.
func (fn *function) prepare(m *Machine) error {
	p := fn.proto
	l, err := lower(m, fn)
	if err != nil {
		return err
	}
	if !m.Plain && len(l.code) <= maxFolded {
		l.fold()
	}
	if l.finish(); !m.Plain {
		l.specialise()
	}
	if l.err != nil {
		return l.err
	}
	fn.code, fn.origins = l.code, l.origins
	fn.entry, fn.children = &fn.code[0], make([]*function, len(p.Functions))
	if !p.Variadic && !p.Generator {
		fn.arity = len(p.Params)
	}
	return nil
}

// Literal returns the value of a literal that is no extern.
func (m *Machine) Literal(l bytecode.Literal) (v Value, err error) {
	switch l.Kind() {
	case bytecode.KindBool:
		v = Bool(l.Bool())
	case bytecode.KindInt:
		v = m.Int(l.Int())
	case bytecode.KindFloat:
		v = m.Float(l.Float())
	case bytecode.KindString:
		v, err = m.ScriptName(l.Text())
	}
	return v, err
}
