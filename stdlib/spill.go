package stdlib

import (
	"cmp"

	"github.com/filbert-vm/filbert/internal/engine"
)

// A spill takes what outgrows the scratch buffer of a function that writes a
// string. Such a function then runs twice: to measure its text, and to write it
// in place. So a text that cannot fit is refused before it takes any memory, and
// one that can is never held twice.
type spill struct {
	m    *engine.Machine
	text []byte // nil while it only measures
	size int
}

// append is Go's, at a charge, but empties scratch when that would outgrow a chunk.
func (out *spill) append(scratch []byte, s string) ([]byte, error) {
	m, start, more := out.m, out.size, len(scratch)+len(s)
	if more <= chunkSize {
		return append(scratch, s...), m.ChargeBytes(len(s))
	}
	if out.size += more; out.text == nil {
		return scratch[:0], cmp.Or(m.Admit(out.size), m.ChargeBytes(len(s)))
	}
	return scratch[:0], copyBytes(m, out.text[start+copy(out.text[start:], scratch):], s)
}

// trim empties scratch if direct appends have taken it past a chunk.
func (out *spill) trim(scratch []byte) ([]byte, error) { return out.append(scratch, "") }

// finish returns the string of a first run that left rest in its scratch. If
// anything has spilled, it calls again for the second run.
func (out *spill) finish(rest []byte, again func(out *spill) (rest []byte, err error)) (engine.Value, error) {
	m := out.m
	if out.size == 0 {
		return m.NewStringFromBytes(rest)
	}
	return m.BuildString(out.size+len(rest), func(text []byte) error {
		out := &spill{m: m, text: text}
		rest, err := again(out)
		copy(text[out.size:], rest)
		return err
	})
}
