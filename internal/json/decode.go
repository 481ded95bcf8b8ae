package json

import (
	"cmp"
	"errors"
	"fmt"
	"strings"
	"unicode/utf8"

	"github.com/filbert-vm/filbert/internal/engine"
	"github.com/filbert-vm/filbert/internal/engine/budget"
	"github.com/filbert-vm/filbert/internal/engine/heap"
	"github.com/filbert-vm/filbert/internal/text/textfile"
)

// A SyntaxError says where a text stops being JSON.
type SyntaxError struct {
	Line, Column int // from 1; columns count characters
	Message      string
}

func (e *SyntaxError) Error() string {
	return fmt.Sprintf("line %d, column %d: %s", e.Line, e.Column, e.Message)
}

// In returns the error as a compiler would give it for a file.
func (e *SyntaxError) In(file string) error {
	return fmt.Errorf("%s:%d:%d: %s", file, e.Line, e.Column, e.Message)
}

type decoder struct {
	m    *engine.Machine
	text string
	at   int
	paid int // the offset up to which steps have been charged

	// pending holds the items, or the keys and values, of all that is open. It is
	// a script's array, so that the memory cap sees them.
	pending *heap.Array
	open    []opening
	scratch []byte
}

// An opening is an array or object whose end has yet to come.
type opening struct {
	first  int // its first value in pending
	closer byte
}

// Decode returns the value of a JSON text, however it was saved. It is for a
// running native function.
func Decode(t *engine.Thread, text string) (engine.Value, error) {
	m := t.Machine()
	text, err := toUTF8(m, text)
	if err != nil {
		return engine.Value{}, err
	}
	pending, err := m.NewArray(0, 16)
	if err != nil {
		return engine.Value{}, err
	}
	t.Keep(pending.Value())
	d := decoder{m: m, text: text, pending: pending}
	return d.document()
}

func toUTF8(m *engine.Machine, text string) (string, error) {
	if len(text) < 2 || text[0] < 0xFE && text[0] != 0 && text[1] != 0 {
		return strings.TrimPrefix(text, "\uFEFF"), nil
	}
	const copies = 4
	if err := cmp.Or(m.Reserve(min(len(text), budget.MaxObjectSize/copies)*copies), m.ChargeItems(len(text))); err != nil {
		return "", err
	}
	converted, err := budget.Await(&m.Budget, len(text) > chunkSize, func(*budget.Task) ([]byte, error) { return textfile.Decode([]byte(text)) })
	if bad, ok := errors.AsType[*textfile.Error](err); ok {
		err = &SyntaxError{bad.Line, bad.Column, bad.Message}
	}
	return string(converted), err
}

func (d *decoder) document() (engine.Value, error) {
	for {
		whole, err := d.begin()
		for whole && err == nil {
			if len(d.open) == 0 {
				return d.finish()
			}
			whole, err = d.proceed()
		}
		if err != nil {
			return engine.Value{}, err
		}
	}
}

// begin reads the start of a value, and reports whether that was all of it.
func (d *decoder) begin() (whole bool, err error) {
	c, err := d.peek()
	if err != nil {
		return false, err
	}
	var v engine.Value
	switch c {
	case '[':
		return d.enter(']')
	case '{':
		return d.enter('}')
	case '"':
		v, err = d.string()
	case 't':
		v, err = heap.Bool(true), d.word("true")
	case 'f':
		v, err = heap.Bool(false), d.word("false")
	case 'n':
		err = d.word("null")
	default:
		v, err = d.number()
	}
	if err != nil {
		return false, err
	}
	return true, d.pending.Append(&d.m.Heap, v)
}

func (d *decoder) enter(closer byte) (closed bool, err error) {
	if len(d.open) >= maxDepth(d.m) {
		return false, d.failf("the data is more than %d deep", maxDepth(d.m))
	}
	d.at++
	d.open = append(d.open, opening{d.pending.Len(), closer})
	switch c, err := d.peek(); {
	case err != nil:
		return false, err
	case c == closer:
		return true, d.leave()
	case closer == '}':
		return false, d.key()
	}
	return false, nil
}

