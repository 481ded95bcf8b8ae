package dap

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"slices"
	"sync/atomic"

	"github.com/google/go-dap"

	"github.com/filbert-vm/filbert/internal/engine"
)

// threadID is that of the only thread a client sees. Script threads take turns, so
// they are shown as one stack.
const threadID = 1

// A session is the conversation with one client.
type session struct {
	debugger *Debugger
	wire     *wire
	ctx      context.Context // ends with the session; its cause says why
	cancel   context.CancelCauseFunc
	program  program

	// These two are the watcher's way in.
	stops   chan *stop
	pausing atomic.Pointer[string] // the reason for a stop at the next line, or nil

	// The rest belongs to the goroutine of run.
	messages            chan message
	backlog             []message // came during an evaluation
	plan                plan
	started, configured bool
	firstLine           int // 1 or 0, as the client counts
	firstColumn         int
	lastBreakpoint      int
	announced           map[int]int // for each breakpoint, the line that the client knows it on, or 0
	stop                *stop       // nil while the machine runs
}

func newSession(d *Debugger, conn io.ReadWriteCloser, launch Launcher) *session {
	s := &session{debugger: d, stops: make(chan *stop), messages: make(chan message), firstLine: 1, firstColumn: 1, announced: map[int]int{}}
	s.ctx, s.cancel = context.WithCancelCause(context.Background())
	s.program.launcher = launch
	s.program.ctx, s.program.kill = context.WithCancel(context.Background())
	s.wire, s.plan = newWire(conn, s.end), plan{session: s, uncaught: true}
	s.wire.patient = launch != nil // only its own program waits
	return s
}

// end lets the machine go. Any goroutine may call it, and the first cause counts.
// A stopped watcher wakes last, and so finds no plan and its program killed.
func (s *session) end(cause error) {
	s.debugger.dismiss(s)
	s.program.kill()
	s.cancel(cause)
}

func (s *session) close() {
	s.end(io.EOF)
	_ = s.wire.conn.Close() // all that matters has been written
	s.program.await()
}

func (s *session) run(ctx context.Context) (err error) {
	defer func() {
		if p := recover(); p != nil {
			err = engine.Recovered(p)
		}
	}()
	defer context.AfterFunc(ctx, func() { s.end(context.Cause(ctx)) })()
	go s.receive()
	for s.ctx.Err() == nil {
		if len(s.backlog) > 0 {
			next := s.backlog[0]
			s.backlog = slices.Delete(s.backlog, 0, 1)
			s.handle(next)
			continue
		}
		var abandoned chan struct{}
		if s.stop != nil {
			abandoned = s.stop.over
		}
		select {
		case next := <-s.messages:
			s.handle(next)
		case st := <-s.stops:
			s.stop = st
			s.announceBreakpoints()
			s.wire.event("stopped", &dap.StoppedEvent{Body: st.why})
		case <-abandoned:
			s.stop = nil
			s.wire.event("continued", &dap.ContinuedEvent{Body: dap.ContinuedEventBody{ThreadId: threadID, AllThreadsContinued: true}})
		case <-s.debugger.sources.changed:
			s.announceBreakpoints()
		case status := <-s.program.exited:
			s.announceExit(status)
		case <-s.ctx.Done():
		}
	}
	if cause := context.Cause(s.ctx); cause != io.EOF { //nolint:errorlint // a wrapped one came in mid-message
		return cause
	}
	return nil
}

// receive reads in a goroutine of its own, so that a dropped connection is noticed
// even during an evaluation.
func (s *session) receive() {
	for {
		content, err := s.wire.read()
		if err != nil {
			s.end(err)
			return
		}
		select {
		case s.messages <- newMessage(content):
		case <-s.ctx.Done():
			return
		}
	}
}

// handle answers one message.
func (s *session) handle(received message) {
	header, content := received.header, received.content
	if header.Type == "response" || header.Type == "event" {
		return // nothing was asked of the client
	}
	message, err := dap.DecodeProtocolMessage(content)
	if unknown, ok := errors.AsType[*dap.DecodeProtocolMessageFieldError](err); ok && unknown.FieldName == "command" {
		err = unsupported(header)
	} else if err != nil {
		err = fmt.Errorf("malformed request: %w", err)
	}
	if err != nil {
		s.wire.reply(header, nil, err)
		return
	}
	if !s.control(header, message, content) {
		response, err := s.answer(header, message)
		s.wire.reply(header, response, err)
	}
}

func unsupported(request dap.Request) error {
	return fmt.Errorf("the request %.60q is not supported", request.Command)
}

