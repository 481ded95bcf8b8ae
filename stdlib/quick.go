package stdlib

// The common cases of the functions that scripts call most. Each is an
// [engine.QuickFunc]: the function that it is given to remains the meaning.

import (
	"encoding/binary"
	"math"

	"github.com/filbert-vm/filbert/internal/engine"
	"github.com/filbert-vm/filbert/internal/engine/budget"
	"github.com/filbert-vm/filbert/internal/engine/heap"
	"github.com/filbert-vm/filbert/internal/text/ctext"
)

// quick gives fn a common case.
func quick(common engine.QuickFunc, fn *engine.Native) *engine.Native {
	fn.Quick = common
	return fn
}

func quickType(_ *engine.Thread, args []engine.Value) (engine.Value, bool) {
	return args[1].ApparentKind().Name(), true
}

func quickRoot(t *engine.Thread, _ []engine.Value) (engine.Value, bool) {
	return t.Root().Value(), true
}

func quickAssert(_ *engine.Thread, args []engine.Value) (engine.Value, bool) {
	return nothing, args[1].Truth()
}

func quickWeak(t *engine.Thread, args []engine.Value) (engine.Value, bool) {
	return t.Heap().Weak(args[0]), true
}

func quickTarget(_ *engine.Thread, args []engine.Value) (engine.Value, bool) {
	if w := args[0].WeakRef(); w != nil {
		return w.Target(), true
	}
	return nothing, false
}

func quickBind(t *engine.Thread, args []engine.Value) (engine.Value, bool) {
	if env := args[1]; !args[0].Is(heap.KindClosure) || !env.Is(heap.KindInstance) && !env.Is(heap.KindTable) {
		return nothing, false
	}
	bound, err := t.Machine().Bind(args[0], args[1])
	return bound, err == nil
}

func quickToString(t *engine.Thread, args []engine.Value) (engine.Value, bool) {
	if !args[0].IsNumber() {
		return args[0], args[0].Is(heap.KindString)
	}
	return t.Heap().ScalarText(args[0]), true
}

func quickToChar(_ *engine.Thread, args []engine.Value) (engine.Value, bool) {
	return heap.CharText(byte(args[0].AsInt())), args[0].IsInt()
}

func quickIntToInteger(_ *engine.Thread, args []engine.Value) (engine.Value, bool) {
	return args[0], args[0].IsInt()
}

// isShort reports whether v is a string that costs no step to read or to copy.
func isShort(v engine.Value) bool { return v.Is(heap.KindString) && v.TextLen() <= heap.MaxShortText }

func quickTextToInteger(t *engine.Thread, args []engine.Value) (engine.Value, bool) {
	if len(args) > 1 || !isShort(args[0]) {
		return nothing, false
	}
	digits, divisor, ok := ctext.ParseDecimal(args[0].AsText())
	return t.Heap().Int(digits), ok && divisor == 0
}

func quickSlice(t *engine.Thread, args []engine.Value) (engine.Value, bool) {
	if len(args) < 2 || !args[0].Is(heap.KindString) || !args[1].IsInt() || len(args) > 2 && !args[2].IsInt() {
		return nothing, false
	}
	text := args[0].AsText()
	start, end, length := args[1].Bits(), uint64(len(text)), uint64(len(text))
	if len(args) > 2 {
		end = args[2].Bits()
	}
	if start > end || end > length || int(end-start) > heap.MaxShortText || end-start == length {
		return nothing, false
	}
	return t.Heap().ShortString(text[start:end]), true
}

func quickFind(_ *engine.Thread, args []engine.Value) (engine.Value, bool) {
	if !args[0].Is(heap.KindString) || !args[1].Is(heap.KindString) || len(args) > 2 && !args[2].IsInt() {
		return nothing, false
	}
	text, wanted, start := args[0].AsText(), args[1].AsText(), uint64(0)
	if len(args) > 2 {
		start = args[2].Bits()
	}
	if start >= uint64(len(text)) || len(text)-int(start) > shortText || len(wanted) > shortText {
		return nothing, false
	}
	return findInShort(text, wanted, int(start)), true
}

func quickStrip(t *engine.Thread, args []engine.Value) (engine.Value, bool) {
	if !args[1].Is(heap.KindString) || args[1].TextLen() >= scanStretch {
		return nothing, false
	}
	s := args[1].AsText()
	for s != "" && isSpace(s[0]) {
		s = s[1:]
	}
	for s != "" && isSpace(s[len(s)-1]) {
		s = s[:len(s)-1]
	}
	if len(s) == args[1].TextLen() {
		return args[1], true
	}
	return t.Heap().ShortString(s), true
}

func quickAffix(has func(s, affix string) bool) engine.QuickFunc {
	return func(_ *engine.Thread, args []engine.Value) (engine.Value, bool) {
		if !args[1].Is(heap.KindString) || !isShort(args[2]) {
			return nothing, false
		}
		return heap.Bool(has(args[1].AsText(), args[2].AsText())), true
	}
}

func quickTop(_ *engine.Thread, args []engine.Value) (engine.Value, bool) {
	if a := args[0].Array(); a != nil && a.Len() > 0 {
		return a.Items()[a.Len()-1], true
	}
	return nothing, false
}

func quickPop(_ *engine.Thread, args []engine.Value) (engine.Value, bool) {
	if a := args[0].Array(); a != nil {
		return a.TryRemove(a.Len() - 1)
	}
	return nothing, false
}

