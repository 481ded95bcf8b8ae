package vet

import (
	"fmt"
	"strings"

	"github.com/filbert-vm/filbert/internal/lang/scanner"
	"github.com/filbert-vm/filbert/internal/lang/source"
	"github.com/filbert-vm/filbert/internal/lang/syntax"
	"github.com/filbert-vm/filbert/internal/tools/infer"
)

// A pass is what the checks know of one file. They share one walk, which sorts the
// nodes that they need into lists.
type pass struct {
	*infer.File
	project *infer.Project

	reads      []syntax.Expr // names, fields and indexes, but for the targets of = and <-
	writes     []write
	calls      []*syntax.Call
	binaries   []*syntax.Binary
	logicals   []*syntax.Logical
	choices    []*syntax.Conditional
	functions  []*syntax.Function
	slotLists  [][]syntax.Slot
	tries      []*syntax.Try
	statements []syntax.Stmt
	lists      [][]syntax.Stmt // of the file, blocks and cases

	check    string
	findings []Finding
	guesses  map[guessKey]string // what a misspelt name was meant to be
	probes   map[syntax.Expr]bool
	ownNames map[string][]source.Span // the bodies of local functions
}

// A write changes a variable or a slot.
type write struct {
	op     scanner.Kind // an assignment, Inc for ++ and --, or Delete
	target syntax.Expr
}

func newPass(project *infer.Project, f *infer.File) *pass {
	p := &pass{File: f, project: project, guesses: map[guessKey]string{}}
	if len(f.Errors) == 0 {
		p.lists = append(p.lists, f.Stmts)
	}
	var target syntax.Expr // of the last = or <-, which is the next node
	f.Inspect(func(n syntax.Node) bool {
		if len(f.Errors) > 0 && f.Damaged(n) {
			return holdsWholeParts(n)
		}
		switch n := n.(type) {
		case *syntax.Literal:
		case *syntax.Name:
			if n != target && f.Binding(n) == nil {
				p.reads = append(p.reads, n)
			}
		case *syntax.Field, *syntax.Index:
			if n != target {
				p.reads = append(p.reads, n.(syntax.Expr))
			}
		case *syntax.Assign:
			if p.writes = append(p.writes, write{n.Op, n.Target}); n.Op == scanner.Assign || n.Op == scanner.NewSlot {
				target = n.Target
			}
		case *syntax.ClassDecl:
			target = n.Target
		case syntax.Stmt:
			p.sortStatement(n)
		default:
			p.sortExpr(n)
		}
		return true
	})
	return p
}

// holdsWholeParts reports whether a damaged node is of a kind whose other parts
// are likely to have been read as they were meant.
func holdsWholeParts(n syntax.Node) bool {
	switch n.(type) {
	case *syntax.Block, *syntax.Function, *syntax.FunctionDecl, *syntax.Class:
		return true
	}
	return false
}

func (p *pass) sortExpr(n syntax.Node) {
	switch n := n.(type) {
	case *syntax.Call:
		p.calls = append(p.calls, n)
	case *syntax.Binary:
		p.binaries = append(p.binaries, n)
	case *syntax.Logical:
		p.logicals = append(p.logicals, n)
	case *syntax.Conditional:
		p.choices = append(p.choices, n)
	case *syntax.Function:
		p.functions = append(p.functions, n)
	case *syntax.Table:
		p.slotLists = append(p.slotLists, n.Slots)
	case *syntax.Class:
		p.slotLists = append(p.slotLists, n.Members)
	case *syntax.Step:
		p.writes = append(p.writes, write{scanner.Inc, n.X})
	case *syntax.Unary:
		if n.Op == scanner.Delete {
			p.writes = append(p.writes, write{n.Op, n.X})
		}
	}
}

func (p *pass) sortStatement(s syntax.Stmt) {
	p.statements = append(p.statements, s)
	switch s := s.(type) {
	case *syntax.Block:
		p.lists = append(p.lists, s.List)
	case *syntax.Try:
		p.tries = append(p.tries, s)
	case *syntax.Switch:
		for _, c := range s.Cases {
			p.lists = append(p.lists, c.Body)
		}
		if s.Default != nil {
			p.lists = append(p.lists, s.Default.Body)
		}
	}
}

func (p *pass) report(span source.Span, format string, args ...any) {
	p.findings = append(p.findings, Finding{Span: span, Check: p.check, Message: printable(fmt.Sprintf(format, args...))})
}

func (p *pass) valueOf(e syntax.Expr) infer.Value { return p.project.ValueOf(p.File, e) }

func (p *pass) lookup(e syntax.Expr) *infer.Match { return p.project.Lookup(p.File, e) }

// quote returns the text of a node for a message.
func (p *pass) quote(n syntax.Node) string {
	span := n.Span()
	span.To = min(span.To, span.From+100) // more than Quote keeps
	return source.Quote(strings.Join(strings.Fields(p.Text(span)), " "))
}

// firstToken returns the span of the token that starts n.
func (p *pass) firstToken(n syntax.Node) source.Span { return p.Tokens[p.TokenAt(n.Span().From)].Span }

// spelling returns a key that two nodes share if they have the same tokens. It is
// "" for a long one, which is not worth comparing.
func (p *pass) spelling(n syntax.Node) string {
	const longest = 1000
	span := n.Span()
	if span.To-span.From > longest {
		return ""
	}
	var key []byte
	for i := p.TokenAt(span.From); i < len(p.Tokens) && p.Tokens[i].From < span.To; i++ {
		key = append(append(key, p.Source[p.Tokens[i].From:p.Tokens[i].To]...), 0)
	}
	return string(key)
}

// areSame reports whether x and y are spelled alike, and have no effects.
func (p *pass) areSame(x, y syntax.Expr) bool {
	a, b := x.Span(), y.Span()
	if p.Source[a.From] != p.Source[b.From] || p.Source[a.To-1] != p.Source[b.To-1] {
		return false
	}
	key := p.spelling(x)
	return key != "" && key == p.spelling(y) && isPure(x)
}

// isPure reports whether e only reads and computes, metamethods aside.
func isPure(e syntax.Expr) bool {
	pure := true
	syntax.Inspect(e, func(n syntax.Node) bool {
		switch n := n.(type) {
		case *syntax.Call, *syntax.Assign, *syntax.Step, *syntax.Function, *syntax.Class:
			pure = false
		case *syntax.Unary:
			pure = pure && n.Op != scanner.Delete && n.Op != scanner.Resume && n.Op != scanner.Clone
		}
		return pure
	})
	return pure
}

// count returns "1 thing" or "2 things".
func count(n int, thing string) string {
	if n != 1 {
		thing += "s"
	}
	return fmt.Sprint(n, " ", thing)
}
