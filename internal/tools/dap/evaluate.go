package dap

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"
	"time"

	"github.com/filbert-vm/filbert/compiler"
	"github.com/filbert-vm/filbert/internal/engine"
	"github.com/filbert-vm/filbert/internal/engine/heap"
	"github.com/filbert-vm/filbert/internal/load"
)

// evaluationTime is how long one expression may hold up the machine.
const evaluationTime = 5 * time.Second

// aside does work in the held thread t, and puts its error in a user's words.
func aside(ctx context.Context, t *engine.Thread, work func() error) error {
	ctx, cancel := context.WithTimeout(ctx, evaluationTime)
	defer cancel()
	host := t.Machine().Context()
	defer context.AfterFunc(host, func() {
		if cancellation(host) != nil {
			cancel()
		}
	})()
	err := t.Aside(ctx, work)
	if fault, ok := errors.AsType[*compiler.Error](err); ok {
		return errors.New(fault.Message) // its place is in text that the user did not write
	}
	if errors.Is(err, context.DeadlineExceeded) {
		return fmt.Errorf("the evaluation was stopped after %v", evaluationTime)
	}
	if errors.Is(err, context.Canceled) && ctx.Err() != nil {
		return context.Canceled
	}
	if thrown, ok := errors.AsType[*engine.Error](err); ok {
		return errors.New(thrownText(t.Machine(), thrown.Value()))
	}
	return err
}

// An evaluator runs text as if it stood in a call that is in progress.
//
// It compiles the text as a closure that captures variables with the call's names,
// and then swaps those for the call's own. So assignments reach the real
// variables, and every other name is found as the call would find it.
type evaluator struct {
	// compiled spares a conditional breakpoint the compiler. Its keys are sources.
	compiled map[string]*heap.Closure
}

const maxCompiled = 256

// evaluate runs an expression in a call, or among the globals if level is nil. If
// statements is set, the text may also be those.
func (e *evaluator) evaluate(t *engine.Thread, level *engine.Level, text string, statements bool) (engine.Value, error) {
	head, this := "", t.Root().Value()
	if level != nil && level.Callee().Closure() != nil {
		head, this = declarations(*level, text), level.This()
	}
	head += "return function() { "
	c, err := e.compile(t, head+"return ("+strings.TrimRight(text, "; \t\r\n")+"\n) }")
	if _, faulty := errors.AsType[*compiler.Error](err); faulty && statements {
		c, err = e.compile(t, head+text+"\n}")
	}
	if err != nil {
		return engine.Value{}, err
	}
	if level != nil {
		c = level.Enclose(c)
	}
	return t.Call(c.Value(), this)
}

// declarations returns a local for each of the call's variables that text may
// name. All of them could be more than a function has registers for.
func declarations(level engine.Level, text string) string {
	used := words(text)
	var head strings.Builder
	declare := func(name string) {
		if slices.Contains(used, name) && isName(name) {
			head.WriteString("local " + name + "; ")
		}
	}
	for _, local := range level.Scope() {
		declare(local.Name)
	}
	for name := range level.Outers() {
		declare(name)
	}
	return head.String()
}

func (e *evaluator) compile(t *engine.Thread, source string) (*heap.Closure, error) {
	if c := e.compiled[source]; c != nil {
		return c, nil
	}
	main, err := load.String(t.Machine(), "debugger", source)
	if fault, ok := errors.AsType[*compiler.Error](err); ok && fault.Line > strings.Count(source, "\n") {
		fault.Message = "the text is incomplete" // the last line is not the user's
	}
	if err != nil {
		return nil, err
	}
	made, err := t.Call(main, t.Root().Value())
	if err != nil {
		return nil, err
	}
	if made.Closure() == nil {
		return nil, errors.New("the brackets do not match")
	}
	if e.compiled == nil || len(e.compiled) >= maxCompiled {
		e.compiled = map[string]*heap.Closure{}
	}
	e.compiled[source] = made.Closure()
	return made.Closure(), nil
}

func isNamePart(r rune) bool {
	return r == '_' || '0' <= r && r <= '9' || 'a' <= r && r <= 'z' || 'A' <= r && r <= 'Z'
}

// isName reports whether s is spelled as an identifier. Bytecode can give a
// variable any text as its name.
func isName(s string) bool {
	return s != "" && (s[0] < '0' || s[0] > '9') && !strings.ContainsFunc(s, func(r rune) bool { return !isNamePart(r) })
}