func quickArrayFind(t *engine.Thread, args []engine.Value) (engine.Value, bool) {
	a, wanted := args[0].Array(), args[1]
	if a == nil || a.Len() >= heap.ItemsFoundPerStep || wanted.IsLongText() {
		return nothing, false
	}
	for i, item := range a.Items() {
		if (item.Bits() == wanted.Bits() || item.IsFloat() || wanted.IsFloat() || item.MayBeWeak()) && t.Heap().Equal(item.Strong(), wanted) {
			return heap.Int(int64(i)), true
		}
	}
	return nothing, true
}

func quickRemove(t *engine.Thread, args []engine.Value) (engine.Value, bool) {
	a, at := args[0].Array(), args[1]
	if a == nil || !at.IsInt() || at.Bits() >= uint64(a.Len()) {
		return nothing, false
	}
	removed, ok := a.TryRemove(int(at.AsInt()))
	if ok {
		t.Heap().Fuel -= (int64(a.Len()) - at.AsInt()) / budget.ItemsPerStep
	}
	return removed.Strong(), ok
}

// quickSlot looks for argument 1 in this. It is sure only of a table and a simple key.
func quickSlot(args []engine.Value) (slot *engine.Value, sure bool) {
	if table := args[0].Table(); table != nil && args[1].IsSimpleKey() {
		return table.Slot(args[1]), true
	}
	return nil, false
}

func quickRawIn(_ *engine.Thread, args []engine.Value) (engine.Value, bool) {
	slot, sure := quickSlot(args)
	return heap.Bool(slot != nil), sure
}

func quickRawGet(_ *engine.Thread, args []engine.Value) (engine.Value, bool) {
	if slot, _ := quickSlot(args); slot != nil {
		return slot.Strong(), true
	}
	return nothing, false
}

func quickRawSet(_ *engine.Thread, args []engine.Value) (engine.Value, bool) {
	slot, _ := quickSlot(args)
	if slot != nil {
		*slot = args[2]
	}
	return args[0], slot != nil
}

func quickUnary(f func(float64) float64) engine.QuickFunc {
	return func(t *engine.Thread, args []engine.Value) (engine.Value, bool) {
		y := f(t.Heap().ToFloat(args[1]))
		return t.Heap().Float(y), args[1].IsNumber() && !math.IsNaN(y)
	}
}

func quickBinary(f func(x, y float64) float64) engine.QuickFunc {
	return func(t *engine.Thread, args []engine.Value) (engine.Value, bool) {
		z := f(t.Heap().ToFloat(args[1]), t.Heap().ToFloat(args[2]))
		return t.Heap().Float(z), args[1].IsNumber() && args[2].IsNumber() && !math.IsNaN(z)
	}
}

func quickLength(_ *engine.Thread, args []engine.Value) (engine.Value, bool) {
	if b := engine.BlobOf(args[0]); b != nil {
		return heap.Int(int64(len(b.Data))), true
	}
	return nothing, false
}

func quickTell(_ *engine.Thread, args []engine.Value) (engine.Value, bool) {
	if b := engine.BlobOf(args[0]); b != nil {
		return heap.Int(int64(b.Position)), true
	}
	return nothing, false
}

func quickAtEnd(_ *engine.Thread, args []engine.Value) (engine.Value, bool) {
	if b := engine.BlobOf(args[0]); b != nil {
		return oneOrNull(b.Position == len(b.Data)), true
	}
	return nothing, false
}

func quickSeek(_ *engine.Thread, args []engine.Value) (engine.Value, bool) {
	b, offset := engine.BlobOf(args[0]), args[1]
	if b == nil || len(args) > 2 || !offset.IsInt() || offset.Bits() > uint64(len(b.Data)) {
		return nothing, false
	}
	b.Position = int(offset.AsInt())
	return heap.Int(0), true
}

func quickRead(_ *engine.Thread, args []engine.Value) (engine.Value, bool) {
	b := engine.BlobOf(args[0])
	if b == nil || !args[1].IsInt() {
		return nothing, false
	}
	switch data, format := b.Data[b.Position:], args[1].AsInt(); {
	case format == 'b' && len(data) >= 1:
		b.Position++
		return heap.Int(int64(data[0])), true
	case format == 'w' && len(data) >= 2:
		b.Position += 2
		return heap.Int(int64(binary.LittleEndian.Uint16(data))), true
	case format == 'i' && len(data) >= 4:
		b.Position += 4
		return heap.Int(int64(int32(binary.LittleEndian.Uint32(data)))), true
	}
	return nothing, false
}

func quickWrite(_ *engine.Thread, args []engine.Value) (engine.Value, bool) {
	b := engine.BlobOf(args[0])
	if b == nil || !args[1].IsInt() || !args[2].IsInt() {
		return nothing, false
	}
	switch room, n, format := b.Data[b.Position:cap(b.Data)], args[1].AsInt(), args[2].AsInt(); {
	case format == 'b' && len(room) >= 1:
		room[0] = byte(n)
		b.Position++
	case format == 'w' && len(room) >= 2:
		binary.LittleEndian.PutUint16(room, uint16(n))
		b.Position += 2
	case format == 'i' && len(room) >= 4:
		binary.LittleEndian.PutUint32(room, uint32(n))
		b.Position += 4
	default:
		return nothing, false
	}
	if b.Position > len(b.Data) {
		b.Data = b.Data[:b.Position]
	}
	return nothing, true
}
