package lsp

import (
	"context"
	"errors"
	"fmt"
	"path/filepath"
	"time"

	"go.lsp.dev/protocol"
	"go.lsp.dev/uri"

	"github.com/filbert-vm/filbert/internal/tools/decl"
	"github.com/filbert-vm/filbert/internal/tools/infer"
	"github.com/filbert-vm/filbert/internal/tools/vet"
)

// typingPause is how long the text must stay as it is before it is checked.
const typingPause = 150 * time.Millisecond

func (s *server) diagnoseSoon() {
	select {
	case s.changed <- struct{}{}:
	default:
	}
}

// A checkup holds all that the diagnostics of a document need, so that they can be
// worked out while the server goes on.
type checkup struct {
	document
	project *infer.Project // its own; nil for declarations
}

// publishDiagnostics checks all open documents after any change, since each can
// depend on the others.
func (s *server) publishDiagnostics(ctx context.Context) {
	shown := make(map[uri.URI]bool)
	var pause <-chan time.Time
	for {
		select {
		case <-ctx.Done():
			return
		case <-s.changed:
			pause = time.After(typingPause)
		case <-pause:
			if err := survive(func() error { return s.publishAll(ctx, shown) }); err != nil {
				s.log(ctx, fmt.Errorf("diagnostics: %w", err))
			}
		}
	}
}

// publishAll keeps shown as the set of documents that have been given diagnostics.
func (s *server) publishAll(ctx context.Context, shown map[uri.URI]bool) error {
	checkups := s.checkups()
	for u := range shown {
		if _, open := checkups[u]; !open {
			delete(shown, u)
			if err := s.client.PublishDiagnostics(ctx, &protocol.PublishDiagnosticsParams{URI: u, Diagnostics: []protocol.Diagnostic{}}); err != nil {
				return err
			}
		}
	}
	for u, c := range checkups {
		params := &protocol.PublishDiagnosticsParams{URI: u, Version: protocol.NewOptional(c.version), Diagnostics: c.diagnostics()}
		if len(s.changed) > 0 {
			break // they are out of date, and another round is due
		}
		shown[u] = true
		if err := s.client.PublishDiagnostics(ctx, params); err != nil {
			return err
		}
	}
	return nil
}

func (s *server) checkups() map[uri.URI]checkup {
	s.mu.Lock()
	defer s.mu.Unlock()
	all := make(map[uri.URI]checkup)
	for _, d := range s.documents {
		var own *infer.Project
		if d.isScript() {
			own = s.project(s.homeOf(d)).With(s.fileOf(d))
		}
		all[d.uri] = checkup{*d, own}
	}
	return all
}

func (c checkup) diagnostics() []protocol.Diagnostic {
	found := []protocol.Diagnostic{}
	add := func(at protocol.Range, severity protocol.DiagnosticSeverity, check, message string) {
		d := protocol.Diagnostic{
			Range: at, Severity: severity, Source: protocol.NewOptional("filbert"),
			Code: protocol.String(check), Message: protocol.String(message),
		}
		if check == "unused" || check == "unreachable" {
			d.Tags = protocol.NewDiagnosticTags(protocol.DiagnosticTagUnnecessary)
		}
		found = append(found, d)
	}
	if c.project == nil {
		_, err := decl.Parse(c.path, c.text)
		if fault, ok := errors.AsType[*decl.Error](err); ok {
			add(wholeLine(fault.Line), protocol.DiagnosticSeverityError, "declarations", fault.Message)
		}
		return found
	}
	// Without this, a script would be blamed for the names that were lost.
	if fault, ok := errors.AsType[*decl.Error](c.project.Decls.Err); ok {
		message := fmt.Sprintf("%s:%d: %s", filepath.Base(fault.File), fault.Line, fault.Message)
		add(wholeLine(1), protocol.DiagnosticSeverityWarning, "declarations", message)
	} else if err := c.project.Decls.Err; err != nil {
		add(wholeLine(1), protocol.DiagnosticSeverityWarning, "declarations", err.Error())
	}
	for _, finding := range vet.File(c.project, c.file) {
		severity := protocol.DiagnosticSeverityWarning
		if finding.IsError {
			severity = protocol.DiagnosticSeverityError
		}
		add(rangeOf(c.file, finding.Span), severity, finding.Check, finding.Message)
	}
	return found
}

// wholeLine takes a line that is counted from 1.
func wholeLine(line int) protocol.Range {
	return protocol.Range{Start: protocol.Position{Line: uint32(line - 1)}, End: protocol.Position{Line: uint32(line)}}
}
