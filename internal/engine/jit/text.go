package jit

// Making strings, as the heap's concat.go, text.go and words.go do. What would cost a
// step takes the general path.

import (
	"math"
	"unsafe"

	"github.com/filbert-vm/filbert/internal/engine/heap"
	"github.com/filbert-vm/filbert/internal/engine/ir"
	"github.com/filbert-vm/filbert/internal/engine/jit/lir"
)

// A short string's buffer is a multiple of textGrain bytes.
const textGrain = 16

// textPools is what joining strings needs.
type textPools struct {
	bySize [maxShortText / textGrain]*pool
	digits [24]byte // the text of an integer ends here
}

func (t *trace) textPools() *textPools {
	if t.compiler.texts == nil {
		h, all := &t.m.Heap, new(textPools)
		for i := 1; i < len(all.bySize); i++ {
			all.bySize[i] = t.pool(poolKey{heap.KindString, uintptr(i)}, func() *heap.Header { return h.NewJoinedText(i * textGrain) })
		}
		t.compiler.texts = all
	}
	return t.compiler.texts
}

func (c *Compiler) refillTexts() {
	for _, p := range c.texts.bySize[1:] {
		if p.top == addressOf(&p.items[0]) {
			c.refill(p)
		}
	}
}

// countSlowPath brings the next look at the context nearer, as the general path does.
func (t *trace) countSlowPath() {
	left := t.ofMachine(lir.T0, machineSlowPaths)
	t.BranchMem(left, lir.NotGreater, lir.Imm(0), t.slowPath())
	t.AddMem(left, -1)
}

// textOf puts the pointer of a string in one register, and its length in another.
func (t *trace) textOf(s operand, buffer, length lir.Reg) {
	if s.isConst() {
		t.Move(buffer, t.pin(s.seen))
		t.Move(length, lir.Imm(int64(s.seen.TextLen())))
		return
	}
	t.Load(buffer, s.at.ref())
	t.Load(length, s.at.bits())
	t.textLength(length, length)
}

// digitsOf is textOf for an integer. Its buffer has no header.
func (t *trace) digitsOf(i operand, buffer, length lir.Reg) {
	const tenth, tenthShift = -0x3333333333333333, 3 // 2^67 / 10, rounded up
	digits, again := &t.textPools().digits, t.NewLabel()
	end := lir.Imm(int64(addressOf(digits)+unsafe.Sizeof(*digits)) - int64(heap.TextOffset))
	if i.isConst() {
		t.Move(lir.T2, bitsOf(i.seen))
	} else {
		t.Load(lir.T2, i.at.bits())
	}
	t.Branch(lir.T2, lir.Less, lir.Imm(0), t.slowPath())
	t.Move(buffer, end)
	t.Bind(again)
	t.Move(lir.T0, lir.Imm(tenth))
	t.Unary(lir.MulWide, lir.None, lir.T2)
	t.Binary(lir.ShiftRight, lir.T1, lir.T1, lir.Imm(tenthShift))
	t.Binary(lir.Mul, lir.T0, lir.T1, lir.Imm(10))
	t.Binary(lir.Sub, lir.T2, lir.T2, lir.In(lir.T0))
	t.Binary(lir.Add, lir.T2, lir.T2, lir.Imm('0'))
	t.Binary(lir.Sub, buffer, buffer, lir.Imm(1))
	t.Store(textByte(buffer, lir.None), lir.In(lir.T2))
	t.Move(lir.T2, lir.In(lir.T1))
	t.Branch(lir.T2, lir.NotEqual, lir.Imm(0), again)
	t.Move(length, end)
	t.Binary(lir.Sub, length, length, lir.In(buffer))
}

