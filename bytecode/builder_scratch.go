package bytecode

import "slices"

// A scratch is the memory in which a function grows. Most functions are small
// and many, so a finished one keeps exact copies and passes its scratch on.
type scratch struct {
	code      []Instruction
	literals  []Literal
	lines     []Line
	locals    []Local
	labels    []labelState
	variables []*Variable
	index     *literalIndex
}

func (b *Builder) takeScratch() {
	idle := b.file.idle
	if len(idle) == 0 {
		return
	}
	s, p := idle[len(idle)-1], b.proto
	b.file.idle = idle[:len(idle)-1]
	p.Code, p.Literals, p.Lines, p.Locals = s.code, s.literals, s.lines, s.locals
	b.labels, b.variables, b.index = s.labels, s.variables, s.index
}

func (b *Builder) passOnScratch() {
	p := b.proto
	if b.index != nil {
		b.index.forget(p.Literals)
	}
	b.file.idle = append(b.file.idle, scratch{
		code:      detach(&p.Code),
		literals:  detach(&p.Literals),
		lines:     detach(&p.Lines),
		locals:    detach(&p.Locals),
		labels:    b.labels[:0],
		variables: b.variables[:0],
		index:     b.index,
	})
	b.labels, b.variables, b.index = nil, nil, nil
}

func (f *builderFile) newVariable() *Variable {
	const largestBatch = 128
	if len(f.batch) == cap(f.batch) {
		f.batch = make([]Variable, 0, min(2*cap(f.batch)+4, largestBatch))
	}
	f.batch = f.batch[:len(f.batch)+1]
	return &f.batch[len(f.batch)-1]
}

// detach gives list memory of its own, and returns what it had. A long list is
// not worth copying, and keeps it.
func detach[T any](list *[]T) []T {
	old := *list
	if len(old) > 4096 {
		return nil
	}
	if *list = nil; len(old) > 0 {
		own := make([]T, len(old))
		copy(own, old)
		*list = own
	}
	return old[:0]
}

// push is append for a list that may get long, which it copies less often.
func push[T any](list []T, v T) []T {
	if len(list) == cap(list) {
		list = slices.Grow(list, len(list)+8)
	}
	return append(list, v)
}
