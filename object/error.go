package object

import (
	"fmt"
	"math"
	"strings"

	"github.com/filbert-vm/filbert/internal/engine"
	"github.com/filbert-vm/filbert/internal/handle"
	"github.com/filbert-vm/filbert/internal/text/safetext"
)

// An Error is a value that was thrown, with the script calls that it ended.
//
// A script chooses its messages and the names of its code. So every text but that
// of [Error.Value] is cut to a few thousand bytes, and has Go's escapes for control
// characters and for bytes that are not UTF-8.
type Error engine.Error

// A Frame is one call in a stack trace.
type Frame struct {
	Function string // "" if it has no name
	File     string // "" for a function written in Go
	Line     int    // 0 if the code has been stripped
}

// Throw returns the error with which a Go function throws v. Any other error
// is thrown as its message.
func Throw(v Value) error { return fromEngine(engine.ThrowFrom(handle.Handle(v).Owner(), v.raw())) }

// Error returns the thrown message, after its file and line if those are known.
// It can say more than a script would catch, such as which file was missing.
func (e *Error) Error() string { return (*engine.Error)(e).Error() }

// Unwrap returns the Go error that was thrown, or nil.
func (e *Error) Unwrap() error { return (*engine.Error)(e).Unwrap() }

// Value returns what was thrown.
func (e *Error) Value() Value {
	thrown := (*engine.Error)(e)
	return Value(handle.New(thrown.Owner(), thrown.Value()))
}

// Stack returns the calls, innermost first. Of a very deep stack it has only
// the two ends.
func (e *Error) Stack() []Frame {
	trace, _, _ := (*engine.Error)(e).Trace()
	frames := make([]Frame, len(trace))
	for i, f := range trace {
		frames[i] = Frame{Function: safetext.Line(f.Function, safetext.MaxName), File: safetext.Line(f.Source, safetext.MaxPath), Line: f.Line}
	}
	return frames
}

// Trace returns the message, on one line, and then the stack, one call a line, for
// people to read.
func (e *Error) Trace() string {
	var b strings.Builder
	b.WriteString(safetext.Line(e.Error(), math.MaxInt))
	trace, gap, omitted := (*engine.Error)(e).Trace()
	for i, f := range trace {
		if i == gap && omitted > 0 {
			fmt.Fprintf(&b, "\n\t... %d more calls", omitted)
		}
		b.WriteString("\n\tat " + f.String())
	}
	return b.String()
}

// The two conversions leave a wrapped Error alone: it is a new error, with its
// own message.

func fromEngine(err error) error {
	if e, ok := err.(*engine.Error); ok { //nolint:errorlint // see above
		return (*Error)(e)
	}
	return err
}

func toEngine(err error) error {
	if e, ok := err.(*Error); ok && e != nil { //nolint:errorlint // see above
		return (*engine.Error)(e).Clone() // the host may throw one error many times
	}
	return err
}
