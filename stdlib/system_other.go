//go:build !unix

package stdlib

import (
	"os"
	"time"
)

// newClock returns a clock of elapsed time, as C's is on Windows.
func newClock() func() time.Duration {
	start := time.Now()
	return func() time.Duration { return time.Since(start) }
}

func commandStatus(state *os.ProcessState) int64 { return int64(state.ExitCode()) }
