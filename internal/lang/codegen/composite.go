package codegen

import (
	"github.com/filbert-vm/filbert/bytecode"
	"github.com/filbert-vm/filbert/internal/lang/syntax"
)

func (g *generator) array(e *syntax.Array) int {
	array := g.produce(bytecode.OpNewObj, g.top(), anywhere, len(e.Elements), 0, bytecode.NewArray)
	for _, x := range e.Elements {
		if value, ok := g.constant(x); ok && value.Kind() != bytecode.KindNull {
			g.visit(x.Pos())
			g.code.Append(array, value)
			continue
		}
		g.code.Emit(bytecode.OpAppendArray, array, g.expr(x), bytecode.AppendRegister, 0)
		g.free(array + 1)
	}
	return array
}

func (g *generator) table(e *syntax.Table) int {
	// The size decides the order of iteration, so it counts repeated keys as sq does.
	table := g.produce(bytecode.OpNewObj, g.top(), anywhere, len(e.Slots), 0, bytecode.NewTable)
	g.fill(bytecode.OpNewSlot, table, e.Slots)
	return table
}

// fill stores slots with op in the object that was pushed last.
func (g *generator) fill(op bytecode.Op, object int, slots []syntax.Slot) {
	for _, s := range slots {
		key, value := g.expr(s.Key), g.expr(s.Value)
		if op == bytecode.OpSet || s.Form == syntax.Computed { // a new table takes any name
			g.code.InnerLine(s.Key.Line())
		}
		g.code.Emit(op, bytecode.NoRegister, object, key, value)
		g.free(object + 1)
	}
}

func (g *generator) class(e *syntax.Class) int {
	mark := g.top()
	base, attributes := -1, bytecode.NoRegister
	if e.Extends != nil {
		base = g.expr(e.Extends)
	}
	if e.Attributes != nil {
		attributes = g.notLast(g.expr(e.Attributes))
	}
	class := g.operate(e.Line(), bytecode.OpNewObj, mark, anywhere, base, attributes, bytecode.NewClass)
	for _, m := range e.Members {
		var flags, key int
		if m.Static {
			flags |= bytecode.SlotStatic
		}
		if m.Attributes != nil {
			// The instruction finds them in the register before the key.
			flags |= bytecode.SlotAttributes
			g.push(m.Attributes)
			key = g.push(m.Key)
		} else {
			key = g.expr(m.Key)
		}
		value := g.expr(m.Value)
		g.code.InnerLine(m.Key.Line())
		g.code.Emit(bytecode.OpNewSlotA, flags, class, key, value)
		g.free(class + 1)
	}
	return class
}
