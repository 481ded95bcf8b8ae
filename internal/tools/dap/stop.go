package dap

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"path"

	"github.com/google/go-dap"

	"github.com/filbert-vm/filbert/internal/engine"
	"github.com/filbert-vm/filbert/internal/text/safetext"
)

// A stop is a script that is held for the client. The session uses its channels
// and why; all else belongs to the machine's goroutine.
type stop struct {
	why    dap.StoppedEventBody
	jobs   chan func()
	resume chan stepKind // has room for the one answer
	over   chan struct{} // closed when the script goes on

	t         *engine.Thread
	evaluator *evaluator
	thrown    *engine.Error  // nil unless that is the reason
	caught    bool           // thrown will be
	stack     []engine.Level // innermost first; a frame's id is its index plus 1
	handles   []container    // likewise for a variablesReference
	view      view
}

// A view is what a job needs to know of its client.
type view struct {
	paths                  paths
	breakpoints            map[string][]breakpoint
	firstLine, firstColumn int
}

func newStop(t *engine.Thread, e *evaluator, why dap.StoppedEventBody, thrown *engine.Error) *stop {
	st := &stop{
		why: why, jobs: make(chan func()), resume: make(chan stepKind, 1), over: make(chan struct{}),
		t: t, evaluator: e, thrown: thrown, caught: thrown != nil && t.Awaited(thrown),
	}
	for ; t != nil; t = t.Caller() {
		for n := range t.Depth() {
			level, _ := t.Level(n)
			st.stack = append(st.stack, level)
		}
	}
	return st
}

func (st *stop) aside(ctx context.Context, work func() error) error {
	defer flush(st.t.Machine())
	return aside(ctx, st.t, work)
}

// frame returns the call with an id, or nil for the id 0, which means the globals.
func (st *stop) frame(id int) (*engine.Level, error) {
	switch {
	case id == 0:
		return nil, nil
	case id < 0 || id > len(st.stack):
		return nil, fmt.Errorf("there is no frame %d", id)
	}
	return &st.stack[id-1], nil
}

// maxListed is the most frames or variables in one reply. Clients page through more.
const maxListed = 10_000

// A replySize cuts a listing short if its rows are long. Clients page by hundreds,
// so that many always fit.
type replySize struct{ rows, bytes int }

func (s *replySize) add(texts ...string) {
	s.rows++
	for _, text := range texts {
		s.bytes += len(text)
	}
}

func (s *replySize) hasRoom() bool { return s.rows < 100 || s.bytes < 512<<10 }

// page returns the part of n things that a client has asked for. A count of 0
// means all.
func page(n, start, count int) (from, to int) {
	if count <= 0 || count > maxListed {
		count = maxListed
	}
	from = min(max(start, 0), n)
	return from, from + min(count, n-from)
}

func (st *stop) stackTrace(args dap.StackTraceArguments) (dap.ResponseMessage, error) {
	body := dap.StackTraceResponseBody{StackFrames: []dap.StackFrame{}, TotalFrames: len(st.stack)}
	sources := map[string]*dap.Source{}
	var size replySize
	for i, end := page(len(st.stack), args.StartFrame, args.Levels); i < end && size.hasRoom(); i++ {
		call := st.stack[i].Describe()
		if i == 0 && st.why.Reason != "exception" { // steps and breakpoints go by statements
			call.Line = statementLine(st.stack[i])
		}
		call.Source = scriptName(call.Source)
		frame := dap.StackFrame{Id: i + 1, Name: functionName(call), PresentationHint: "subtle"}
		if !call.Native && call.Line > 0 {
			if sources[call.Source] == nil {
				sources[call.Source] = st.view.source(call.Source)
			}
			frame.Source, frame.PresentationHint = sources[call.Source], ""
			frame.Line, frame.Column = call.Line-1+st.view.firstLine, st.view.firstColumn
		}
		body.StackFrames = append(body.StackFrames, frame)
		size.add(frame.Name, call.Source)
	}
	return &dap.StackTraceResponse{Body: body}, nil
}

