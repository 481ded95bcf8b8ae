package dap

import (
	"errors"
	"maps"
	"slices"
	"strings"

	"github.com/google/go-dap"
)

// A breakpoint is as the client asked for it, with lines counted from 1.
type breakpoint struct {
	id, line  int
	condition string
}

// bind returns the line that b stops on: the first of lines from its own on, or 0.
func (b breakpoint) bind(lines []int) int {
	if i, _ := slices.BinarySearch(lines, b.line); i < len(lines) {
		return lines[i]
	}
	return 0
}

func (s *session) setBreakpoints(args dap.SetBreakpointsArguments) (dap.ResponseMessage, error) {
	path := args.Source.Path
	if path == "" {
		return nil, errors.New("a breakpoint needs a source with a path")
	}
	if args.Breakpoints == nil { // the older form
		for _, line := range args.Lines {
			args.Breakpoints = append(args.Breakpoints, dap.SourceBreakpoint{Line: line})
		}
	}
	lines, loaded := s.debugger.sources.linesOf(s.plan.paths, path)
	if !loaded && s.program.launcher != nil { // a host's client has no business with its files
		lines, loaded = previewLines(path)
	}
	for _, old := range s.plan.breakpoints[path] {
		delete(s.announced, old.id)
	}
	var wanted []breakpoint
	body := dap.SetBreakpointsResponseBody{Breakpoints: []dap.Breakpoint{}}
	for _, asked := range args.Breakpoints {
		s.lastBreakpoint++
		b := breakpoint{s.lastBreakpoint, asked.Line + 1 - s.firstLine, strings.TrimSpace(asked.Condition)}
		wanted, body.Breakpoints = append(wanted, b), append(body.Breakpoints, s.announce(b, path, lines, loaded))
	}

	all := map[string][]breakpoint{} // the watcher may be reading the old one
	maps.Copy(all, s.plan.breakpoints)
	if all[path] = wanted; len(wanted) == 0 {
		delete(all, path)
	}
	s.plan.breakpoints = all
	s.publish()
	return &dap.SetBreakpointsResponse{Body: body}, nil
}

// announce returns b as the client is about to know it.
func (s *session) announce(b breakpoint, path string, lines []int, loaded bool) dap.Breakpoint {
	line := b.bind(lines)
	s.announced[b.id] = line
	known := dap.Breakpoint{Id: b.id, Verified: line > 0, Source: &dap.Source{Path: path}}
	switch {
	case !loaded:
		line, known.Message = b.line, "this script has not been loaded yet"
	case line == 0:
		line, known.Message = b.line, "there is no code on or after this line"
	}
	known.Line = line - 1 + s.firstLine
	return known
}

// announceBreakpoints tells the client of each breakpoint that a load has moved.
func (s *session) announceBreakpoints() {
	for path, breakpoints := range s.plan.breakpoints {
		lines, loaded := s.debugger.sources.linesOf(s.plan.paths, path)
		for _, b := range breakpoints {
			if loaded && b.bind(lines) != s.announced[b.id] {
				body := dap.BreakpointEventBody{Reason: "changed", Breakpoint: s.announce(b, path, lines, true)}
				s.wire.event("breakpoint", &dap.BreakpointEvent{Body: body})
			}
		}
	}
}
