package syntax

import (
	"slices"

	"github.com/filbert-vm/filbert/internal/lang/source"
)

// nodes holds the commonest nodes of one top-level statement. Making them in
// batches, and using the memory again for the next statement, keeps the garbage
// collector out of a compile.
type nodes struct {
	names     pool[Name]
	literals  pool[Literal]
	fields    pool[Field]
	indexes   pool[Index]
	calls     pool[Call]
	binaries  pool[Binary]
	assigns   pool[Assign]
	simples   pool[Simple]
	exits     pool[Exit]
	blocks    pool[Block]
	locals    pool[Local]
	ifs       pool[If]
	parens    pool[Paren]
	unaries   pool[Unary]
	steps     pool[Step]
	logicals  pool[Logical]
	arrays    pool[Array]
	tables    pool[Table]
	functions pool[Function]
	roots     pool[Root]

	exprs   lists[Expr]
	stmts   lists[Stmt]
	slots   lists[Slot]
	vars    lists[Var]
	clauses lists[Clause]
	params  lists[*Name]
}

func (n *nodes) reset() {
	n.names.reset()
	n.literals.reset()
	n.fields.reset()
	n.indexes.reset()
	n.calls.reset()
	n.binaries.reset()
	n.assigns.reset()
	n.simples.reset()
	n.exits.reset()
	n.blocks.reset()
	n.locals.reset()
	n.ifs.reset()
	n.parens.reset()
	n.unaries.reset()
	n.steps.reset()
	n.logicals.reset()
	n.arrays.reset()
	n.tables.reset()
	n.functions.reset()
	n.roots.reset()
	n.exprs.closed.reset()
	n.stmts.closed.reset()
	n.slots.closed.reset()
	n.vars.closed.reset()
	n.clauses.closed.reset()
	n.params.closed.reset()
}

// A pool is the batch from which values are being taken.
type pool[T any] []T

const largestBatch = 1024

func (p *pool[T]) reset() { *p = (*p)[:0] }

// take returns n values, which the caller overwrites.
func (p *pool[T]) take(n int) []T {
	if cap(*p)-len(*p) < n {
		*p = make([]T, 0, max(n, min(2*cap(*p)+2, largestBatch)))
	}
	from := len(*p)
	*p = (*p)[:from+n]
	return (*p)[from : from+n : from+n]
}

func (p *pool[T]) add(v T) *T {
	node := &p.take(1)[0]
	*node = v
	return node
}

// lists builds lists that nest: the open ones share a stack.
type lists[T any] struct {
	open   []T
	closed pool[T]
}

// begin opens a list, and returns what end needs to close it.
func (l *lists[T]) begin() int { return len(l.open) }

func (l *lists[T]) add(v T) { l.open = append(source.Room(l.open), v) }

func (l *lists[T]) end(from int) []T {
	list := l.open[from:]
	if len(list) > largestBatch && len(list) > from {
		// It is cheaper to move the other lists.
		l.open = slices.Clone(l.open[:from])
		return list
	}
	l.open = l.open[:from]
	return append(l.closed.take(len(list))[:0], list...)
}
