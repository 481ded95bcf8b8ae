package dap

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"time"

	"github.com/google/go-dap"

	"github.com/filbert-vm/filbert/object"
)

// A Config holds the arguments of a launch or attach request.
type Config struct {
	Program string   `json:"program"`
	Args    []string `json:"args"`
	Options []string `json:"options"` // of the command
	Cwd     string   `json:"cwd"`
	NoDebug bool     `json:"noDebug"`

	// An attach request has only these.
	StopOnEntry bool   `json:"stopOnEntry"`
	SourceRoot  string `json:"sourceRoot"`
}

// A Launcher checks a launch request, and returns what will run it.
type Launcher func(Config) (Runner, error)

// A Runner runs a program until it or ctx ends, and returns its exit status. It
// opens watch in its machine before it loads a script.
type Runner func(ctx context.Context, stdout, stderr io.Writer, watch object.Library) int

// A program is what a session has launched, if anything.
type program struct {
	launcher Launcher
	ctx      context.Context
	kill     context.CancelFunc
	pending  func() int // what has been launched, until it starts
	exited   chan int   // nil unless it is running
}

// exitPatience is how long a killed program has to write its reports.
const exitPatience = 3 * time.Second

func (p *program) await() {
	if p.exited != nil {
		select {
		case <-p.exited:
		case <-time.After(exitPatience):
		}
	}
}

func (s *session) readConfig(arguments json.RawMessage) (config Config, err error) {
	if s.started {
		return config, errors.New("the session has its program already")
	}
	if len(arguments) > 0 {
		err = json.Unmarshal(arguments, &config)
	}
	if wrong, ok := errors.AsType[*json.UnmarshalTypeError](err); ok && wrong.Field != "" {
		err = fmt.Errorf("%q must be of type %v, not %s", wrong.Field, wrong.Type, wrong.Value)
	}
	return config, err
}

func (s *session) accept(config Config) {
	s.started, s.plan.paths = true, paths{config.SourceRoot}
	if config.StopOnEntry {
		s.pausing.Store(new("entry"))
	}
}

func (s *session) attach(arguments json.RawMessage) error {
	if s.program.launcher != nil {
		return errors.New("filbert dap launches scripts: to attach, point the editor at the host's own port")
	}
	config, err := s.readConfig(arguments)
	if err == nil {
		s.accept(config)
	}
	return err
}

func (s *session) launch(arguments json.RawMessage) error {
	if s.program.launcher == nil {
		return errors.New(`this host runs its own scripts: use "attach", not "launch"`)
	}
	config, err := s.readConfig(arguments)
	if err != nil {
		return err
	}
	run, err := s.program.launcher(config)
	if err != nil {
		return err
	}
	watch := s.debugger.Watch
	if config.NoDebug {
		watch = func(*object.Call) error { return nil }
	}
	s.program.pending = func() int {
		stdout, stderr := &console{wire: s.wire, category: "stdout"}, &console{wire: s.wire, category: "stderr"}
		defer stdout.flush()
		defer stderr.flush()
		return run(s.program.ctx, stdout, stderr, watch)
	}
	s.accept(config)
	return nil
}

// proceed starts the debugging, once the client has both named its program and
// finished its set-up. Clients do those in either order.
func (s *session) proceed() {
	s.publish()
	s.announceBreakpoints()
	if run := s.program.pending; run != nil && s.configured {
		exited := make(chan int, 1)
		s.program.pending, s.program.exited = nil, exited
		go func() { exited <- run() }()
	}
}

func (s *session) terminate() {
	s.stop = nil
	s.program.kill()
	if s.program.pending = nil; s.program.exited == nil {
		s.wire.event("terminated", &dap.TerminatedEvent{})
	}
}

func (s *session) announceExit(status int) {
	s.program.exited = nil
	s.wire.event("exited", &dap.ExitedEvent{Body: dap.ExitedEventBody{ExitCode: status}})
	s.wire.event("terminated", &dap.TerminatedEvent{})
}