// control handles the requests whose reply has to come before their effect, and
// reports whether message is one.
func (s *session) control(header dap.Request, message dap.Message, content []byte) bool {
	done := func(err error) bool {
		s.wire.reply(header, &dap.Response{}, err)
		return err == nil
	}
	switch r := message.(type) {
	case *dap.InitializeRequest:
		err := s.initialize(content)
		if s.wire.reply(header, &dap.InitializeResponse{Body: s.capabilities()}, err); err == nil {
			s.wire.event("initialized", &dap.InitializedEvent{})
		}
	case *dap.LaunchRequest:
		if done(s.launch(r.Arguments)) {
			s.proceed()
		}
	case *dap.AttachRequest:
		if done(s.attach(r.Arguments)) {
			s.proceed()
		}
	case *dap.ConfigurationDoneRequest:
		s.configured = done(nil)
		s.proceed()
	case *dap.ContinueRequest:
		s.resume(header, &dap.ContinueResponse{Body: dap.ContinueResponseBody{AllThreadsContinued: true}}, stepNone)
	case *dap.NextRequest:
		s.resume(header, &dap.Response{}, stepOver)
	case *dap.StepInRequest:
		s.resume(header, &dap.Response{}, stepIn)
	case *dap.StepOutRequest:
		s.resume(header, &dap.Response{}, stepOut)
	case *dap.TerminateRequest:
		if s.program.launcher == nil {
			done(errors.New("the debugger cannot end its host: disconnect instead"))
		} else if done(nil) {
			s.terminate()
		}
	case *dap.DisconnectRequest:
		s.debugger.dismiss(s) // the client may be back as soon as it has the reply
		done(nil)
		s.end(io.EOF)
	default:
		return false
	}
	return true
}

// answer handles all other requests.
func (s *session) answer(header dap.Request, message dap.Message) (dap.ResponseMessage, error) {
	switch r := message.(type) {
	case *dap.ThreadsRequest:
		return &dap.ThreadsResponse{Body: dap.ThreadsResponseBody{Threads: []dap.Thread{{Id: threadID, Name: "Squirrel"}}}}, nil
	case *dap.PauseRequest:
		if s.stop == nil {
			s.pausing.Store(new("pause"))
		}
		return &dap.Response{}, nil
	case *dap.SetBreakpointsRequest:
		return s.setBreakpoints(r.Arguments)
	case *dap.SetExceptionBreakpointsRequest:
		s.plan.uncaught, s.plan.all = slices.Contains(r.Arguments.Filters, "uncaught"), slices.Contains(r.Arguments.Filters, "all")
		s.publish()
		return &dap.Response{}, nil
	case *dap.StackTraceRequest:
		return ask(s, (*stop).stackTrace, r.Arguments)
	case *dap.ScopesRequest:
		return ask(s, (*stop).scopes, r.Arguments)
	case *dap.VariablesRequest:
		return ask(s, (*stop).variables, r.Arguments)
	case *dap.SetVariableRequest:
		return ask(s, (*stop).setVariable, r.Arguments)
	case *dap.EvaluateRequest:
		return ask(s, (*stop).evaluate, r.Arguments)
	case *dap.SetExpressionRequest:
		return ask(s, (*stop).setExpression, r.Arguments)
	case *dap.ExceptionInfoRequest:
		return ask(s, (*stop).exceptionInfo, r.Arguments)
	case *dap.SourceRequest:
		return nil, errors.New("the script has no file here: check sourceRoot")
	}
	return nil, unsupported(header)
}

func (s *session) initialize(content []byte) error {
	// The defaults are true, which the types of package dap cannot tell from false.
	var request struct {
		Arguments struct {
			LinesStartAt1, ColumnsStartAt1 *bool
			PathFormat                     string
		}
	}
	if err := json.Unmarshal(content, &request); err != nil {
		return err
	}
	first := func(one *bool) int {
		if one != nil && !*one {
			return 0
		}
		return 1
	}
	s.firstLine, s.firstColumn = first(request.Arguments.LinesStartAt1), first(request.Arguments.ColumnsStartAt1)
	if format := request.Arguments.PathFormat; format != "" && format != "path" {
		return fmt.Errorf(`pathFormat %.20q is not supported: use "path"`, format)
	}
	return nil
}

func (s *session) capabilities() dap.Capabilities {
	return dap.Capabilities{
		SupportsConfigurationDoneRequest: true,
		SupportsConditionalBreakpoints:   true,
		SupportsEvaluateForHovers:        true,
		SupportsSetVariable:              true,
		SupportsSetExpression:            true,
		SupportsExceptionInfoRequest:     true,
		SupportsDelayedStackTraceLoading: true,
		SupportsTerminateRequest:         s.program.launcher != nil,
		ExceptionBreakpointFilters: []dap.ExceptionBreakpointsFilter{
			{Filter: "uncaught", Label: "Uncaught errors", Default: true},
			{Filter: "all", Label: "All errors"},
		},
	}
}

// publish hands the plan to the watcher, once the client is ready for a stop.
func (s *session) publish() {
	if s.started && s.configured {
		s.debugger.publish(s.plan)
	}
}

func (s *session) resume(request dap.Request, response dap.ResponseMessage, how stepKind) {
	if s.stop == nil {
		s.wire.reply(request, nil, errRunning)
		return
	}
	s.wire.reply(request, response, nil)
	s.pausing.Store(nil) // the stop has met any request that crossed it
	s.stop.resume <- how
	s.stop = nil
}
