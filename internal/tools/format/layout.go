package format

import (
	"bytes"
	"cmp"
	"slices"

	"github.com/filbert-vm/filbert/internal/lang/scanner"
	"github.com/filbert-vm/filbert/internal/lang/source"
	"github.com/filbert-vm/filbert/internal/lang/syntax"
)

// A layout is a script as a row of words, with what has been decided about each.
type layout struct {
	*syntax.File
	words []word
	items []item // by their starts, and the outer of two first
}

// A word is a token or a comment.
type word struct {
	source.Span
	kind       scanner.Kind
	role       role
	startsLine bool
	level      int // of indentation, if it starts a line
	spaces     int // before it, if it does not
}

// comment is the kind of a word that is no token.
const comment = scanner.Invalid

// A role is what the tree says of a token that could be several things.
type role uint8

const (
	plain  role = iota
	prefix      // an operator that clings to what follows
	suffix      // what clings to what comes before: ++, the ( of a call, the : of a case
	clause      // what lines up with its statement: else, catch, the { of a class
)

// An item is a statement, case, slot, argument or element. Its lines after the
// first are indented.
type item struct {
	source.Span
	isCase bool
}

func newLayout(f *syntax.File) *layout {
	l := &layout{File: f, words: make([]word, 0, len(f.Tokens)+len(f.Comments))}
	comments := f.Comments
	addComments := func(before source.Pos) {
		for ; len(comments) > 0 && comments[0].From < before; comments = comments[1:] {
			l.add(comment, comments[0])
		}
	}
	for _, t := range f.Tokens {
		addComments(t.From)
		l.add(t.Kind, t.Span)
	}
	addComments(source.Pos(len(f.Source)))

	l.addStatements(f.Stmts)
	f.Inspect(func(n syntax.Node) bool {
		l.describe(n)
		return true
	})
	slices.SortStableFunc(l.items, func(a, b item) int { return cmp.Compare(a.From, b.From) })
	return l
}

func (l *layout) add(kind scanner.Kind, span source.Span) {
	if kind == comment {
		span.To = span.From + source.Pos(len(bytes.TrimRight(l.Source[span.From:span.To], " \t\r")))
	}
	l.words = append(l.words, word{Span: span, kind: kind})
	last := len(l.words) - 1
	l.words[last].startsLine = last == 0 || bytes.IndexByte(l.gap(last), '\n') >= 0
}

// gap returns the white space before the word at index i.
func (l *layout) gap(i int) []byte {
	if i == 0 {
		return l.Source[l.LineSpan(1).From:l.words[0].From]
	}
	return l.Source[l.words[i-1].To:l.words[i].From]
}

func (l *layout) text(w *word) []byte { return l.Source[w.From:w.To] }

// tokenAfter returns the first token that starts at pos or later, or else a dummy.
func (l *layout) tokenAfter(pos source.Pos) *word {
	i, _ := slices.BinarySearchFunc(l.words, pos, func(w word, pos source.Pos) int { return cmp.Compare(w.From, pos) })
	for ; i < len(l.words); i++ {
		if l.words[i].kind != comment {
			return &l.words[i]
		}
	}
	return &word{}
}

// describe notes the roles of the tokens of n, and the items directly inside it.
func (l *layout) describe(n syntax.Node) {
	switch n := n.(type) {
	case *syntax.Unary:
		if !n.Op.IsKeyword() {
			l.tokenAfter(n.Pos()).role = prefix
		}
	case *syntax.Literal:
		if c := l.Source[n.Pos()]; c == '-' || c == '~' {
			l.tokenAfter(n.Pos()).role = prefix
		}
	case *syntax.Step:
		if l.tokenAfter(n.Pos()).role = prefix; n.Postfix {
			l.tokenAfter(n.Pos()).role = suffix
		}
	case *syntax.Index:
		l.tokenAfter(n.Pos()).role = suffix
	case *syntax.Call:
		l.tokenAfter(n.Pos()).role = suffix
		l.addExprs(n.Args)
		l.addSlots(n.Init)
	case *syntax.Array:
		l.addExprs(n.Elements)
	case *syntax.Table:
		l.addSlots(n.Slots)
	case *syntax.Class:
		l.tokenAfter(n.Braces.From).role = clause
		l.addSlots(n.Members)
	case *syntax.Function:
		l.tokenAfter(n.Parens.From).role = suffix
		if n.Env != nil {
			l.tokenAfter(l.Tokens[l.TokenAt(n.Env.Span().From)-1].From).role = suffix
		}
		l.addBody(n.Body)
	case syntax.Stmt:
		l.describeStatement(n)
	}
}

