package engine

// What package jit needs of a machine. This package does not import that one, so
// a program links it only if it asks for machine code.

import (
	"unsafe"

	"github.com/filbert-vm/filbert/internal/engine/budget"
	"github.com/filbert-vm/filbert/internal/engine/heap"
	"github.com/filbert-vm/filbert/internal/engine/ir"
)

// An Accelerator runs script code in the loop's place, with just the same effect.
type Accelerator interface {
	heap.Code
	// Run is offered the machine as a run of the loop begins, and after each
	// checkpoint or caught error. It goes on for as long as it likes, and returns what
	// the last [Machine.Step] or [Machine.Checkpoint] did.
	Run(atCheckpoint bool) error
}

// The parts of a thread that an accelerator steps through, and the flags that it may meet.
const (
	FrameSize = frameSize
	TrapSize  = trapSize

	MaxPinsToAsk = maxPinsToAsk

	FrameEntry     = int64(frameEntry)
	FrameRelayed   = int64(frameRelay | frameReports)
	FrameMeta      = int64(frameMeta)
	FrameGenerator = int64(frameGenerator)
	FrameCaptured  = int64(frameCaptured)
	FrameCallback  = int64(frameCallback)
	FrameTraps     = int64(frameTraps)
)

// SetAccelerator gives the machine an accelerator, or none.
func (m *Machine) SetAccelerator(a Accelerator) {
	m.accelerator = a
	m.SetCode(a)
}

// Accelerator returns the machine's accelerator, or nil.
func (m *Machine) Accelerator() Accelerator { return m.accelerator }

// MayAccelerate reports whether script code is about to run that nothing watches,
// and a checkpoint will come soon, but not at once.
func (m *Machine) MayAccelerate() bool {
	return uint64(m.Fuel-1) < budget.PollInterval && !m.stepwise && m.tracer == nil && m.thread.frame.closure != nil
}

// Place returns the closure of the top frame, and its next instruction.
func (m *Machine) Place() (*heap.Closure, *ir.Word) { return m.thread.frame.closure, m.thread.frame.pc }

// MoveTo sets the next instruction of the top frame.
func (m *Machine) MoveTo(pc *ir.Word) { m.thread.frame.pc = pc }

// Frame returns the top frame.
func (m *Machine) Frame() unsafe.Pointer { return unsafe.Pointer(m.thread.frame) }

// Register returns a register of the top frame.
func (m *Machine) Register(r ir.Reg) *Value { return m.thread.frame.regs.Plus(int(r)) }

// Step runs the next instruction on the general path.
func (m *Machine) Step() error { return m.thread.step(m.advance()) }

// StepAt is MoveTo and then Step, but leaves SlowPaths to the caller.
func (m *Machine) StepAt(pc *ir.Word) error {
	m.thread.frame.pc = pc.Next()
	return generalForms[pc.Opcode](m.thread, pc)
}

// Checkpoint is for when the fuel has run out.
func (m *Machine) Checkpoint() error { return m.checkpoint() }

// Builtin returns a method of the default delegate of a kind.
func (m *Machine) Builtin(kind heap.Kind, name Value) (Value, bool) { return m.builtin(kind, name) }

// Accepts reports whether n.Func is sure to be given these arguments as they are.
func (n *Native) Accepts(args *Value, count int) bool {
	return n.takes(count) && !n.refuses(args, count) && len(n.Types) <= packedTypes
}
