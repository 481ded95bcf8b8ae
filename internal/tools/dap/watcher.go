package dap

import (
	"context"
	"errors"
	"fmt"
	"strings"

	"github.com/google/go-dap"

	"github.com/filbert-vm/filbert/bytecode"
	"github.com/filbert-vm/filbert/internal/engine"
	"github.com/filbert-vm/filbert/internal/text/safetext"
)

// A watcher is the debugger's tracer. It takes the machine out of its fast loop
// only while there is a breakpoint, a step or a pause to look out for.
type watcher struct {
	debugger *Debugger
	m        *engine.Machine
	plan     *plan // the one in force, or nil
	stepping bool
	step     step
	lines    engine.LineTracker[binding]
	bindings map[string]binding // of plan, by the name of a script
	evaluator
}

// A binding holds the breakpoints of one script, by the line that they stop on.
type binding map[int][]breakpoint

func newWatcher(d *Debugger, m *engine.Machine) *watcher {
	w := &watcher{debugger: d, m: m}
	w.lines.Describe = w.bind
	return w
}

// follow takes up the latest plan.
func (w *watcher) follow() {
	if latest := w.debugger.plan.Load(); latest != w.plan {
		if latest == nil || w.plan == nil || latest.session != w.plan.session {
			w.step, w.evaluator = step{}, evaluator{}
		}
		w.plan, w.bindings = latest, nil
		w.lines.Forget()
	}
	p := w.plan
	if on := p != nil && (len(p.breakpoints) > 0 || w.step.kind != stepNone || p.session.pausing.Load() != nil); on != w.stepping {
		w.stepping = on
		w.m.SetStepping(w, on)
	}
}

func (w *watcher) bind(file *bytecode.File, _ *bytecode.Proto) binding {
	name := scriptName(file.Main.Source.Text())
	if bound, known := w.bindings[name]; known {
		return bound
	}
	if _, known := w.debugger.sources.lookup(name); !known { // it is older than the debugger
		w.debugger.sources.record(file)
	}
	bound := binding{}
	for path, breakpoints := range w.plan.breakpoints {
		if !w.plan.paths.match(name, path) {
			continue
		}
		lines, known := w.debugger.sources.lookup(name)
		if !known {
			lines = codeLines(file)
		}
		for _, b := range breakpoints {
			if line := b.bind(lines); line > 0 {
				bound[line] = append(bound[line], b)
			}
		}
	}
	if w.bindings == nil || len(w.bindings) >= maxSources {
		w.bindings = map[string]binding{}
	}
	w.bindings[strings.Clone(name)] = bound
	return bound
}

func (w *watcher) Loaded(file *bytecode.File) {
	w.debugger.sources.record(file)
	delete(w.bindings, scriptName(file.Main.Source.Text()))
}

func (w *watcher) Begin()              { w.follow() }
func (w *watcher) Poll(*engine.Thread) { w.follow() }

// End turns a step that has left the script into a stop at the next line to run.
func (w *watcher) End() {
	if t := w.step.thread; t != nil && t.State() != engine.ThreadSuspended && t.State() != engine.ThreadPaused {
		w.step = step{kind: stepIn}
	}
}

func (w *watcher) Step(t *engine.Thread) error {
	bound, at := w.lines.Step(t)
	if bound != nil && len(*bound) > 0 {
		if why := w.hits(t, *bound, at); len(why.HitBreakpointIds) > 0 {
			return w.halt(t, why, nil)
		}
	}
	if w.step.kind != stepNone && w.step.ends(t, bound != nil, at.Turn) {
		return w.halt(t, dap.StoppedEventBody{Reason: "step"}, nil)
	}
	if bound != nil {
		if reason := w.plan.session.pausing.Load(); reason != nil {
			return w.halt(t, dap.StoppedEventBody{Reason: *reason}, nil)
		}
	}
	return nil
}

// hits returns the breakpoints that stop t as it arrives on a line.
func (w *watcher) hits(t *engine.Thread, bound binding, at engine.Arrival) dap.StoppedEventBody {
	why := dap.StoppedEventBody{Reason: "breakpoint"}
	level, _ := t.Level(0)
	for _, line := range at.Lines {
		for _, b := range bound[int(line)] {
			holds, err := w.holds(t, level, b.condition)
			if errors.Is(err, context.Canceled) { // the program or the session is ending
				continue
			}
			if err != nil { // better a stop too many than a breakpoint that silently never stops
				why.Text = fmt.Sprintf("the condition %s failed: %s", escape(b.condition, maxText), safetext.Message(err.Error()))
				w.plan.session.wire.output("console", why.Text+"\n")
			}
			if holds || err != nil {
				why.HitBreakpointIds = append(why.HitBreakpointIds, b.id)
			}
		}
	}
	return why
}

func (w *watcher) holds(t *engine.Thread, level engine.Level, condition string) (holds bool, err error) {
	if condition == "" {
		return true, nil
	}
	err = aside(w.plan.session.program.ctx, t, func() error {
		v, err := w.evaluate(t, &level, condition, false)
		holds = v.Truth()
		return err
	})
	return holds, err
}

func (w *watcher) Thrown(t *engine.Thread, e *engine.Error) error {
	w.follow()
	switch {
	case w.plan == nil || errors.Is(e, context.Canceled) || errors.Is(e, context.DeadlineExceeded):
		return nil
	case w.plan.all || w.plan.uncaught && !t.Awaited(e):
		return w.halt(t, dap.StoppedEventBody{Reason: "exception", Text: thrownText(t.Machine(), e.Value())}, e)
	}
	return nil
}

// halt holds the script until the client lets it go, the session ends, or the host
// cancels the call.
func (w *watcher) halt(t *engine.Thread, why dap.StoppedEventBody, thrown *engine.Error) error {
	why.ThreadId, why.AllThreadsStopped = threadID, true
	s := w.plan.session
	st := newStop(t, &w.evaluator, why, thrown)
	defer close(st.over)
	defer w.follow()
	w.step = step{}
	flush(w.m)

	host := w.m.Context()
	for offer, ended := s.stops, host.Done(); ; {
		select {
		case offer <- st:
			offer = nil
		case job := <-st.jobs:
			job()
		case how := <-st.resume:
			w.step = newStep(how, t)
			return nil
		case <-s.ctx.Done():
			return cancellation(host)
		case <-ended:
			// A frame's deadline would end every stop at once, so that waits.
			if ended = nil; cancellation(host) != nil {
				return host.Err()
			}
		}
	}
}

func cancellation(ctx context.Context) error {
	if err := ctx.Err(); errors.Is(err, context.Canceled) {
		return err
	}
	return nil
}

// flush shows what the script has printed so far, if the host buffers it.
func flush(m *engine.Machine) {
	if buffered, ok := m.Stdout.(interface{ Flush() error }); ok {
		_ = buffered.Flush() // the host's own flush reports a failure
	}
}