func (l *layout) describeStatement(s syntax.Stmt) {
	switch s := s.(type) {
	case *syntax.Block:
		l.addStatements(s.List)
	case *syntax.FunctionDecl:
		for _, id := range s.Path {
			l.tokenAfter(id.Span.To).role = suffix
		}
	case *syntax.Const:
		l.describeConstant(s.Constant)
	case *syntax.Enum:
		for _, m := range s.Members {
			l.describeConstant(m)
		}
	case *syntax.If:
		for i, c := range s.Clauses {
			if l.addBody(c.Body); i+1 < len(s.Clauses) {
				l.tokenAfter(l.addClause(c.Body).To).role = clause // the if of an else if
			} else if s.Else != nil {
				l.addClause(c.Body)
			}
		}
		l.addBody(s.Else)
	case *syntax.While:
		l.addBody(s.Body)
	case *syntax.For:
		l.addBody(s.Body)
	case *syntax.ForEach:
		l.addBody(s.Body)
	case *syntax.DoWhile:
		l.addBody(s.Body)
		l.addClause(s.Body)
	case *syntax.Try:
		l.addBody(s.Body)
		l.addClause(s.Body)
		l.addBody(s.Handler)
	case *syntax.Switch:
		l.addCases(s)
	}
}

func (l *layout) describeConstant(c syntax.Constant) {
	if equals := l.tokenAfter(c.Name.Span.To); equals.kind == scanner.Assign {
		if sign := l.tokenAfter(equals.To); sign.kind == scanner.Sub {
			sign.role = prefix
		}
	}
}

// addClause marks and returns the keyword that comes after a body.
func (l *layout) addClause(body syntax.Stmt) *word {
	w := l.tokenAfter(body.Span().To)
	for w.kind == scanner.Semicolon {
		w = l.tokenAfter(w.To)
	}
	w.role = clause
	return w
}

// addBody adds the body of a statement or function, if there is one. Braces
// belong to what comes before them.
func (l *layout) addBody(body syntax.Stmt) {
	if _, isBlock := body.(*syntax.Block); body != nil && !isBlock {
		l.items = append(l.items, item{Span: body.Span()})
	}
}

func (l *layout) addStatements(list []syntax.Stmt) {
	for _, s := range list {
		l.items = append(l.items, item{Span: s.Span()})
	}
}

func (l *layout) addExprs(list []syntax.Expr) {
	for _, e := range list {
		l.items = append(l.items, item{Span: e.Span()})
	}
}

func (l *layout) addSlots(slots []syntax.Slot) {
	for _, s := range slots {
		if s.Attributes != nil { // on a line of their own, they do not indent their member
			l.items = append(l.items, item{Span: s.Attributes.Span()})
			s.Span.From = l.tokenAfter(s.Attributes.Span().To).From
		}
		l.items = append(l.items, item{Span: s.Span})
		if s.Form == syntax.Quoted {
			l.tokenAfter(s.Key.Span().To).role = suffix
		}
	}
}

func (l *layout) addCases(s *syntax.Switch) {
	cases := s.Cases
	if s.Default != nil {
		cases = append(slices.Clip(cases), *s.Default)
	}
	for i, c := range cases {
		end := s.Span().To - 1
		if i+1 < len(cases) {
			end = cases[i+1].Label.From
		}
		l.items = append(l.items, item{source.Span{From: c.Label.From, To: end}, true})
		l.tokenAfter(c.Label.To - 1).role = suffix
		if len(c.Body) > 0 {
			l.addBody(c.Body[0])
			l.addStatements(c.Body[1:])
		}
	}
}
