package main

import (
	"context"
	"errors"
	"os"
	"os/signal"
	"sync/atomic"
	"time"
)

// errInterrupted is why Ctrl-C stopped an entry at the prompt.
var errInterrupted = errors.New("interrupted")

// A signalError is why the command's context ended.
type signalError struct{ signal os.Signal }

func (e signalError) Error() string {
	if e.signal == os.Interrupt {
		return errInterrupted.Error()
	}
	return e.signal.String()
}

// windDown is how long the command has after a signal to write its output.
const windDown = 3 * time.Second

// An interrupter says what Ctrl-C stops: the whole command, unless the prompt has
// given it something less.
type interrupter struct{ stop atomic.Pointer[func()] }

// catchSignals returns a context that ends with a [signalError]. If the command
// has not ended soon after, or another signal comes, the process dies.
func catchSignals(interrupts *interrupter) context.Context {
	ctx, cancel := context.WithCancelCause(context.Background())
	signals := make(chan os.Signal, 1)
	for _, sig := range append(stopSignals(), os.Interrupt) {
		if !signal.Ignored(sig) { // as under nohup
			signal.Notify(signals, sig)
		}
	}
	go func() {
		for sig := range signals {
			stop := interrupts.stop.Load()
			switch {
			case sig == os.Interrupt && stop != nil:
				(*stop)()
			case ctx.Err() == nil:
				cancel(signalError{sig})
				time.AfterFunc(windDown, func() { die(sig) })
			case sig == os.Interrupt:
				die(sig)
			}
		}
	}()
	return ctx
}