func functionName(call engine.StackFrame) string {
	name := escape(cmp.Or(call.Function, "anonymous function"), maxPreview)
	if call.Native {
		return name + " (native)"
	}
	return name
}

// source returns the file of a script, by the client's own path if it has used one:
// through another, such as a link's target, an editor would open the file twice.
func (v view) source(name string) *dap.Source {
	source := &dap.Source{Name: escape(path.Base(slashed(name)), maxPreview)}
	for client := range v.breakpoints {
		if v.paths.match(name, client) && (source.Path == "" || client < source.Path) {
			source.Path = client
		}
	}
	if source.Path != "" {
		return source
	}
	if file, info := v.paths.locate(name); info != nil || v.paths.root != "" && safetext.Line(name, safetext.MaxPath) == name {
		source.Path = file
	} else {
		source.PresentationHint = "deemphasize"
	}
	return source
}

func (st *stop) scopes(args dap.ScopesArguments) (dap.ResponseMessage, error) {
	level, err := st.frame(args.FrameId)
	if err != nil {
		return nil, err
	}
	var scopes []dap.Scope
	add := func(name, hint string, list func() listing) {
		scopes = append(scopes, dap.Scope{Name: name, PresentationHint: hint, VariablesReference: st.handle(container{list: list, level: level})})
	}
	if st.thrown != nil && args.FrameId == 1 && isOpenable(st.thrown.Value()) {
		add("Error", "", func() listing { return st.members(st.thrown.Value(), "") })
	}
	root := st.t.Root()
	if level != nil && level.Callee().Closure() != nil {
		c := level.Callee().Closure()
		root = c.Root
		add("Locals", "locals", func() listing { return listOf(locals(*level, true)) })
		if len(c.Proto().Outers) > 0 {
			add("Outers", "", func() listing { return listOf(outers(c, true)) })
		}
	}
	add("Globals", "", func() listing { return st.globals(root) })
	return &dap.ScopesResponse{Body: dap.ScopesResponseBody{Scopes: scopes}}, nil
}

func (st *stop) evaluate(args dap.EvaluateArguments) (dap.ResponseMessage, error) {
	var v dap.Variable
	show := func() (err error) {
		v, err = st.show(args.FrameId, args.Expression, args.Context == "repl" || args.Context == "")
		return err
	}
	var err error
	if args.Context == "hover" {
		err = withoutEffects(st.t.Machine(), args.Expression, show)
	} else {
		err = show()
	}
	return &dap.EvaluateResponse{Body: dap.EvaluateResponseBody{
		Result: v.Value, Type: v.Type, VariablesReference: v.VariablesReference, IndexedVariables: v.IndexedVariables,
	}}, err
}

func (st *stop) setExpression(args dap.SetExpressionArguments) (dap.ResponseMessage, error) {
	v, err := st.show(args.FrameId, args.Expression+" = ("+args.Value+"\n)", false)
	return &dap.SetExpressionResponse{Body: dap.SetExpressionResponseBody{
		Value: v.Value, Type: v.Type, VariablesReference: v.VariablesReference, IndexedVariables: v.IndexedVariables,
	}}, err
}

// show evaluates text in a frame.
func (st *stop) show(frameID int, text string, statements bool) (dap.Variable, error) {
	level, err := st.frame(frameID)
	if err != nil {
		return dap.Variable{}, err
	}
	v, err := st.evaluator.evaluate(st.t, level, text, statements)
	if err != nil {
		return dap.Variable{}, err
	}
	return st.variable(member{value: v}, level), nil
}

func (st *stop) exceptionInfo(dap.ExceptionInfoArguments) (dap.ResponseMessage, error) {
	if st.thrown == nil {
		return nil, errors.New("the script has not stopped on an error")
	}
	body := dap.ExceptionInfoResponseBody{ExceptionId: "uncaught error", BreakMode: "unhandled", Description: st.why.Text}
	if st.caught {
		body.ExceptionId, body.BreakMode = "error", "always"
	}
	return &dap.ExceptionInfoResponse{Body: body}, nil
}
