//go:build !unix

package main

import (
	"context"
	"os"
	"syscall"
)

func stopSignals() []os.Signal { return []os.Signal{syscall.SIGTERM} }

func die(sig os.Signal) {
	number, _ := sig.(syscall.Signal)
	os.Exit(exitSignal + int(number))
}

func isBrokenPipe(error) bool { return false }

// awaitInput need not wait: Ctrl-C ends a read from a Windows console.
func awaitInput(ctx context.Context, _ *os.File) error { return ctx.Err() }
