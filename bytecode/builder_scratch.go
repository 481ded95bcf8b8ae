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
	index     map[string]int
}

func (b *Builder) takeScratch() {
	idle := b.file.idle
	if len(idle) == 0 {
		return
	}
	s, p := idle[len(idle)-1], b.proto
	b.file.idle = idle[:len(idle)-1]
	p.Code, p.Literals, p.Lines, p.Locals = s.code, s.literals, s.lines, s.locals
	b.labels, b.variables, b.texts = s.labels, s.variables, s.index
}

func (b *Builder) passOnScratch() {
	p := b.proto
	if len(b.texts) > 256 {
		b.texts = nil // clearing takes as long as the map has ever been
	} else if len(b.texts) > 0 {
		clear(b.texts)
	}
	b.file.idle = append(b.file.idle, scratch{
		code:      detach(&p.Code),
		literals:  detach(&p.Literals),
		lines:     detach(&p.Lines),
		locals:    detach(&p.Locals),
		labels:    b.labels[:0],
		variables: b.variables[:0],
		index:     b.texts,
	})
	b.labels, b.variables, b.texts = nil, nil, nil
}

// detach gives list memory of its own, and returns what it had. A long list is
// not worth copying, and keeps it.
func detach[T any](list *[]T) []T {
	old := *list
	if len(old) > 4096 {
		return nil
	}
	*list = append([]T(nil), old...)
	return old[:0]
}

// push is append for a list that may get long, which it copies less often.
func push[T any](list []T, v T) []T {
	if len(list) == cap(list) {
		list = slices.Grow(list, len(list)+8)
	}
	return append(list, v)
}
