package vm

import (
	"context"
	"iter"

	"github.com/filbert-vm/filbert/internal/engine"
	"github.com/filbert-vm/filbert/object"
)

// Values yields the values that a foreach over v would: those of a generator, an
// array, a table, or an object with _nexti. An error comes last. For the limits,
// each turn is one call from Go.
//
// For keys as well, where no script has to run, see [object.Value.All].
func (m *Machine) Values(v object.Value) iter.Seq2[object.Value, error] {
	return m.ValuesContext(noContext(), v)
}

// ValuesContext is Values, but it stops with an error when ctx ends.
func (m *Machine) ValuesContext(ctx context.Context, v object.Value) iter.Seq2[object.Value, error] {
	return func(yield func(object.Value, error) bool) {
		var c cursor
		defer c.stop()
		err := m.check()
		if err == nil {
			c.container, err = m.takeIn(v)
		}
		for err == nil {
			if err = m.do(ctx, c.advance); err == nil && (c.done || !yield(m.handOut(c.value), nil)) {
				return
			}
		}
		yield(object.Value{}, err)
	}
}

// A cursor is the state of a foreach.
type cursor struct {
	container, position, value engine.Value
	done                       bool
}

// stop ends a Go iterator that has not run to its end.
func (c *cursor) stop() {
	if s, ok := c.position.Data().(engine.Stopper); ok && c.container.IsFunction() {
		s.Stop()
	}
}

func (c *cursor) advance(t *engine.Thread) (err error) {
	g := engine.GeneratorOf(c.container)
	if g == nil {
		_, c.value, c.position, err = t.Next(c.container, c.position)
		c.done = c.position.IsNull()
		return err
	}
	if !g.Dead() {
		c.value, err = t.CallReporting(resumeGenerator.Value(), c.container)
	}
	c.done = g.Dead() // what it returns at its end is not one of its values
	return err
}

// resumeGenerator is the frame that waits for its this to yield.
var resumeGenerator, _ = engine.NewNative("Machine.Values", 1, "g", func(t *engine.Thread) (engine.Value, error) {
	return t.ForwardToGenerator(engine.GeneratorOf(t.Arg(0)))
})
