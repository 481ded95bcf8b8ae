package stdlib

import (
	"encoding/binary"
	"strings"

	"github.com/filbert-vm/filbert/internal/engine"
	"github.com/filbert-vm/filbert/internal/engine/heap"
	"github.com/filbert-vm/filbert/internal/text/ctext"
)

var numberDelegate = delegate(
	intrinsic(engine.IntrinsicToInteger, quick(quickIntToInteger, builtin("tointeger", 1, "n|b", func(t *engine.Thread) (engine.Value, error) {
		return heap.Int(t.Machine().ToInt(t.Arg(0))), nil
	}))),
	intrinsic(engine.IntrinsicToFloat, builtin("tofloat", 1, "n|b", func(t *engine.Thread) (engine.Value, error) {
		return heap.Float(t.Machine().ToFloat(t.Arg(0))), nil
	})),
	intrinsic(engine.IntrinsicToChar, quick(quickToChar, builtin("tochar", 1, "n|b", func(t *engine.Thread) (engine.Value, error) {
		return t.Machine().NewStringFromBytes([]byte{byte(t.Arg(0).Int())})
	}))),
)

var stringDelegate = delegate(
	lenMethod("s"),
	quick(quickTextToInteger, builtin("tointeger", -1, "sn", stringToInteger)),
	builtin("tofloat", 1, "s", stringToFloat),
	intrinsic(engine.IntrinsicSlice, quick(quickSlice, builtin("slice", -1, "snn", stringSlice))),
	quick(quickFind, builtin("find", -2, "ssn", stringFind)),
	builtin("tolower", -1, "snn", func(t *engine.Thread) (engine.Value, error) { return flipCase(t, 'A') }),
	builtin("toupper", -1, "snn", func(t *engine.Thread) (engine.Value, error) { return flipCase(t, 'a') }),
)

// parseNumber reads the number at the start of this. It is a float if the
// string has a point anywhere, or an e that cannot be a digit.
func parseNumber(t *engine.Thread, base int) (engine.Value, error) {
	m, text := t.Machine(), t.Arg(0).Text()
	if digits, divisor, ok := ctext.ParseDecimal(text); ok && divisor != 0 {
		return m.Float(float64(digits) / float64(divisor)), nil
	} else if ok && base == 10 {
		return m.Int(digits), nil
	}
	isFloat := false
	for i := 0; i < len(text) && text[i] != 0 && !isFloat; i++ {
		isFloat = text[i] == '.' || text[i]|0x20 == 'e' && base <= 13
		if err := scanned(m, i); err != nil {
			return nothing, err
		}
	}
	if len(text) > chunkSize {
		var err error
		if text, err = numberAtStart(m, text); err != nil {
			return nothing, err
		}
	}
	if err := m.ChargeItems(len(text)); err != nil {
		return nothing, err
	}
	if isFloat {
		if f, ok := ctext.ParseFloat(text); ok {
			return m.Float(f), nil
		}
	} else if i, ok := ctext.ParseInt(text, base); ok {
		return m.Int(i), nil
	}
	return nothing, engine.Errorf("cannot convert the string")
}

// numberAtStart returns a part of text that starts with the same number, and is
// short enough to parse without a look at the limits.
func numberAtStart(m *engine.Machine, text string) (string, error) {
	text, err := trimLeft(m, text)
	if err != nil || len(text) <= chunkSize {
		return text, err
	}
	text = text[:chunkSize+1]
	if strings.TrimLeft(strings.ToLower(text), "+-.0123456789abcdefghijklmnopqrstuvwxyz") == "" {
		return "", engine.Errorf("cannot convert the string: a number has at most %d characters", chunkSize)
	}
	return text, nil
}

func stringToInteger(t *engine.Thread) (engine.Value, error) {
	base := 10
	if t.NumArgs() > 1 {
		base = intArg(t, 1)
	}
	n, err := parseNumber(t, base)
	return heap.Int(t.Machine().ToInt(n)), err
}

func stringToFloat(t *engine.Thread) (engine.Value, error) {
	n, err := parseNumber(t, 10)
	return heap.Float(t.Machine().ToFloat(n)), err
}

