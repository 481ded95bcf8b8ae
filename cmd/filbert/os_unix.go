//go:build unix

package main

import (
	"context"
	"errors"
	"os"
	"os/signal"
	"syscall"
	"time"

	"golang.org/x/sys/unix"
)

// stopSignals returns the signals that end the command, apart from Ctrl-C.
func stopSignals() []os.Signal {
	return []os.Signal{syscall.SIGTERM, syscall.SIGHUP, syscall.SIGPIPE}
}

// die ends the process by a signal that it had caught. A shell breaks out of a
// loop only if its command died in this way.
func die(sig os.Signal) {
	number, _ := sig.(syscall.Signal)
	if number != syscall.SIGPIPE { // which Go ignores when it is sent
		signal.Reset(sig)
		_ = syscall.Kill(os.Getpid(), number)
		time.Sleep(time.Second)
	}
	os.Exit(exitSignal + int(number))
}

func isBrokenPipe(err error) bool { return errors.Is(err, syscall.EPIPE) }

// awaitInput waits until f can be read, or ctx ends. Reading in a goroutine would
// leave one behind to steal the next line from the prompt.
func awaitInput(ctx context.Context, f *os.File) error {
	fd := int(f.Fd())
	for ctx.Err() == nil {
		var readable unix.FdSet
		readable.Set(fd)
		patience := unix.NsecToTimeval(int64(20 * time.Millisecond))
		// On macOS, poll does not work for terminals.
		n, err := unix.Select(fd+1, &readable, nil, nil, &patience)
		if n > 0 || err != nil && !errors.Is(err, unix.EINTR) {
			break // the read reports any error
		}
	}
	return ctx.Err()
}