// eachPart counts a length down to zero, by words and then by bytes. It has emit write
// the code for the part that starts there, which is to go on at again.
func (t *trace) eachPart(length lir.Reg, done lir.Label, emit func(typ lir.Type, again lir.Label)) {
	nextWord, nextByte := t.NewLabel(), t.NewLabel()
	t.Bind(nextWord)
	t.Branch(length, lir.Below, lir.Imm(wordSize), nextByte)
	t.Binary(lir.Sub, length, length, lir.Imm(wordSize))
	emit(lir.I64, nextWord)
	t.Bind(nextByte)
	t.Branch(length, lir.Equal, lir.Imm(0), done)
	t.Binary(lir.Sub, length, length, lir.Imm(1))
	emit(lir.U8, nextByte)
}

// copyText copies the start of one buffer to another. It uses T0, and loses the length.
func (t *trace) copyText(to, from, length lir.Reg) {
	done := t.NewLabel()
	t.eachPart(length, done, func(typ lir.Type, again lir.Label) {
		t.Load(lir.T0, textByte(from, length).As(typ))
		t.Store(textByte(to, length).As(typ), lir.In(lir.T0))
		t.Jump(again)
	})
	t.Bind(done)
}

// textBits puts the bits of the string at the start of a buffer in d. It uses T0 to T3.
func (t *trace) textBits(d, buffer, length lir.Reg, hashed bool) {
	const position, stride = lir.T2, lir.T3
	if hashed { // as heap.HashText does, with the position counted from one
		again, long, done := t.NewLabel(), t.NewLabel(), t.NewLabel()
		t.Branch(length, lir.NotBelow, lir.Imm(maxShortText), long)
		t.aside(func() {
			t.Bind(long)
			t.sampleText(d, buffer, length)
			t.Jump(done)
		})
		t.Move(d, lir.In(length))
		t.Binary(lir.ShiftRight, stride, length, lir.Imm(5))
		t.Move(position, lir.In(length))
		t.Binary(lir.Add, stride, stride, lir.Imm(1))
		t.Branch(position, lir.Less, lir.In(stride), done)
		t.Bind(again)
		t.Load(lir.T0, textByte(buffer, position).Plus(-1).As(lir.I8))
		t.Binary(lir.And, lir.T0, lir.T0, lir.Imm(math.MaxUint16))
		t.Binary(lir.ShiftLeft, lir.T1, d, lir.Imm(5))
		t.Binary(lir.Add, lir.T0, lir.T0, lir.In(lir.T1))
		t.Binary(lir.ShiftRight, lir.T1, d, lir.Imm(2))
		t.Binary(lir.Add, lir.T0, lir.T0, lir.In(lir.T1))
		t.Binary(lir.Xor, d, d, lir.In(lir.T0))
		t.Binary(lir.Sub, position, position, lir.In(stride))
		t.Branch(position, lir.NotLess, lir.In(stride), again)
		t.Bind(done)
		t.Extend(d, d, lir.U32)
	} else {
		t.Move(d, lir.Imm(0))
	}
	t.Binary(lir.ShiftLeft, lir.T0, length, lir.Imm(32))
	t.Binary(lir.Or, d, d, lir.In(lir.T0))
	t.Binary(lir.Or, d, d, lir.Imm(math.MinInt64))
}

// sampleText puts the hash of a long string in d: its first, middle and last two bytes.
func (t *trace) sampleText(d, buffer, length lir.Reg) {
	t.Load(d, textByte(buffer, lir.None))
	t.Binary(lir.ShiftRight, lir.T1, length, lir.Imm(1))
	for _, b := range [...]lir.Mem{textByte(buffer, lir.T1), textByte(buffer, length).Plus(-2), textByte(buffer, length).Plus(-1)} {
		t.Load(lir.T0, b)
		t.Binary(lir.ShiftLeft, d, d, lir.Imm(8))
		t.Binary(lir.Or, d, d, lir.In(lir.T0))
	}
}

