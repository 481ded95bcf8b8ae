package ir

import (
	"slices"
	"unsafe"

	"github.com/filbert-vm/filbert/bytecode"
	"github.com/filbert-vm/filbert/internal/engine/budget"
)

// Options are what a listing depends on besides its proto.
type Options struct {
	Model   bytecode.Model
	Release bytecode.Release
	// Main says that the proto is the top level of a file.
	Main bool
	// Plain turns off folding and fusing, so that tests can check them.
	Plain bool
}

// A Listing is one function's private code. It can be used again for another
// function, which spares its allocations.
type Listing struct {
	Proto *bytecode.Proto
	Code  []Instr
	// Consts starts with the proto's literals. Integers are wrapped to the model.
	Consts  []bytecode.Literal
	Records []Record
	// Shared holds the registers that a closure must share with the frame. It may
	// copy any other that it captures.
	Shared RegSet

	options Options
	budget  *budget.Budget
	err     error // a limit or a context has stopped the work, and the rest does nothing

	liveness
	indexes []int32 // scratch
	sites   []Site
	words   []Word
}

// maxFolded is the most instructions in a function that is folded. Longer ones
// are data files that run once. A jump with a constant relies on it: see Word.
const maxFolded = 16_000

// Lower makes l the private code of a verified proto. It fails only when b stops it.
func (l *Listing) Lower(b *budget.Budget, p *bytecode.Proto, options Options) error {
	l.Proto, l.options, l.budget, l.err = p, options, b, nil
	l.Records, l.Shared, l.visible, l.solved = nil, allRegisters, l.visible[:0], false
	room := loweredSize(p.Code)
	if err := b.Reserve(budget.SizeOf(room, int(unsafe.Sizeof(Instr{})))); err != nil {
		return err
	}
	l.translateAll(room)
	if l.err == nil && !options.Plain && len(l.Code) <= maxFolded && !l.isSnippet() {
		l.fold()
		l.dropNops()
		l.findShared()
	}
	return l.err
}

// isSnippet reports whether the code is a short top level without loops or tables.
// Folding it takes as long as it would save in a hundred runs, and most run once.
func (l *Listing) isSnippet() bool {
	const longest = 32
	return l.options.Main && len(l.Code) <= longest &&
		!slices.ContainsFunc(l.Code, func(in Instr) bool { return in.Op == OpLoop || in.Op == OpNewTable })
}

// Reset lets go of the proto, and of any room that only a long function needs.
func (l *Listing) Reset() {
	const kept = 128 // instructions or constants
	if cap(l.Code) > kept || cap(l.Consts) > kept {
		*l = Listing{}
	}
	clear(l.Consts)
	l.Proto, l.Records = nil, nil
}

// proceed reports whether a pass may go on to item i.
func (l *Listing) proceed(i int) bool {
	if l.err == nil {
		l.err = l.budget.CheckContextAt(i)
	}
	return l.err == nil
}

// zeroed returns length zeros, in s if they fit. It returns nil once l has failed.
func zeroed[T any](l *Listing, s []T, length int) []T {
	switch {
	case l.err != nil:
		return nil
	case length <= cap(s) && length <= budget.ItemsPerPoll:
		clear(s[:length])
		return s[:length]
	}
	s, l.err = budget.Make[T](l.budget, length, length)
	return s
}

func (l *Listing) dropNops() {
	l.indexes = zeroed(l, l.indexes, len(l.Code))
	if l.err != nil {
		return
	}
	moved, kept := l.indexes, 0
	for i := range l.Code {
		if moved[i] = int32(kept); l.Code[i].Op != OpNop {
			l.Code[kept] = l.Code[i]
			kept++
		}
	}
	l.Code, l.solved = l.Code[:kept], false
	for i := range l.Code {
		if in := &l.Code[i]; in.Op.Jumps() {
			in.Target = moved[in.Target]
		}
	}
}
