package load

import (
	"github.com/filbert-vm/filbert/bytecode"
	"github.com/filbert-vm/filbert/compiler"
	"github.com/filbert-vm/filbert/internal/engine"
)

// Constants shows a machine's const table to the compiler.
type Constants struct {
	Machine *engine.Machine
	Err     error // the first failure to define a constant

	externs []engine.Value
	ids     map[engine.Value]int
}

// Lookup implements [compiler.Constants].
func (c *Constants) Lookup(name string) (value bytecode.Literal, isEnum, ok bool) {
	v, ok := c.Machine.Consts.Field(name)
	if isEnum = v.Table() != nil; ok && !isEnum {
		value = c.literal(v)
	}
	return value, isEnum, ok
}

// Member implements [compiler.Constants].
func (c *Constants) Member(enum, name string) (bytecode.Literal, bool) {
	members, _ := c.Machine.Consts.Field(enum)
	if members.Table() == nil {
		return bytecode.Literal{}, false
	}
	v, ok := members.Table().Field(name)
	return c.literal(v), ok
}

// DefineConst implements [compiler.Constants].
func (c *Constants) DefineConst(name string, value bytecode.Literal) {
	c.put(c.Machine.Consts, name, c.Machine.Literal(value))
}

// DefineEnum implements [compiler.Constants].
func (c *Constants) DefineEnum(name string, members []compiler.Member) {
	enum, err := c.Machine.NewTable(0)
	if err != nil {
		c.Err = err
		return
	}
	for _, member := range members {
		c.put(enum, member.Name, c.Machine.Literal(member.Value))
	}
	c.put(c.Machine.Consts, name, enum.Value())
}

func (c *Constants) put(table *engine.Table, name string, v engine.Value) {
	if c.Err == nil {
		c.Err = table.Put(c.Machine, c.Machine.Name(name), v)
	}
}

func (c *Constants) literal(v engine.Value) bytecode.Literal {
	switch v.Kind() {
	case engine.KindNull:
		return bytecode.Literal{}
	case engine.KindBool:
		return bytecode.Bool(v.Truth())
	case engine.KindInt:
		return bytecode.Int(v.Int())
	case engine.KindFloat:
		return bytecode.Float(v.Float())
	case engine.KindString:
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
