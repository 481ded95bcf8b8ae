package load

import (
	"github.com/filbert-vm/filbert/bytecode"
	"github.com/filbert-vm/filbert/compiler"
	"github.com/filbert-vm/filbert/internal/engine"
	"github.com/filbert-vm/filbert/internal/engine/budget"
	"github.com/filbert-vm/filbert/internal/engine/heap"
)

// Constants shows a machine's const table to the compiler.
type Constants struct {
	Machine *engine.Machine
	Err     error // the first failure; after it the table is left alone

	task    *budget.Task // that the compiler runs in, if any
	externs []engine.Value
	ids     map[engine.Value]int
}

func (c *Constants) visit(use func() error) {
	if c.Err == nil {
		c.Err = c.task.Visit(use)
	}
}

// charge takes the steps for the compiler's work on so many bytes.
func (c *Constants) charge(bytes int) error {
	return c.task.Visit(func() error { return c.Machine.Charge(bytes / sourceBytesPerStep) })
}

// Lookup implements [compiler.Constants].
func (c *Constants) Lookup(name string) (value bytecode.Literal, isEnum, ok bool) {
	c.visit(func() error {
		var v engine.Value
		v, ok = c.Machine.Consts.Field(name)
		if isEnum = v.Table() != nil; ok && !isEnum {
			value = c.literal(v)
		}
		return nil
	})
	return value, isEnum, ok
}

// Member implements [compiler.Constants].
func (c *Constants) Member(enum, name string) (value bytecode.Literal, ok bool) {
	c.visit(func() error {
		if members, _ := c.Machine.Consts.Field(enum); members.Table() != nil {
			var v engine.Value
			v, ok = members.Table().Field(name)
			value = c.literal(v)
		}
		return nil
	})
	return value, ok
}

// DefineConst implements [compiler.Constants].
func (c *Constants) DefineConst(name string, value bytecode.Literal) {
	c.visit(func() error { return c.putLiteral(c.Machine.Consts, name, value) })
}

// DefineEnum implements [compiler.Constants].
func (c *Constants) DefineEnum(name string, members []compiler.Member) {
	var enum *heap.Table
	c.visit(func() (err error) {
		enum, err = c.Machine.NewTable(0)
		return err
	})
	for _, member := range members {
		c.visit(func() error { return c.putLiteral(enum, member.Name, member.Value) })
	}
	c.visit(func() error { return c.put(c.Machine.Consts, name, enum.Value()) })
}

func (c *Constants) putLiteral(table *heap.Table, name string, value bytecode.Literal) error {
	v, err := c.Machine.Literal(value)
	if err != nil {
		return err
	}
	return c.put(table, name, v)
}

func (c *Constants) put(table *heap.Table, name string, v engine.Value) error {
	key, err := c.Machine.ScriptName(name)
	if err != nil {
		return err
	}
	return table.Put(&c.Machine.Heap, key, v)
}

func (c *Constants) literal(v engine.Value) bytecode.Literal {
	switch v.Kind() {
	case heap.KindNull:
		return bytecode.Literal{}
	case heap.KindBool:
		return bytecode.Bool(v.Truth())
	case heap.KindInt:
		return bytecode.Int(v.Int())
	case heap.KindFloat:
		return bytecode.Float(v.Float())
	case heap.KindString:
		return bytecode.String(v.Text())
	}
	id, ok := c.ids[v]
	if !ok {
		if c.ids == nil {
			c.ids = make(map[engine.Value]int)
		}
		id = len(c.externs)
		c.ids[v], c.externs = id, append(c.externs, v)
	}
	return bytecode.Extern(id)
}
