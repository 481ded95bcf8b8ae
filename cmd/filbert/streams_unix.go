//go:build unix

package main

import (
	"errors"
	"io"
	"os"
	"time"

	"golang.org/x/sys/unix"
)

// detach returns the only descriptor of a standard stream. What had that stream,
// such as /dev/stdout and the programs that a script starts, gets the null device.
func detach(standard *os.File) (*os.File, error) {
	fd, err := unix.FcntlInt(standard.Fd(), unix.F_DUPFD_CLOEXEC, 3)
	if err != nil {
		return nil, err
	}
	return os.NewFile(uintptr(fd), standard.Name()), silence(standard)
}

func silence(standard *os.File) error {
	null, err := os.OpenFile(os.DevNull, os.O_RDWR, 0)
	if err != nil {
		return err
	}
	return redirect(standard, null)
}

// redirect puts to in the place of a standard stream, and closes it.
func redirect(standard, to *os.File) error {
	return errors.Join(unix.Dup2(int(to.Fd()), int(standard.Fd())), to.Close())
}

const maxPipeSize = 1 << 20

// forward sends w what is written to a detached stream, until stop is called.
func forward(standard *os.File, w io.Writer) (stop func(), err error) {
	from, to, err := os.Pipe()
	if err == nil {
		err = redirect(standard, to)
	}
	if err != nil {
		return nil, err
	}
	// A file that the script has left open keeps the pipe from ending. So a deadline
	// ends the copy, and one read that cannot wait takes the rest.
	done := make(chan struct{})
	go func() {
		defer close(done)
		defer from.Close()      //nolint:errcheck // only read
		_, _ = io.Copy(w, from) // it ends in that deadline
		if raw, err := from.SyscallConn(); err == nil {
			_ = raw.Control(func(fd uintptr) {
				rest := make([]byte, maxPipeSize)
				n, _ := unix.Read(int(fd), rest)
				_, _ = w.Write(rest[:max(n, 0)])
			})
		}
	}()
	return func() {
		_, _ = silence(standard), from.SetReadDeadline(time.Now())
		<-done
	}, nil
}
