package heap

import (
	"unsafe"

	"github.com/filbert-vm/filbert/bytecode"
	"github.com/filbert-vm/filbert/internal/engine/budget"
)

// A Unit is what the functions of one loaded file share.
type Unit struct {
	Header
	File    *bytecode.File
	Release bytecode.Release
	Externs []Value // the objects that its extern literals stand for
	bytes   int     // of the file
}

const unitSize = int(unsafe.Sizeof(Unit{}))

// NewUnit returns the unit for a file that has been verified, and has the
// machine's model.
func (h *Heap) NewUnit(file *bytecode.File, release bytecode.Release, externs []Value) (*Unit, error) {
	size, err := h.protoSize(file.Main)
	if err == nil {
		err = h.Reserve(unitSize + size)
	}
	if err != nil {
		return nil, err
	}
	return &Unit{NewHeader(KindUnit), file, release, externs, size}, nil
}

// CountStorage counts size more bytes against the cap for as long as any of the
// code that was loaded with c lives.
func (h *Heap) CountStorage(c *Closure, size int) error {
	err := h.Reserve(size)
	c.Fn.Unit.bytes += size
	return err
}

// protoSize returns about how much memory p and its functions take.
func (h *Heap) protoSize(p *bytecode.Proto) (size int, err error) {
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
		size = min(size, budget.MaxObjectSize)
		pending, err = append(pending, p.Functions...), h.CheckContextAt(i)
	}
	return size, err
}
