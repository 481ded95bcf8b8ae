package compiler

import (
	"github.com/filbert-vm/filbert/bytecode"
	"github.com/filbert-vm/filbert/internal/lang/codegen"
	"github.com/filbert-vm/filbert/internal/lang/source"
)

// Constants is a machine's const table. The compiler replaces each use of a
// constant by its value. It defines those of the source last, in order: also
// after an error, as far as it got.
type Constants interface {
	// Lookup finds a const, whose value may be of [bytecode.KindExtern], or an enum.
	Lookup(name string) (value bytecode.Literal, isEnum, ok bool)
	// Member finds a member of an enum.
	Member(enum, name string) (value bytecode.Literal, ok bool)
	// DefineConst adds a const, or replaces what has its name.
	DefineConst(name string, value bytecode.Literal)
	// DefineEnum does so for an enum. Its members are in source order, and the
	// last of one name counts.
	DefineEnum(name string, members []Member)
}

// A Member is a constant in an enum.
type Member struct {
	Name  string
	Value bytecode.Literal
}

// define enters what a source has defined in the table.
func define(table Constants, definitions []codegen.Definition, meter *source.Meter) {
	const cost = 16 // of one entry, in bytes of source
	for _, d := range definitions {
		meter.Spend(cost)
		if !d.IsEnum {
			table.DefineConst(d.Name, d.Value)
			continue
		}
		members := make([]Member, len(d.Members))
		for i, m := range d.Members {
			meter.Spend(cost)
			members[i] = Member{m.Name.Name, m.Value}
		}
		table.DefineEnum(d.Name, members)
	}
}
