// Package source has what all phases of the compiler share: positions, errors
// and the accounting of work.
//
// A compile stops at its first error, which unwinds the recursive phases up to
// [Catch]. Tools, which want every error, give the phases a [Log].
package source

import (
	"fmt"
	"slices"
)

// A Pos is a byte offset in the source.
type Pos int32

// A Span is the bytes from From up to, and without, To.
type Span struct{ From, To Pos }

// Contains reports whether a cursor at pos is in s or at one of its edges.
func (s Span) Contains(pos Pos) bool { return s.From <= pos && pos <= s.To }

// An Error is a fault in the source.
type Error struct {
	Pos     Pos
	Message string
	// Incomplete says that more text at the end could make the source valid.
	Incomplete bool
}

func (e *Error) Error() string { return e.Message }

type stop struct{ err error }

// Stop ends the compile with err.
func Stop(err error) { panic(stop{err}) }

// Failf ends the compile with an [*Error].
func Failf(pos Pos, format string, args ...any) {
	Stop(&Error{Pos: pos, Message: fmt.Sprintf(format, args...)})
}

// A Log lets a phase go on after an error. With a nil Log it stops there.
type Log struct {
	Errors   []*Error
	Comments []Span

	line int32 // of the last error
}

// Fail records err, unless it is likely to follow from the last error: because
// it is on the same line, or because that one ran into the end of the source.
func (l *Log) Fail(line int32, err *Error) {
	if l == nil {
		Stop(err)
	}
	if n := len(l.Errors); n == 0 || line != l.line && !l.Errors[n-1].Incomplete {
		l.Errors, l.line = append(l.Errors, err), line
	}
}

// Failf is Fail for a new error.
func (l *Log) Failf(line int32, pos Pos, format string, args ...any) {
	l.Fail(line, &Error{Pos: pos, Message: fmt.Sprintf(format, args...)})
}

// Catch runs phase, and returns the error with which it stopped, if it did.
func Catch(phase func()) (err error) {
	defer func() {
		switch r := recover().(type) {
		case nil:
		case stop:
			err = r.err
		default:
			panic(r)
		}
	}()
	phase()
	return nil
}

// Quote returns a name or token for a message, shortened if it is long.
func Quote(text string) string {
	const longest = 40
	if len(text) > longest {
		text = text[:longest] + "..."
	}
	return "'" + text + "'"
}

// Room returns list with room for one more element. It doubles the capacity,
// where append would copy a long list five times over.
func Room[T any](list []T) []T {
	if len(list) < cap(list) {
		return list
	}
	return slices.Grow(list, len(list)+8)
}

// Quantum is how much work a [Meter] reports at a time, in bytes of source.
const Quantum = 4096

// A Meter tells the host how much work has been done, and lets it stop the compile.
type Meter struct {
	Report     func(bytes int) error // may be nil
	unreported int
}

// An Interrupt is the error with which a [Meter] stops a compile. It keeps the
// host's error apart from those of the source.
type Interrupt struct{ Cause error }

func (i *Interrupt) Error() string { return i.Cause.Error() }

// Unwrap returns the host's error.
func (i *Interrupt) Unwrap() error { return i.Cause }

// Spend accounts for work worth n bytes.
func (m *Meter) Spend(n int) {
	if m.unreported += n; m.unreported >= Quantum {
		m.Flush()
	}
}

// Flush reports the work that has not been reported yet.
func (m *Meter) Flush() {
	n := m.unreported
	m.unreported = 0
	if m.Report == nil || n == 0 {
		return
	}
	if err := m.Report(n); err != nil {
		Stop(&Interrupt{err})
	}
}