// concat translates x + y, where x is known to be a string.
func (t *trace) concat(x, y operand) {
	kind := t.guardKind(y)
	if kind != heap.KindString && kind != heap.KindInt {
		t.step()
		return
	}
	t.unlock()
	buffer, start, tail, added, size := t.scratch(), t.scratch(), t.scratch(), t.scratch(), t.scratch()
	sized, appends, done := t.NewLabel(), t.NewLabel(), t.NewLabel()
	chained, result := t.in.Flags&ir.Chained != 0, loaded{kindFact(heap.KindString), added, buffer}
	t.countSlowPath()
	if t.textOf(x, buffer, start); kind == heap.KindInt {
		t.digitsOf(y, tail, added)
	} else {
		t.textOf(y, tail, added)
		t.joinToEmpty(start, y, result, done)
		t.Branch(added, lir.NotBelow, lir.Imm(maxShortText), t.slowPath())
	}
	const capacity = lir.T2
	t.Binary(lir.Add, size, start, lir.In(added))
	if t.Move(capacity, lir.In(size)); chained {
		t.Binary(lir.Add, capacity, capacity, lir.Imm(heap.ChainRoom))
	}
	t.BranchMem(t.at(buffer, headerFlags), lir.Disjoint, lir.Imm(heap.FlagJoined), sized)
	t.Load(lir.T0, t.at(buffer, textFilled))
	t.Branch(lir.T0, lir.NotEqual, lir.In(start), sized)
	t.BranchMem(t.at(buffer, headerFlags), lir.Overlaps, lir.Imm(heap.FlagNoZero), t.slowPath()) // the tail has to be read
	t.Load(lir.T0, t.at(buffer, textCapacity))
	t.Branch(size, lir.NotAbove, lir.In(lir.T0), appends)
	t.Branch(size, lir.Below, lir.Imm(heap.MinGrowingText), sized)
	t.Binary(lir.ShiftRight, capacity, size, lir.Imm(1))
	t.Binary(lir.Add, capacity, capacity, lir.In(size))
	t.Bind(sized)
	t.takeText(lir.T3, capacity)
	t.Move(lir.T1, lir.In(start))
	t.copyText(lir.T3, buffer, lir.T1)
	t.Move(buffer, lir.In(lir.T3))

	t.Bind(appends)
	t.Store(t.at(buffer, textFilled), lir.In(size))
	t.Binary(lir.Add, start, start, lir.In(buffer))
	t.copyText(start, tail, added)
	t.textBits(result.bits, buffer, size, !chained)
	t.Bind(done)
	t.put(t.slot(t.in.A), result)
	t.index++
}

// joinToEmpty makes the string y the result if a length is zero, and then goes to done.
func (t *trace) joinToEmpty(length lir.Reg, y operand, result loaded, done lir.Label) {
	empty := t.NewLabel()
	t.Branch(length, lir.Equal, lir.Imm(0), empty)
	t.aside(func() {
		if t.Bind(empty); y.isConst() {
			t.Move(result.bits, bitsOf(y.seen))
			t.Move(result.ref, t.pin(y.seen))
		} else {
			t.Load(result.bits, y.at.bits())
			t.Load(result.ref, y.at.ref())
		}
		t.Jump(done)
	})
}

// takeText has the guards for a new buffer of some capacity, which is lost, and puts the
// buffer in d. It uses T0 and T1.
func (t *trace) takeText(d, capacity lir.Reg) {
	all, size := t.textPools(), capacity
	empty := t.addExit(&exit{place: t.place, reason: toRefill, refill: t.compiler.refillTexts})
	t.Binary(lir.Add, size, capacity, lir.Imm(int64(heap.TextOffset)+textGrain-1))
	t.Binary(lir.And, size, size, lir.Imm(-textGrain))
	t.Branch(size, lir.NotBelow, lir.Imm(maxShortText), t.slowPath())
	t.Binary(lir.ShiftRight, lir.T1, size, lir.Imm(1)) // a word for each textGrain
	t.Move(lir.T0, pointer(&all.bySize))
	t.Load(lir.T1, lir.Mem{Base: lir.T0, Index: lir.T1})
	t.BranchMem(t.at(lir.T1, poolTop), lir.Equal, t.addressOf(lir.T0, t.at(lir.T1, poolItems)), empty)
	t.spend(d, size)
	t.pop(d)
}

