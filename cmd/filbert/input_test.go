package main

import (
	"strings"
	"testing"
)

// An endlessPipe gives zeros for ever, and counts them.
type endlessPipe struct{ given int }

func (p *endlessPipe) Read(b []byte) (int, error) {
	clear(b)
	p.given += len(b)
	return len(b), nil
}

func TestMemoryCapEndsTheReadingOfAPipe(t *testing.T) {
	var pipe endlessPipe
	var stdout, stderr strings.Builder
	status := newCommand(&pipe, &stdout, &stderr).main(t.Context(), []string{"--max-memory", "1MiB", "-"})
	if want := "filbert: stdin: memory limit exceeded\n"; status != exitFailure || stderr.String() != want || pipe.given > 3<<20 {
		t.Errorf("status %d and %q after %d bytes; want %q", status, &stderr, pipe.given, want)
	}
}
