package jit

// Every field that machine code touches. Most are private to their packages, so
// they are named here, and found by reflection when they are first needed.

import (
	"reflect"
	"strings"
	"unsafe"

	"github.com/filbert-vm/filbert/internal/engine"
	"github.com/filbert-vm/filbert/internal/engine/heap"
	"github.com/filbert-vm/filbert/internal/engine/jit/lir"
)

// A field is the name of a type, and a path into it. A slice stands for the
// pointer to its items, and has len and cap; an interface, for its type, and has data.
type field string

const (
	headerKind  field = "Header.kind"
	headerFlags field = "Header.flags"

	textFilled   field = "textBuffer.filled"
	textCapacity field = "textBuffer.capacity"

	arrayItems    field = "Array.items"
	arrayLength   field = "Array.items.len"
	arrayCapacity field = "Array.items.cap"

	tableNodes    field = "Table.nodes"
	tableDelegate field = "Table.delegate"
	tableMask     field = "Table.mask"
	tableUsed     field = "Table.used"
	tableFree     field = "Table.free"
	tableTraits   field = "Table.traits"
	tableExtra    field = "Table.extra"
	extraIndex    field = "tableExtra.index"
	extraUsedThen field = "tableExtra.usedThen"
	indexBuckets  field = "tableIndex.buckets"
	indexLinks    field = "tableIndex.links"
	indexSeeds    field = "tableIndex.seed"
	nodeKey       field = "Node.key"
	nodeValue     field = "Node.value"
	nodeNext      field = "Node.next"
	nodeSlot      field = "Node.slot"

	instanceClass    field = "Instance.class"
	classMembers     field = "Class.members"
	classMethods     field = "Class.methods"
	classMetamethods field = "Class.metamethods"
	classBase        field = "Class.base"
	classHosting     field = "Class.hosting"
	memberValue      field = "member.value"

	weakTarget   field = "WeakRef.target"
	userDataType field = "UserData.Data"
	userDataData field = "UserData.Data.data"
	blobBytes    field = "Blob.Data"
	blobLength   field = "Blob.Data.len"
	blobCapacity field = "Blob.Data.cap"
	blobPosition field = "Blob.Position"

	closureFunction  field = "Closure.Fn"
	closureEnv       field = "Closure.Env"
	closureRoot      field = "Closure.Root"
	closureBase      field = "Closure.Base"
	closureDefaults  field = "Closure.defaults"
	closureCaptures  field = "Closure.captures"
	outerVariable    field = "Outer.Variable"
	outerClosed      field = "Outer.Closed"
	outerNext        field = "Outer.Next"
	functionArity    field = "Function.Arity"
	functionBytes    field = "Function.Bytes"
	functionCost     field = "Function.Cost"
	functionEntry    field = "Function.Entry"
	functionCompiled field = "Function.Compiled"

	generatorClosure      field = "Generator.closure"
	generatorPC           field = "Generator.pc"
	generatorSlots        field = "Generator.regs"
	generatorLength       field = "Generator.regs.len"
	generatorCapacity     field = "Generator.regs.cap"
	generatorTrapList     field = "Generator.traps"
	generatorTrapCapacity field = "Generator.traps.cap"
	generatorTraps        field = "Generator.traps.len"
	generatorRunning      field = "Generator.running"
	generatorDead         field = "Generator.dead"

	framePC      field = "frame.pc"
	frameSlots   field = "frame.regs"
	frameClosure field = "frame.closure"
	frameLink    field = "frame.link"
	frameTarget  field = "frame.link.target"
	frameFlags   field = "frame.link.flags"
	frameArgs    field = "frame.link.args"
	frameNative  field = "frame.native"
	frameKept    field = "frame.kept"

	trapHandler field = "trap.handler"
	trapDepth   field = "trap.depth"
	trapTarget  field = "trap.target"

	threadMachine      field = "Thread.m"
	threadFrame        field = "Thread.frame"
	threadFrames       field = "Thread.frames"
	threadLastFrame    field = "Thread.lastFrame"
	threadStackEnd     field = "Thread.stackEnd"
	threadOpen         field = "Thread.open"
	threadTraps        field = "Thread.traps"
	threadTrapCount    field = "Thread.traps.len"
	threadTrapCapacity field = "Thread.traps.cap"
	threadStaged       field = "Thread.staged"
	threadPinned       field = "Thread.pinned"
	threadFirstAsk     field = "Thread.firstAsk"
	threadRoot         field = "Thread.root"
	threadHook         field = "Thread.hook"
	threadState        field = "Thread.state"
	threadMuted        field = "Thread.muted"
	threadWakeLink     field = "Thread.wakeLink"
	threadWakeTarget   field = "Thread.wakeLink.target"
	threadWakeFlags    field = "Thread.wakeLink.flags"
	threadCaller       field = "Thread.caller"
	threadPausedIn     field = "Thread.pausedIn"

	machineThread    field = "Machine.thread"
	machineWaiting   field = "Machine.waiting"
	machineSliced    field = "Machine.timeSlice.thread"
	machineRuns      field = "Machine.runs"
	machineSlowPaths field = "Machine.SlowPaths"
	machineWords     field = "Machine.words.recent"
	machineCredit    field = "Machine.credit"

	compiledBias field = "function.bias"
	poolTop      field = "pool.top"
	poolEnd      field = "pool.end"
	poolItems    field = "pool.items"
)

