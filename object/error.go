package object

import (
	"fmt"
	"strconv"
	"strings"
	"unicode"

	"github.com/filbert-vm/filbert/internal/engine"
)

// An Error is a value that was thrown, with the script calls that it ended.
type Error engine.Error

// A Frame is one call in a stack trace.
type Frame struct {
	Function string // "" if it has no name
	File     string // "" for a function written in Go
	Line     int
}

// Throw returns the error with which a Go function throws v. Any other error
// is thrown as its message.
func Throw(v Value) error { return fromEngine(engine.Throw(v.raw())) }

// Error returns the thrown message, after its file and line if those are known.
func (e *Error) Error() string { return (*engine.Error)(e).Error() }

// Unwrap returns the Go error that was thrown, or nil.
func (e *Error) Unwrap() error { return (*engine.Error)(e).Unwrap() }

// Value returns what was thrown.
func (e *Error) Value() Value { return shared((*engine.Error)(e).Value()) }

// Stack returns the calls, innermost first. Of a very deep stack it has only
// the two ends.
func (e *Error) Stack() []Frame {
	trace, _, _ := (*engine.Error)(e).Trace()
	frames := make([]Frame, len(trace))
	for i, f := range trace {
		frames[i] = Frame{Function: f.Function, File: f.Source, Line: f.Line}
	}
	return frames
}

// Trace returns the message and then the stack, one call a line, for people to
// read. Control characters in a script's text are escaped.
func (e *Error) Trace() string {
	var b strings.Builder
	b.WriteString(printable(e.Error()))
	trace, gap, omitted := (*engine.Error)(e).Trace()
	for i, f := range trace {
		if i == gap && omitted > 0 {
			fmt.Fprintf(&b, "\n\t... %d more calls", omitted)
		}
		name, place := f.Function, f.Source+":"+strconv.Itoa(f.Line)
		if name == "" {
			name = "anonymous function"
		}
		if f.Native {
			place = "native"
		}
		fmt.Fprintf(&b, "\n\tat %s (%s)", printable(name), printable(place))
	}
	return b.String()
}

func printable(s string) string {
	var b strings.Builder
	for {
		i := strings.IndexFunc(s, unicode.IsControl)
		if i < 0 {
			return b.String() + s
		}
		control := []rune(s[i:min(len(s), i+2)])[0]
		b.WriteString(s[:i] + strings.Trim(strconv.QuoteRune(control), "'"))
		s = s[i+len(string(control)):]
	}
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