// spend guards that so many bytes can be allocated without a count, and pays for them.
func (t *trace) spend(spare, bytes lir.Reg) {
	credit := t.ofMachine(spare, machineCredit)
	t.Load(lir.T0, credit)
	t.Binary(lir.Sub, lir.T0, lir.T0, lir.In(bytes))
	t.Branch(lir.T0, lir.Less, lir.Imm(0), t.slowPath())
	t.Store(credit, lir.In(lir.T0))
}

// slice is s.slice(start, end), for a part that is one byte or one of the recent words.
func (t *trace) slice(a slot, s, start, end operand) {
	if !start.seen.IsInt() || !end.isConst() && !end.seen.IsInt() {
		t.step()
		return
	}
	t.unlock()
	part, length, word, bits := t.scratch(), t.scratch(), t.scratch(), t.scratch()
	slow, longer, found := t.slowPath(), t.NewLabel(), t.NewLabel()
	t.textOf(s, part, lir.T2)
	if t.Move(length, lir.In(lir.T2)); !end.isConst() {
		t.Load(length, end.at.bits())
		t.Branch(length, lir.Above, lir.In(lir.T2), slow)
	}
	t.Load(lir.T0, start.at.bits())
	t.Branch(lir.T0, lir.Above, lir.In(length), slow)
	t.Binary(lir.Sub, length, length, lir.In(lir.T0))
	t.Branch(length, lir.Equal, lir.In(lir.T2), slow)
	t.Binary(lir.Add, part, part, lir.In(lir.T0))
	t.Branch(length, lir.NotEqual, lir.Imm(1), longer)
	t.Load(word, textByte(part, lir.None))
	t.Binary(lir.ShiftLeft, word, word, lir.Imm(valueShift))
	t.Binary(lir.Add, word, word, pointer(heap.Chars()))
	t.Jump(found)

	t.Bind(longer)
	t.Branch(length, lir.Above, lir.Imm(heap.MaxWord), slow)
	t.countSlowPath()
	t.Load(word, t.ofMachine(word, machineWords))
	t.Branch(word, lir.Equal, lir.Imm(0), slow)
	t.textBits(bits, part, length, true)
	t.Binary(lir.And, lir.T0, bits, lir.Imm(heap.NumWords-1))
	t.Binary(lir.ShiftLeft, lir.T0, lir.T0, lir.Imm(valueShift))
	t.Binary(lir.Add, word, word, lir.In(lir.T0))
	t.BranchMem(lir.Mem{Base: word}, lir.NotEqual, lir.In(bits), slow)
	same := t.NewLabel()
	t.Load(lir.T0, refOf(lir.Mem{Base: word}))
	t.Move(lir.T1, lir.In(length))
	t.sameBytes(lir.In(part), same, slow)
	t.Bind(same)
	t.Binary(lir.Add, length, length, lir.Imm(int64(heap.TextOffset)))
	t.spend(lir.T1, length)

	t.Bind(found)
	t.Load(bits, lir.Mem{Base: word})
	t.Load(word, refOf(lir.Mem{Base: word}))
	t.put(a, loaded{kindFact(heap.KindString), bits, word})
}

// sameBytes compares the first T1 bytes of a buffer with those of the one in T0. It uses T2.
func (t *trace) sameBytes(buffer lir.Operand, yes, no lir.Label) {
	t.eachPart(lir.T1, yes, func(typ lir.Type, again lir.Label) {
		t.Load(lir.T2, textByte(t.inRegister(lir.T2, buffer), lir.T1).As(typ))
		t.BranchMem(textByte(lir.T0, lir.T1).As(typ), lir.Equal, lir.In(lir.T2), again)
		t.Jump(no)
	})
}
