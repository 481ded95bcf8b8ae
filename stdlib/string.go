package stdlib

import (
	"strconv"
	"strings"

	"github.com/filbert-vm/filbert/internal/engine"
	"github.com/filbert-vm/filbert/internal/engine/heap"
	"github.com/filbert-vm/filbert/object"
)

var stringGlobals = globals(
	quick(quickFormat, builtin("format", -2, ".s", format)),
	builtin("printf", -2, ".s", printFormatted),
	quick(quickStrip, builtin("strip", 2, ".s", strip)),
	builtin("lstrip", 2, ".s", stripLeft),
	builtin("rstrip", 2, ".s", stripRight),
	builtin("split", -3, ".ssb", split),
	builtin("escape", 2, ".s", escape),
	affixTest("startswith", strings.HasPrefix),
	affixTest("endswith", strings.HasSuffix),
)

func openString(c *object.Call) error { return define((*engine.Thread)(c), stringGlobals...) }

const scanStretch = 64 // bytes

// scanned is called for each byte of a scan with its position, and charges for
// a stretch of them at a time.
func scanned(m *engine.Machine, position int) (err error) {
	if position&(scanStretch-1) == scanStretch-1 {
		err = chargeStretch(m)
	}
	return
}

// chargeStretch is kept apart so that scanned inlines.
//
//go:noinline
func chargeStretch(m *engine.Machine) error {
	return m.ChargeItems(scanStretch)
}

func isSpace(c byte) bool { return c == ' ' || '\t' <= c && c <= '\r' }

func trimLeft(m *engine.Machine, s string) (_ string, err error) {
	for i := 0; s != "" && isSpace(s[0]) && err == nil; i++ {
		s, err = s[1:], scanned(m, i)
	}
	return s, err
}

func trimRight(m *engine.Machine, s string) (_ string, err error) {
	for i := 0; s != "" && isSpace(s[len(s)-1]) && err == nil; i++ {
		s, err = s[:len(s)-1], scanned(m, i)
	}
	return s, err
}

// trimmed returns a part of argument 1, without a copy if it is all of it.
func trimmed(t *engine.Thread, part string, err error) (engine.Value, error) {
	if err != nil || len(part) == t.Arg(1).Len() {
		return t.Arg(1), err
	}
	return t.Machine().NewString(part)
}

func strip(t *engine.Thread) (engine.Value, error) {
	s, err := trimLeft(t.Machine(), t.Arg(1).Text())
	if err == nil {
		s, err = trimRight(t.Machine(), s)
	}
	return trimmed(t, s, err)
}

// stripLeft ends its result at the first NUL, as in sq, though the other two do not.
func stripLeft(t *engine.Thread) (engine.Value, error) {
	s, err := trimLeft(t.Machine(), t.Arg(1).Text())
	if err == nil {
		err = t.Machine().ChargeBytes(len(s))
	}
	return trimmed(t, heap.CString(s), err)
}

func stripRight(t *engine.Thread) (engine.Value, error) {
	s, err := trimRight(t.Machine(), t.Arg(1).Text())
	return trimmed(t, s, err)
}

// split cuts at each byte that is among the separators. The text ends at its
// first NUL, and an empty last piece is always dropped.
func split(t *engine.Thread) (engine.Value, error) {
	m, text, separators, skipEmpty := t.Machine(), t.Arg(1).Text(), t.Arg(2).Text(), t.Arg(3).Truth()
	if separators == "" {
		return nothing, engine.Errorf("empty separators string")
	}
	var separates [256]bool
	for i := range len(separators) {
		separates[separators[i]] = true
		if err := scanned(m, i); err != nil {
			return nothing, err
		}
	}
	separates[0] = true
	pieces, err := m.NewArray(0, countPieces(text[:min(len(text), countedText)], &separates))
	if err != nil {
		return nothing, err
	}
	t.Keep(pieces.Value())
	start, end := 0, 0
	for ; end < len(text) && text[end] != 0 && err == nil; end++ {
		if err = scanned(m, end); separates[text[end]] && err == nil {
			if end > start || !skipEmpty {
				err = appendString(m, pieces, text[start:end])
			}
			start = end + 1
		}
	}
	if end > start && err == nil {
		err = appendString(m, pieces, text[start:end])
	}
	return pieces.Value(), err
}

// countedText is how much of a text split reads first, to size its array.
const countedText = 256

func countPieces(text string, separates *[256]bool) int {
	count := 1
	for i := range len(text) {
		if separates[text[i]] {
			count++
		}
	}
	return count
}

func appendString(m *engine.Machine, a *heap.Array, s string) error {
	v, err := m.NewString(s)
	if err == nil {
		err = a.Append(&m.Heap, v)
	}
	if err == nil {
		err = m.Charge(1)
	}
	return err
}

func escape(t *engine.Thread) (engine.Value, error) {
	out, text := spill{m: t.Machine()}, t.Arg(1).Text()
	rest, err := appendEscapedText(&out, make([]byte, 0, 256), text)
	if err != nil {
		return nothing, err
	}
	return out.finish(rest, func(out *spill) ([]byte, error) { return appendEscapedText(out, nil, text) })
}

func appendEscapedText(out *spill, dst []byte, text string) (_ []byte, err error) {
	for text != "" && err == nil {
		n := min(len(text), 1024)
		for i := range n {
			dst = appendEscaped(dst, text[i])
		}
		if text, err = text[n:], out.m.ChargeItems(n); err == nil {
			dst, err = out.trim(dst)
		}
	}
	return dst, err
}

// appendEscaped writes a byte as sq does, which widens it as a signed char.
func appendEscaped(dst []byte, c byte) []byte {
	switch {
	case c == 0:
		return append(dst, `\0`...)
	case c == '\\' || c == '"' || c == '\'':
		return append(dst, '\\', c)
	case ' ' <= c && c <= '~':
		return append(dst, c)
	}
	if dst = append(dst, `\x`...); c < 0x10 {
		dst = append(dst, '0')
	}
	return strconv.AppendUint(dst, uint64(uint32(int8(c))), 16)
}

func affixTest(name string, has func(s, affix string) bool) *engine.Native {
	return quick(quickAffix(has), builtin(name, 3, ".ss", func(t *engine.Thread) (engine.Value, error) {
		s, affix := t.Arg(1).Text(), t.Arg(2).Text()
		if err := t.Machine().ChargeBytes(min(len(s), len(affix))); err != nil {
			return nothing, err
		}
		return heap.Bool(has(s, affix)), nil
	}))
}
