package stdlib

import (
	"github.com/filbert-vm/filbert/internal/engine"
	"github.com/filbert-vm/filbert/internal/engine/heap"
	"github.com/filbert-vm/filbert/internal/text/rex"
	"github.com/filbert-vm/filbert/object"
)

// A pattern is the Go value of a regexp or a regexp2.
type pattern interface {
	heap.Sizer
	// groups counts the whole pattern too.
	groups() int
	matchesAll(m *engine.Machine, subject engine.Value) (bool, error)
	// search finds the first match at or after start, which is within subject.
	search(m *engine.Machine, subject engine.Value, start int) (match rex.Span, found bool, err error)
	// capture returns a group of the latest match.
	capture(group int) rex.Span
}

// A patternClass is a class with the methods of regexp.
type patternClass struct {
	hostClass
	compile func(m *engine.Machine, source string) (pattern, error)
}

var (
	regexpClass     = patternClass{newHostClass("regexp"), compileClassic}
	regexp2Class    = patternClass{newHostClass("regexp2"), compileRE2}
	regexpTemplate  = regexpClass.template()
	regexp2Template = regexp2Class.template()
)

func openRegexp(c *object.Call) error {
	if err := regexpClass.open((*engine.Thread)(c), regexpTemplate, nil); err != nil {
		return err
	}
	return regexp2Class.open((*engine.Thread)(c), regexp2Template, nil)
}

func (class patternClass) template() *engine.Template {
	return engine.NewTemplate(nil,
		builtin("constructor", 2, ".s", class.construct),
		class.method("search", -2, "xsn", searchPattern),
		class.method("match", 2, "xs", func(t *engine.Thread, p pattern) (engine.Value, error) {
			ok, err := p.matchesAll(t.Machine(), t.Arg(1))
			return heap.Bool(ok), err
		}),
		class.method("capture", -2, "xsn", capturePattern),
		class.method("subexpcount", 1, "x", func(_ *engine.Thread, p pattern) (engine.Value, error) {
			return heap.Int(int64(p.groups())), nil
		}),
		class.typeOf(),
	)
}

func (class patternClass) construct(t *engine.Thread) (engine.Value, error) {
	m, this := t.Machine(), t.Arg(0)
	switch {
	case !class.owns(m, this):
		return nothing, errTypeTag()
	case this.Data() != nil:
		return nothing, errNoPattern()
	}
	p, err := class.compile(m, t.Arg(1).Text())
	if err == nil {
		this.SetData(&m.Heap, p)
	}
	return nothing, err
}

func errNoPattern() error { return engine.Errorf("invalid regexp object") }

func (class patternClass) method(name string, arity int, types string, method func(*engine.Thread, pattern) (engine.Value, error)) *engine.Native {
	return builtin(name, arity, types, func(t *engine.Thread) (engine.Value, error) {
		if p, ok := t.Arg(0).Data().(pattern); ok {
			return method(t, p)
		}
		if !class.owns(t.Machine(), t.Arg(0)) {
			return nothing, errTypeTag()
		}
		return nothing, errNoPattern()
	})
}

// find searches argument 1, from the position in argument 2.
func find(t *engine.Thread, p pattern) (match rex.Span, found bool, err error) {
	switch subject, start := t.Arg(1), intArg(t, 2); {
	case start < 0:
		return match, false, engine.Errorf("start index out of range")
	case start <= subject.Len():
		return p.search(t.Machine(), subject, start)
	}
	return match, false, nil
}

func searchPattern(t *engine.Thread, p pattern) (engine.Value, error) {
	match, found, err := find(t, p)
	if !found {
		return nothing, err
	}
	shape, err := spanShape(t.Machine())
	if err != nil {
		return nothing, err
	}
	return spanTable(t.Machine(), shape, match), t.Machine().Charge(1)
}

func capturePattern(t *engine.Thread, p pattern) (engine.Value, error) {
	if _, found, err := find(t, p); !found {
		return nothing, err
	}
	m := t.Machine()
	shape, err := spanShape(m)
	if err != nil {
		return nothing, err
	}
	spans, err := m.NewArray(p.groups(), 0)
	if err == nil {
		t.Keep(spans.Value())
	}
	for i := 0; err == nil && i < spans.Len(); i++ {
		spans.Items()[i] = spanTable(m, shape, p.capture(i))
		err = m.Charge(1)
	}
	return heap.ValueOf(spans, err)
}

var beginName, endName = heap.Static("begin"), heap.Static("end")

func spanShape(m *engine.Machine) (*heap.Shape, error) {
	return m.LibraryShape("span", beginName, endName)
}

func spanTable(m *engine.Machine, shape *heap.Shape, span rex.Span) engine.Value {
	table := m.NewRecord(shape)
	table.Values()[0], table.Values()[1] = heap.Int(int64(span.Begin)), heap.Int(int64(span.End))
	return table.Value()
}
