package heap

import (
	"errors"
	"weak"
)

// A cause is the Go error behind a message that a script has caught.
type cause struct {
	err  error
	size int
}

// causeSize is a guess at what remembering a Go error takes, its texts aside.
const causeSize = 160

// WithCause returns a copy of the string message that remembers err, unless it
// remembers an error already.
func (h *Heap) WithCause(message Value, err error) Value {
	if message.ref.flags&flagHasCause != 0 {
		return message
	}
	kept := cause{err, causeSize + message.TextLen()}
	for inner := errors.Unwrap(err); inner != nil; inner = errors.Unwrap(inner) {
		kept.size += len(inner.Error())
	}
	h.Note(kept.size + message.TextLen())
	message = copyText(message.AsText(), flagHasCause)
	h.causes.put(h, weak.Make(message.ref), kept, func(p weak.Pointer[Header], _ cause) bool { return p.Value() == nil })
	return message
}

// Cause returns the error that v remembers, or nil.
func (h *Heap) Cause(v Value) error {
	if !v.Is(KindString) || v.ref.flags&flagHasCause == 0 {
		return nil
	}
	return h.causes.entries[weak.Make(v.ref)].err
}
