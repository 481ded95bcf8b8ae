package json

import (
	"bytes"
	"cmp"
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"
	"unicode/utf8"

	"github.com/filbert-vm/filbert/internal/engine"
	"github.com/filbert-vm/filbert/internal/engine/heap"
)

type encoder struct {
	m      *engine.Machine
	indent string
	out    []byte
	open   []container
	// members holds those of every open object, each object's in sorted order.
	members []member
	// copies shows the memory cap what the binder has made for the open containers.
	copies *heap.Array
}

type member struct {
	key   string
	value engine.Value
}

// A container is an array or object that is being written.
type container struct {
	value  engine.Value
	array  *heap.Array // nil for an object
	first  int         // where its own begin in members
	length int
	next   int
}

// Encode returns the JSON text of v. It is for a running native function.
func Encode(t *engine.Thread, v engine.Value, indent string) (engine.Value, error) {
	m := t.Machine()
	copies, err := m.NewArray(0, 0)
	if err != nil {
		return engine.Value{}, err
	}
	t.Keep(copies.Value())
	e := encoder{m: m, indent: indent, copies: copies}
	for err = e.begin(v); err == nil && len(e.open) > 0; {
		err = e.proceed()
	}
	if err != nil {
		return engine.Value{}, err
	}
	return m.NewStringFromBytes(e.out)
}

// room makes room for n bytes, and for any number or punctuation after them.
func (e *encoder) room(n int) (err error) {
	if e.out, err = grow(e.m, e.out, n+32); err != nil {
		return err
	}
	return e.m.Charge(1 + n/bytesPerStep)
}

// begin writes a scalar, or opens a container.
func (e *encoder) begin(v engine.Value) error {
	if err := e.room(0); err != nil {
		return err
	}
	switch v = v.Strong(); v.Kind() {
	case heap.KindNull:
		e.out = append(e.out, "null"...)
	case heap.KindBool:
		e.out = strconv.AppendBool(e.out, v.Truth())
	case heap.KindInt:
		e.out = strconv.AppendInt(e.out, v.Int(), 10)
	case heap.KindFloat:
		return e.float(v.Float())
	case heap.KindString:
		return e.string(v.Text())
	default:
		return e.enter(v)
	}
	return nil
}

func (e *encoder) enter(v engine.Value) error {
	if slices.ContainsFunc(e.open, func(c container) bool { return c.value == v }) {
		return e.failf("the data has a cycle: this %s contains itself", v.Kind())
	}
	if len(e.open) >= maxDepth(e.m) {
		return e.failf("the data is more than %d deep", maxDepth(e.m))
	}
	content, err := e.contentOf(v)
	if err != nil {
		return err
	}
	if content.Kind() == heap.KindString {
		return e.string(content.Text())
	}
	c := container{value: v, array: content.Array(), first: len(e.members), length: content.Len()}
	if c.array != nil {
		e.out = append(e.out, '[')
	} else {
		e.out = append(e.out, '{')
		err = e.collect(content)
		c.length = len(e.members) - c.first
	}
	e.open = append(e.open, c)
	return cmp.Or(err, e.copies.Append(&e.m.Heap, content), e.m.ChargeItems(len(e.open)))
}

// contentOf returns v, or what stands in for it.
func (e *encoder) contentOf(v engine.Value) (engine.Value, error) {
	if v.Table() != nil || v.Array() != nil || v.Instance() != nil && !v.IsHosted() {
		return v, nil
	}
	if _, ok := v.Data().(*engine.Blob); ok {
		return v, e.failf("JSON has no form for a blob")
	}
	if e.m.Binder != nil && v.Data() != nil {
		if content, err := e.m.Binder.Content(v); err != nil {
			return v, e.failf("%w", err)
		} else if !content.IsNull() {
			return content, nil
		}
	}
	return v, e.failf("JSON has no form for this %s", v.Kind())
}

// collect adds the members of a table or instance.
func (e *encoder) collect(v engine.Value) error {
	first, keys, instance := len(e.members), v, v.Instance()
	if instance != nil {
		keys = instance.Class().Value()
	}
	for position := 0; ; {
		key, value, next, _ := keys.RawNext(position)
		if err := e.m.Charge(1 + (next-position)/bytesPerStep); err != nil {
			return err
		}
		if position = next; key.IsNull() {
			return e.sort(e.members[first:])
		}
		if instance != nil {
			if !instance.Class().IsField(key) {
				continue
			}
			value, _ = instance.Get(key)
		}
		if key.Kind() != heap.KindString && key.Kind() != heap.KindInt {
			return e.failf("a key must be a string or an integer, and this %s has one of type %s", v.Kind(), key.Kind())
		}
		e.members = append(e.members, member{key.String(), value})
	}
}

