package dap

import (
	"context"
	"encoding/json"
	"errors"
	"slices"

	"github.com/google/go-dap"
)

// A message is one that has been received, but not yet handled.
type message struct {
	header  dap.Request
	content []byte
}

func newMessage(content []byte) message {
	m := message{content: content}
	_ = json.Unmarshal(content, &m.header) // whatever can be read goes into an error reply
	return m
}

// maxBacklog is how far a session reads ahead of an evaluation.
const maxBacklog = 64

var (
	errRunning = errors.New("the script is not stopped")
	errLeaving = errors.New("cancelled") // the protocol's word for it
)

// isLeaving reports whether the client has asked, further on, to end the program
// or the session.
func (s *session) isLeaving() bool {
	return slices.ContainsFunc(s.backlog, func(m message) bool {
		return m.header.Type == "request" && (m.header.Command == "disconnect" || m.header.Command == "terminate" && s.program.launcher != nil)
	})
}

// ask has the stopped machine's goroutine answer a request. That can take long,
// so it reads on meanwhile, and gives up if the client is leaving.
func ask[A any](s *session, method func(*stop, A) (dap.ResponseMessage, error), args A) (dap.ResponseMessage, error) {
	st := s.stop
	if st == nil {
		return nil, errRunning
	}
	ctx, cancel := context.WithCancel(s.ctx)
	defer cancel()
	var response dap.ResponseMessage
	failure := make(chan error, 1)
	current := view{s.plan.paths, s.plan.breakpoints, s.firstLine, s.firstColumn}
	job := func() {
		st.view = current
		failure <- st.aside(ctx, func() (err error) {
			response, err = method(st, args)
			return err
		})
	}
	for offer, over := st.jobs, st.over; !s.isLeaving() && ctx.Err() == nil; {
		messages := s.messages
		if len(s.backlog) >= maxBacklog {
			messages = nil
		}
		select {
		case offer <- job:
			offer, over = nil, nil
		case err := <-failure:
			return response, err
		case m := <-messages:
			s.backlog = append(s.backlog, m)
		case <-over:
			return nil, errRunning
		case <-ctx.Done():
		}
	}
	return nil, errLeaving
}