func stringSlice(t *engine.Thread) (engine.Value, error) {
	start, end, err := bounds(t)
	if err != nil {
		return nothing, err
	}
	this := t.Arg(0)
	if end-start == len(this.Text()) {
		return this, nil
	}
	return t.Machine().NewString(this.Text()[start:end])
}

// shortText is a length that takes less time to work through than to charge for.
const shortText = 32

// stringFind searches as C does: both strings end at their first NUL.
func stringFind(t *engine.Thread) (engine.Value, error) {
	text, start := t.Arg(0).Text(), intArg(t, 2)
	if start < 0 || start >= len(text) {
		return nothing, nil
	}
	if wanted := t.Arg(1).Text(); len(wanted) <= shortText && len(text)-start <= shortText {
		return findInShort(text, wanted, start), nil
	}
	// Go's search takes quadratic time for some long strings, so it is given the
	// head of one, and the rest is compared at a charge.
	const longHead = 256
	m, wanted := t.Machine(), heap.CString(t.Arg(1).Text())
	head := wanted[:min(len(wanted), longHead)]
	for {
		window := text[start:min(len(text), start+chunkSize+len(head))]
		at := strings.Index(window, head)
		if at < 0 {
			err := m.Charge(len(window)/16 + len(wanted)/longHead)
			if err != nil || start+len(window) == len(text) || strings.IndexByte(window, 0) >= 0 {
				return nothing, err
			}
			start += chunkSize
			continue
		}
		err := m.Charge((at+len(head))/16 + len(wanted)/longHead)
		if start += at; err != nil || strings.IndexByte(window[:at], 0) >= 0 || len(wanted) > len(text)-start {
			return nothing, err
		}
		if len(head) == len(wanted) || strings.HasPrefix(text[start:], wanted) {
			return heap.Int(int64(start)), nil
		}
		start++
	}
}

// findInShort is stringFind for strings that Go's search would take longer to
// start on. The start is within text.
func findInShort(text, wanted string, start int) engine.Value {
	if wanted == "" || wanted[0] == 0 {
		return heap.Int(int64(start))
	}
	for i := start; i < len(text) && text[i] != 0; i++ {
		if text[i] != wanted[0] {
			continue
		}
		n := 1
		for n < len(wanted) && i+n < len(text) && wanted[n] == text[i+n] && wanted[n] != 0 {
			n++
		}
		if n == len(wanted) || wanted[n] == 0 {
			return heap.Int(int64(i))
		}
	}
	return nothing
}

// flipLetters is flipCase in place. It takes eight bytes at a time.
func flipLetters(text []byte, first byte) {
	const ones, highs = 0x0101010101010101, 0x8080808080808080
	for ; len(text) >= 8; text = text[8:] {
		// Each sum carries into the high bit of the bytes that reach its bound.
		word := binary.LittleEndian.Uint64(text)
		from, past := word&^highs+ones*uint64(0x80-first), word&^highs+ones*uint64(0x80-first-26)
		binary.LittleEndian.PutUint64(text, word^(from&^past&^word&highs)>>2)
	}
	for i, c := range text {
		if c-first < 26 {
			text[i] = c ^ 0x20
		}
	}
}

// flipCase changes the case of the ASCII letters in the alphabet that starts
// at first.
func flipCase(t *engine.Thread, first byte) (engine.Value, error) {
	start, end, err := bounds(t)
	if err != nil {
		return nothing, err
	}
	if text := t.Arg(0).Text(); len(text) <= shortText {
		flipped := append(make([]byte, 0, shortText), text...)
		flipLetters(flipped[start:end], first)
		return t.Machine().NewStringFromBytes(flipped)
	}
	return t.Machine().BuildString(t.Arg(0).Len(), func(text []byte) error {
		err := copyBytes(t.Machine(), text, t.Arg(0).Text())
		for ; start < end && err == nil; start += chunkSize {
			part := text[start:min(end, start+chunkSize)]
			flipLetters(part, first)
			err = t.Machine().ChargeItems(len(part))
		}
		return err
	})
}