func (e *encoder) sort(members []member) (err error) {
	slices.SortFunc(members, func(a, b member) int {
		if err != nil {
			return 0 // which ends the sort soon
		}
		order := strings.Compare(a.key, b.key)
		if err = e.m.Charge(1 + min(len(a.key), len(b.key))/bytesPerStep); order == 0 {
			err = e.failf("the key %.20s is there both as a string and as an integer", a.key)
		}
		return order
	})
	return err
}

// proceed writes the next item of the innermost container, or its end.
func (e *encoder) proceed() error {
	c := &e.open[len(e.open)-1]
	if c.next == c.length {
		return e.leave()
	}
	if c.next++; c.next > 1 {
		e.out = append(e.out, ',')
	}
	if err := e.newLine(); err != nil {
		return err
	}
	if c.array != nil {
		item, _ := c.array.Get(int64(c.next - 1))
		return e.begin(item)
	}
	member := e.members[c.first+c.next-1]
	if err := e.string(member.key); err != nil {
		return err
	}
	if e.out = append(e.out, ':'); e.indent != "" {
		e.out = append(e.out, ' ')
	}
	return e.begin(member.value)
}

func (e *encoder) leave() error {
	c := e.open[len(e.open)-1]
	e.open, e.members = e.open[:len(e.open)-1], e.members[:c.first]
	if c.length > 0 {
		if err := e.newLine(); err != nil {
			return err
		}
	}
	if c.array != nil {
		e.out = append(e.out, ']')
	} else {
		e.out = append(e.out, '}')
	}
	return cmp.Or(e.room(0), e.copies.Resize(&e.m.Heap, len(e.open)))
}

func (e *encoder) newLine() error {
	if e.indent == "" {
		return nil
	}
	if err := e.room(len(e.indent) * len(e.open)); err != nil {
		return err
	}
	e.out = append(e.out, '\n')
	for range e.open {
		e.out = append(e.out, e.indent...)
	}
	return nil
}

// float writes the fewest digits that read back as f, and as a float.
func (e *encoder) float(f float64) error {
	start := len(e.out)
	switch size := math.Abs(f); {
	case math.IsNaN(f):
		return e.failf("JSON has no form for NaN")
	case math.IsInf(f, 0):
		return e.failf("JSON has no form for infinity")
	case size != 0 && size < 1e-6 || size >= 1e21: // where JavaScript takes an exponent
		e.out = strconv.AppendFloat(e.out, f, 'e', -1, floatBits(e.m))
		if n := len(e.out); string(e.out[n-4:n-1]) == "e-0" {
			e.out = slices.Delete(e.out, n-2, n-1)
		}
	default:
		if e.out = strconv.AppendFloat(e.out, f, 'f', -1, floatBits(e.m)); bytes.IndexByte(e.out[start:], '.') < 0 {
			e.out = append(e.out, ".0"...)
		}
	}
	return nil
}

func (e *encoder) string(s string) error {
	e.out = append(e.out, '"')
	for i := 0; i < len(s); {
		start, end := i, min(len(s), i+chunkSize)
		i = skipUnescaped(s, start, end)
		if err := e.room(i - start); err != nil {
			return err
		}
		if e.out = append(e.out, s[start:i]...); i >= end {
			continue
		}
		switch short := strings.IndexByte(escapedBytes, s[i]); {
		case s[i] >= utf8.RuneSelf:
			return e.failf("the string is not UTF-8: it has 0x%02X at index %d", s[i], i)
		case short >= 0:
			e.out = append(e.out, '\\', escapeLetters[short])
		default:
			e.out = fmt.Appendf(e.out, `\u%04x`, s[i])
		}
		i++
	}
	e.out = append(e.out, '"')
	return nil
}

// failf returns an error with the path to the value that is being written.
func (e *encoder) failf(format string, args ...any) error {
	const shown = 10 // steps at each end of a long path
	path := "value"
	for i, c := range e.open {
		switch {
		case i < shown || i >= len(e.open)-shown:
			path += e.step(c)
		case i == shown:
			path += "..."
		}
	}
	return fmt.Errorf("json.encode: %s: %w", path, fmt.Errorf(format, args...))
}

// step spells the way from c to its current item, as a script would.
func (e *encoder) step(c container) string {
	if c.array != nil {
		return fmt.Sprintf("[%d]", c.next-1)
	}
	const longest = 40
	key := e.members[c.first+c.next-1].key
	isOdd := func(r rune) bool { return r != '_' && (r < '0' || r > '9') && (r|0x20 < 'a' || r|0x20 > 'z') }
	if key == "" || len(key) > longest || key[0] <= '9' || strings.ContainsFunc(key, isOdd) {
		return fmt.Sprintf("[%.*q]", longest, key)
	}
	return "." + key
}
