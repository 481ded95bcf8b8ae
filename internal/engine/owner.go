package engine

import (
	"unsafe"

	"github.com/filbert-vm/filbert/internal/engine/heap"
)

// An owner is a machine as its heap sees it: what describes the roots, and the
// kinds of object that this package defines.
type owner Machine

// The sizes that the memory cap counts.
const (
	generatorSize = int(unsafe.Sizeof(Generator{}))
	nativeSize    = int(unsafe.Sizeof(Native{}))
	threadSize    = int(unsafe.Sizeof(Thread{}))
	trapSize      = int(unsafe.Sizeof(trap{}))
	// goStackPerRun is about what one run of the loop, and the native function
	// that began it, take of Go's stack.
	goStackPerRun = 1024
)

// ThreadOf returns v's thread, or nil if v is of another kind.
func ThreadOf(v Value) *Thread { return heap.As[Thread](v, heap.KindThread) }

// GeneratorOf returns v's generator, or nil if v is of another kind.
func GeneratorOf(v Value) *Generator { return heap.As[Generator](v, heap.KindGenerator) }

// NativeOf returns v's native function, or nil if v is of another kind.
func NativeOf(v Value) *Native { return heap.As[Native](v, heap.KindNative) }

func (m *owner) VisitOwnRoots(v *heap.Visitor) {
	v.Fixed(m.main.Value())
	v.Fixed(m.thread.Value())
}

func (m *owner) VisitOwn(v *heap.Visitor, obj Value) {
	switch obj.Kind() {
	case heap.KindNative:
		v.Variable(&NativeOf(obj).env)
	case heap.KindGenerator:
		g := GeneratorOf(obj)
		heap.FixedObject(v, g.closure)
		v.Variables(g.regs)
	case heap.KindThread:
		ThreadOf(obj).visit(v)
	}
}

// visit shows the closures of calls in progress as structure: each call ends in
// the code that it began in.
func (t *Thread) visit(v *heap.Visitor) {
	v.Variables(t.stack[:t.liveTop()])
	for i := 1; i <= t.Depth() && v.Proceed(); i++ {
		f := &t.frames[i]
		if heap.FixedObject(v, f.closure); f.closure == nil {
			heap.FixedObject(v, f.native)
		}
		if f.flags&(frameGenerator|frameKeeps) != 0 {
			heap.FixedObject(v, f.kept)
		}
	}
	for l := t.loops; l != nil; l = l.outer {
		v.Fixed(l.position)
		heap.FixedObject(v, l.generator)
	}
	heap.FixedObject(v, t.open)
	heap.FixedObject(v, t.caller)
	heap.FixedObject(v, t.pausedIn)
	heap.FixedObject(v, t.root)
	v.Variable(&t.body)
	v.Variable(&t.errorHandler)
	v.Variable(&t.hook)
}

func (m *owner) MeasureOwn(obj Value) (int, error) {
	switch obj.Kind() {
	case heap.KindNative:
		return nativeSize, nil
	case heap.KindGenerator:
		g := GeneratorOf(obj)
		clear(g.regs[len(g.regs):cap(g.regs)]) // left by an earlier yield
		return generatorSize + cap(g.regs)*heap.ValueSize + cap(g.traps)*trapSize, nil
	case heap.KindThread:
		t := ThreadOf(obj)
		return threadSize + len(t.stack)*heap.ValueSize + len(t.frames)*frameSize + cap(t.traps)*trapSize, t.dropStale()
	}
	return m.runs * goStackPerRun, nil
}
