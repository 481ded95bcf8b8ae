package dap

import (
	"errors"
	"slices"
	"strings"

	"github.com/filbert-vm/filbert/bytecode"
	"github.com/filbert-vm/filbert/internal/engine"
)

var errEffects = errors.New("a hover runs nothing that could change the program: use the console")

// withoutEffects does an evaluation of text, but stops it before any function that
// could change something. An editor asks for whatever the mouse passes over.
func withoutEffects(m *engine.Machine, text string, evaluate func() error) error {
	if names := words(text); slices.Contains(names, "const") || slices.Contains(names, "enum") {
		return errEffects // these take effect as they are compiled
	}
	guard := new(effectGuard)
	m.AddTracer(guard)
	defer m.RemoveTracer(guard)
	m.SetStepping(guard, true)
	return evaluate()
}

func words(text string) []string {
	return strings.FieldsFunc(text, func(r rune) bool { return !isNamePart(r) })
}

// An effectGuard is a tracer that lets a function run only if all of it is
// harmless. So a metamethod is refused before it has done half of its work.
type effectGuard struct{ harmless *bytecode.Proto }

func (*effectGuard) Loaded(*bytecode.File)                      {}
func (*effectGuard) Begin()                                     {}
func (*effectGuard) End()                                       {}
func (*effectGuard) Poll(*engine.Thread)                        {}
func (*effectGuard) Thrown(*engine.Thread, *engine.Error) error { return nil }

func (g *effectGuard) Step(t *engine.Thread) error {
	level, _ := t.Level(0)
	if p, _ := level.Position(); p != g.harmless {
		if slices.ContainsFunc(p.Code, hasEffect) {
			return errEffects
		}
		g.harmless = p
	}
	return nil
}

// hasEffect reports whether in can change more than the registers of its own call,
// metamethods aside.
func hasEffect(in bytecode.Instruction) bool {
	switch in.Op {
	case bytecode.OpCall, bytecode.OpTailCall, bytecode.OpYield, bytecode.OpResume, bytecode.OpForEach,
		bytecode.OpSet, bytecode.OpSetOuter, bytecode.OpNewSlot, bytecode.OpNewSlotA, bytecode.OpDelete,
		bytecode.OpCompArith, bytecode.OpInc, bytecode.OpPInc, bytecode.OpNewObj, bytecode.OpAppendArray, bytecode.OpClone:
		return true
	}
	return false
}