// proceed reads what follows an item, and reports whether it ended the container.
func (d *decoder) proceed() (closed bool, err error) {
	closer := d.open[len(d.open)-1].closer
	switch c, err := d.peek(); {
	case err != nil:
		return false, err
	case c == closer:
		return true, d.leave()
	case c != ',':
		return false, d.expected(fmt.Sprintf("',' or '%c'", closer))
	}
	if d.at++; closer == '}' {
		return false, d.key()
	}
	return false, nil
}

// key reads up to the value of a member.
func (d *decoder) key() error {
	if err := d.expect('"', "a key in double quotes"); err != nil {
		return err
	}
	key, err := d.string()
	if err == nil {
		err = d.pending.Append(&d.m.Heap, key)
	}
	if err == nil {
		err = d.expect(':', "':'")
	}
	d.at++
	return err
}

// leave replaces the values of the innermost opening with their container.
func (d *decoder) leave() (err error) {
	last := d.open[len(d.open)-1]
	d.at, d.open = d.at+1, d.open[:len(d.open)-1]
	var container engine.Value
	if values := d.pending.Items()[last.first:]; last.closer == ']' {
		container, err = heap.ValueOf(d.m.ArrayOf(values))
	} else {
		container, err = heap.ValueOf(d.table(values))
	}
	if err == nil {
		err = d.pending.Resize(&d.m.Heap, last.first)
	}
	if err != nil {
		return err
	}
	return d.pending.Append(&d.m.Heap, container)
}

func (d *decoder) table(pairs []engine.Value) (*heap.Table, error) {
	table, err := d.m.NewTable(len(pairs)/2 + 1) // a full one would grow
	for ; len(pairs) > 0 && err == nil; pairs = pairs[2:] {
		if err = table.Put(&d.m.Heap, pairs[0], pairs[1]); err == nil {
			err = d.m.Charge(1)
		}
	}
	return table, err
}

func (d *decoder) finish() (engine.Value, error) {
	if _, err := d.peek(); err != nil {
		return engine.Value{}, err
	}
	if d.at < len(d.text) {
		return engine.Value{}, d.expected("the end of the text")
	}
	return d.pending.Items()[0], nil
}

// peek skips white space, and returns the next byte, or 0 at the end.
func (d *decoder) peek() (byte, error) {
	for ; d.at < len(d.text); d.at++ {
		if c := d.text[d.at]; c > ' ' || c != ' ' && c != '\n' && c != '\r' && c != '\t' {
			return c, d.pay(1)
		}
		if d.at-d.paid >= chunkSize {
			if err := d.pay(0); err != nil {
				return 0, err
			}
		}
	}
	return 0, d.pay(0)
}

// pay charges some steps, and more for the bytes that have been passed.
func (d *decoder) pay(steps int) error {
	steps, d.paid = steps+(d.at-d.paid)/bytesPerStep, d.at
	return d.m.Charge(steps)
}

// expect moves up to c.
func (d *decoder) expect(c byte, what string) error {
	next, err := d.peek()
	if err == nil && next != c {
		return d.expected(what)
	}
	return err
}

func (d *decoder) word(word string) error {
	if !strings.HasPrefix(d.text[d.at:], word) {
		return d.expected("a value")
	}
	d.at += len(word)
	return nil
}

func (d *decoder) expected(what string) error {
	switch r, size := utf8.DecodeRuneInString(d.text[d.at:]); {
	case size == 0:
		return d.failf("expected %s, found the end of the text", what)
	case size == 1 && r == utf8.RuneError:
		return d.failf("expected %s, found the byte 0x%02X, which is not UTF-8", what, d.text[d.at])
	default:
		return d.failf("expected %s, found %q", what, r)
	}
}

func (d *decoder) failf(format string, args ...any) error {
	before := d.text[:d.at]
	lineEnds := strings.Count(before, "\n") + strings.Count(before, "\r") - strings.Count(before, "\r\n")
	line := before[strings.LastIndexAny(before, "\r\n")+1:]
	return cmp.Or[error](d.pay(0), &SyntaxError{1 + lineEnds, 1 + utf8.RuneCountInString(line), fmt.Sprintf(format, args...)})
}
