package heap

import (
	"errors"
	"fmt"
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
	kept := cause{err, causeSize + message.TextLen() + innerTexts(err)}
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

// innerTexts returns the bytes in the messages of what err wraps.
func innerTexts(err error) (size int) {
	defer func() { _ = recover() }() // as for MessageOf
	for inner := errors.Unwrap(err); inner != nil; inner = errors.Unwrap(inner) {
		size += len(inner.Error())
	}
	return size
}

// MessageOf returns err.Error(), or the text of its panic. The method is the host's,
// and its receiver may be nil.
func MessageOf(err error) (message string) {
	defer func() {
		if panicked := recover(); panicked != nil {
			message = fmt.Sprint("panic: ", panicked)
		}
	}()
	return err.Error()
}
