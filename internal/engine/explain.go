package engine

// A script catches an error in sq's words, which often say neither where nor what.
// This file adds those for Go and the terminal, and bounds all that a script wrote.

import (
	"cmp"
	"errors"
	"slices"
	"strconv"
	"strings"

	"github.com/filbert-vm/filbert/internal/engine/heap"
	"github.com/filbert-vm/filbert/internal/text/safetext"
)

// A Failure is an error of which a script gets only Text, and the host the cause too.
type Failure struct {
	Text  string
	Cause error
	// Placed says that the cause has a file and line of its own, and all of Text.
	Placed bool
}

// Because returns the failure with the given text and cause.
func Because(text string, cause error) error { return &Failure{Text: text, Cause: cause} }

func (f *Failure) Error() string { return f.Text }
func (f *Failure) Unwrap() error { return f.Cause }

// Place returns the call's file and line, as far as those are known.
func (f StackFrame) Place() string {
	source := cmp.Or(safetext.Line(f.Source, safetext.MaxPath), "unknown")
	switch {
	case f.Native:
		return "native"
	case f.Line <= 0: // the code has been stripped
		return source
	}
	return source + ":" + strconv.Itoa(f.Line)
}

// String returns the call's function and place.
func (f StackFrame) String() string {
	return cmp.Or(safetext.Line(f.Function, safetext.MaxName), "anonymous function") + " (" + f.Place() + ")"
}

// refusedBy notes that err is about the arguments of c, which has no frame to show it.
func refusedBy(c *heap.Closure, err error) error {
	p := c.Proto()
	return withCallee(err, StackFrame{Function: p.Name.Text(), Source: p.Source.Text(), Line: p.LineAt(-1)})
}

// refusedByNative is refusedBy for a callback. Any other call names fn in its own line.
func refusedByNative(fn *Native, l link, err error) error {
	if l.flags == 0 {
		return err
	}
	return withCallee(err, StackFrame{Function: fn.Name, Native: true})
}

func withCallee(err error, callee StackFrame) error {
	if e, ok := err.(*Error); ok && e.trace == nil { //nolint:errorlint // the engine does not wrap its own
		e.callee = &callee
	}
	return err
}

// missingVargc is what a script gets that counts its arguments as in Squirrel 2.
// The compiler cannot refuse that, since vargc is an ordinary name in Squirrel 3.
const missingVargc = "the index 'vargc' does not exist"

// Message describes the error without its place. It runs no script.
func (e *Error) Message() string {
	if e.value.IsObject() {
		if e.summary == "" {
			return "uncaught " + e.value.Kind().String()
		}
		return "uncaught " + e.value.Kind().String() + ": " + e.summary
	}
	message := safetext.Message(e.value.String())
	failure, _ := e.cause.(*Failure) //nolint:errorlint // a wrapped one has another message
	switch {
	case failure != nil && failure.Placed:
		return safetext.Message(failure.Cause.Error())
	case failure != nil:
		return message + ": " + safetext.Message(failure.Cause.Error())
	case e.callee != nil:
		return message + ", in a call of " + e.callee.String()
	case message == missingVargc:
		return message + "; 'vargc' is Squirrel 2, and Squirrel 3 has vargv.len()"
	}
	return message
}

// Error returns the message, with the place in the script if that is known.
func (e *Error) Error() string {
	i := slices.IndexFunc(e.trace, func(f StackFrame) bool { return !f.Native })
	if i < 0 {
		return e.Message()
	}
	if failure, ok := e.cause.(*Failure); ok && failure.Placed { //nolint:errorlint // as above
		return e.Message() + " (loaded at " + e.trace[i].Place() + ")"
	}
	return e.trace[i].Place() + ": " + e.Message()
}

// stepsToExplain is the most that the _tostring of an uncaught object may take.
const stepsToExplain = 100_000

// explain works out the text of a thrown object as it leaves for Go, which may read
// it on any goroutine. Only if no script is left to catch it does its _tostring run.
func (m *Machine) explain(from entry, e *Error) {
	if !e.value.IsObject() || e.explained {
		return
	}
	e.summary, e.explained = summarize(e.value), m.Entries() == 1
	if cause := m.goError(e.value); cause != nil {
		e.summary = strings.Clone(safetext.Message(heap.MessageOf(cause)))
	}
	fn, ok := e.value.Metamethod(heap.MetaToString)
	steps := min(stepsToExplain, m.StepsLeft())
	if !ok || !e.explained || steps <= 0 || m.Stopped() != nil {
		return
	}
	// Whatever goes wrong there must not take the place of the error.
	_ = from.thread.Aside(from.ctx, func() error {
		m.SetMaxSteps(steps)
		m.PollSoon()
		text, err := from.thread.Call(fn, e.value)
		if err == nil && text.Is(heap.KindString) {
			e.summary = strings.Clone(safetext.Message(text.AsText()))
		}
		return err
	})
}

// goError returns the Go error that v stands for, or nil. A call that has been stopped
// gets none, as it may run no more of the host's code.
func (m *Machine) goError(v Value) error {
	if m.Binder == nil || m.Stopped() != nil {
		return nil
	}
	return m.Binder.ErrorOf(v)
}

// inPlaceOf returns the error that a script gets for thrown, from which the host can
// still tell what that was.
func (m *Machine) inPlaceOf(thrown *Error, other error) error {
	cause := m.goError(thrown.value)
	if cause == nil {
		cause = errors.New((&Error{value: thrown.value, summary: summarize(thrown.value)}).Message())
	}
	return Because(other.Error(), cause)
}

// summarize shows the first items of a table, an instance or an array.
func summarize(v Value) string {
	const mostItems, mostMembers = 8, 256
	var items []string
	brackets := "{}"
	switch v.Kind() {
	case heap.KindArray:
		all := v.AsArray().Items()
		for _, item := range all[:min(len(all), mostItems+1)] {
			items = append(items, brief(item))
		}
		brackets = "[]"
	case heap.KindTable:
		for key, value, next := v.AsTable().Next(0); !key.IsNull() && len(items) <= mostItems; key, value, next = v.AsTable().Next(next) {
			items = append(items, briefSlot(key, value))
		}
		slices.Sort(items)
	case heap.KindInstance:
		class := v.AsInstance().Layout()
		for i, next := 0, 0; i < mostMembers && len(items) <= mostItems; i++ {
			var key Value
			if key, _, next = class.Next(next); key.IsNull() {
				break
			}
			if value, _ := v.RawGet(key); class.IsField(key) {
				items = append(items, briefSlot(key, value))
			}
		}
		slices.Sort(items)
	}
	if len(items) == 0 {
		return ""
	} else if len(items) > mostItems {
		items[mostItems] = "..."
	}
	return brackets[:1] + strings.Join(items, ", ") + brackets[1:]
}

func briefSlot(key, value Value) string {
	if key.Is(heap.KindString) {
		return safetext.Line(key.AsText(), safetext.MaxName) + " = " + brief(value)
	}
	return "[" + brief(key) + "] = " + brief(value)
}

func brief(v Value) string {
	switch {
	case v.Is(heap.KindString):
		return `"` + safetext.Line(v.AsText(), safetext.MaxName) + `"`
	case v.IsObject():
		return v.Kind().String()
	}
	return v.String()
}
