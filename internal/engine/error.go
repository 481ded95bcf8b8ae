package engine

import (
	"fmt"

	"github.com/filbert-vm/filbert/internal/engine/heap"
	"github.com/filbert-vm/filbert/internal/text/ctext"
)

// An Error is a thrown value on its way up the stack.
type Error struct {
	value Value
	cause error    // the Go error that the value stands for, if any
	owner *Machine // of the value, if that is known
	trace []StackFrame
	// omitted counts the calls that were left out of the middle of trace.
	omitted int

	// These are for the host alone; see explain.go.
	callee    *StackFrame // the function that refused its arguments
	summary   string      // of a thrown object
	explained bool        // the summary is final
}

// A StackFrame describes one call.
type StackFrame struct {
	Function string // "" if it has no name
	Source   string // "" for a native function
	Line     int
	Native   bool
}

// A trace keeps the innermost and the outermost calls of a deep stack.
const (
	traceHead = 40
	traceTail = 10
)

// Throw returns the error that throws v.
func Throw(v Value) error { return &Error{value: v} }

// ThrowFrom is Throw for a value of some machine, which others may not be given.
func ThrowFrom(owner *Machine, v Value) error { return &Error{value: v, owner: owner} }

// Owner returns the machine of the thrown value, or nil if any may have it.
func (e *Error) Owner() *Machine { return e.owner }

// Errorf returns the error that throws a message.
func Errorf(format string, args ...any) error {
	if len(args) > 0 {
		format = fmt.Sprintf(format, args...)
	}
	return Throw(heap.SharedString(format))
}

// Value returns what was thrown.
func (e *Error) Value() Value { return e.value }

// Unwrap returns the Go error behind e, if any.
func (e *Error) Unwrap() error { return e.cause }

// Trace returns the calls that the error has left, innermost first, and how
// many more were omitted after the first gap of them.
func (e *Error) Trace() (frames []StackFrame, gap, omitted int) { return e.trace, traceHead, e.omitted }

// Clone returns a copy whose trace can grow without changing e's.
func (e *Error) Clone() *Error {
	twin := *e
	twin.trace = append([]StackFrame(nil), e.trace...)
	return &twin
}

// record adds the top frame of t to the trace. It is spared describing a frame
// that the remaining ones would push out again.
func (e *Error) record(t *Thread, remaining int) {
	switch {
	case len(e.trace) >= traceHead && remaining >= traceTail:
		e.omitted++
		return
	case len(e.trace) == traceHead+traceTail:
		e.omitted++
		e.trace = append(e.trace[:traceHead], e.trace[traceHead+1:]...)
	}
	e.trace = append(e.trace, t.frame.describe())
}

// describeKey returns v as sq's messages show it.
func describeKey(v Value) string {
	switch v.Kind() {
	case heap.KindString:
		return heap.CString(v.AsText()[:min(v.TextLen(), 50)])
	case heap.KindInt:
		return v.String()
	case heap.KindFloat:
		return string(ctext.AppendFloat(nil, v.AsFloat(), 14))
	}
	return v.Kind().String()
}

// IndexError returns the error for a key that is not there.
func IndexError(key Value) error { return Throw(missingMessage(key)) }

const missingBefore, missingAfter = "the index '", "' does not exist"

func missingMessage(key Value) Value {
	return heap.SharedString(missingBefore + describeKey(key) + missingAfter)
}

// missingNames holds the messages for recent names that were not there, since scripts
// probe for a member by catching the error. They are short, and keep nothing alive.
type missingNames [4]Value

func (recent *missingNames) message(key Value) Value {
	if !key.Is(heap.KindString) {
		return missingMessage(key)
	}
	m := &recent[key.Bits()%uint64(len(recent))]
	if m.IsNull() || m.AsText()[len(missingBefore):m.TextLen()-len(missingAfter)] != key.AsText() {
		*m = missingMessage(key)
	}
	return *m
}