// Machine code is for processors with 64 bits.
const (
	wordSize   = 8
	valueShift = 4
	valueSize  = 1 << valueShift
	nodeSize   = int32(unsafe.Sizeof(heap.Node{}))
	frameSize  = engine.FrameSize
	trapSize   = engine.TrapSize
	memberSize = heap.MemberSize
)

// bits returns where a slot's value starts, and ref where its pointer is.
func (at slot) bits() lir.Mem { return lir.Mem{Base: lir.Slots, Offset: int32(at) * valueSize} }
func (at slot) ref() lir.Mem  { return refOf(at.bits()) }

func refOf(value lir.Mem) lir.Mem { return value.Plus(wordSize) }

// instanceField returns a field of the instance in r.
func instanceField(r lir.Reg, position int32) lir.Mem {
	return lir.Mem{Base: r, Offset: (1 + position) * valueSize}
}

// textByte returns a byte of the string whose pointer is in r.
func textByte(r, index lir.Reg) lir.Mem {
	return lir.Mem{Base: r, Index: index, Type: lir.U8, Offset: heap.TextOffset}
}

func typeNamed(name string) reflect.Type {
	itemOf := func(owner, holder string) reflect.Type {
		f, _ := typeNamed(owner).FieldByName(holder)
		return f.Type.Elem()
	}
	switch name {
	case "frame":
		return itemOf("Thread", "frames")
	case "trap":
		return itemOf("Thread", "traps")
	case "tableExtra":
		return itemOf("Table", "extra")
	case "tableIndex":
		return itemOf("tableExtra", "index")
	case "member":
		return itemOf("Class", "methods")
	}
	for _, typ := range [...]reflect.Type{
		reflect.TypeFor[heap.Header](), reflect.TypeFor[heap.Array](), reflect.TypeFor[heap.Table](), reflect.TypeFor[heap.Node](),
		reflect.TypeFor[heap.Instance](), reflect.TypeFor[heap.Class](), reflect.TypeFor[heap.UserData](), reflect.TypeFor[heap.WeakRef](),
		reflect.TypeFor[heap.TextBuffer](), reflect.TypeFor[heap.Closure](), reflect.TypeFor[heap.Outer](), reflect.TypeFor[heap.Function](),
		reflect.TypeFor[engine.Blob](), reflect.TypeFor[engine.Generator](), reflect.TypeFor[engine.Thread](), reflect.TypeFor[engine.Machine](),
		reflect.TypeFor[function](), reflect.TypeFor[pool](),
	} {
		if typ.Name() == name {
			return typ
		}
	}
	panic("jit: no type is called " + name)
}

// find returns the field's offset, and the width of what it starts with.
func (f field) find() (m lir.Mem) {
	path := strings.Split(string(f), ".")
	typ := typeNamed(path[0])
	for _, name := range path[1:] {
		switch kind := typ.Kind(); {
		case kind == reflect.Slice && name == "len", kind == reflect.Interface && name == "data":
			return m.Plus(wordSize)
		case kind == reflect.Slice && name == "cap":
			return m.Plus(2 * wordSize)
		}
		found, ok := typ.FieldByName(name)
		if !ok {
			panic("jit: there is no field " + f)
		}
		for _, i := range found.Index { // through what is embedded
			m, typ = m.Plus(int32(typ.Field(i).Offset)), typ.Field(i).Type
		}
	}
	switch typ.Kind() {
	case reflect.Int32:
		m.Type = lir.I32
	case reflect.Uint32:
		m.Type = lir.U32
	case reflect.Uint16:
		m.Type = lir.U16
	case reflect.Uint8, reflect.Bool:
		m.Type = lir.U8
	}
	return m
}

// at returns a field of the object that r points to.
func (t *trace) at(r lir.Reg, f field) lir.Mem {
	m, ok := t.compiler.fields[f]
	if !ok {
		m = f.find()
		t.compiler.fields[f] = m
	}
	m.Base = r
	return m
}

func (t *trace) offset(f field) int32 { return t.at(lir.None, f).Offset }

// within returns a field of the struct that starts at m.
func (t *trace) within(m lir.Mem, f field) lir.Mem { return t.at(m.Base, f).Plus(m.Offset) }

// peek reads a field, whose type is T, while the compiler is at work.
func peek[T any](t *trace, object unsafe.Pointer, f field) T {
	return *(*T)(unsafe.Add(object, t.offset(f)))
}

// addressOf returns the address of something that the compiler keeps alive.
func addressOf[T any](p *T) uintptr { return uintptr(unsafe.Pointer(p)) }

func pointer[T any](p *T) lir.Operand { return lir.Imm(int64(addressOf(p))) }

// ofMachine returns a field of the machine, whose address it puts in r.
func (t *trace) ofMachine(r lir.Reg, f field) lir.Mem {
	t.Move(r, pointer(t.m))
	return t.at(r, f)
}

// link returns the word that says how a frame was called.
func (t *trace) link(target, flags, args int64) lir.Operand {
	shift := func(f field) int32 { return 8 * (t.offset(f) - t.offset(frameLink)) }
	return lir.Imm(target<<shift(frameTarget) | flags<<shift(frameFlags) | args<<shift(frameArgs))
}
