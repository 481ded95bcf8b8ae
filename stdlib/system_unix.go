//go:build unix

package stdlib

import (
	"os"
	"syscall"
	"time"
)

// newClock returns C's clock, which is the processor time of the process.
func newClock() func() time.Duration {
	return func() time.Duration {
		var usage syscall.Rusage
		_ = syscall.Getrusage(syscall.RUSAGE_SELF, &usage) // it fails only for bad arguments
		return time.Duration(usage.Utime.Nano() + usage.Stime.Nano())
	}
}

// commandStatus returns the status as wait gives it.
func commandStatus(state *os.ProcessState) int64 {
	status, _ := state.Sys().(syscall.WaitStatus)
	return int64(status)
}
