package main

import (
	"bufio"
	"errors"
	"fmt"
	"io"
	"os"
	"os/exec"
	"os/signal"
	"strings"
	"syscall"
	"testing"

	"golang.org/x/sys/unix"
)

// awaitText reads until it has seen text.
func awaitText(t *testing.T, r *bufio.Reader, text string) {
	t.Helper()
	for seen := ""; !strings.HasSuffix(seen, text); {
		c, err := r.ReadByte()
		if err != nil {
			t.Fatalf("waiting for %q after %q: %v", text, seen, err)
		}
		seen += string([]byte{c})
	}
}

func TestSignalsFlushTheOutput(t *testing.T) {
	for _, sig := range []syscall.Signal{syscall.SIGINT, syscall.SIGTERM} {
		if signal.Ignored(sig) {
			continue // and so it is in the command
		}
		w := newWorkspace(t)
		ready, signalled, err := os.Pipe()
		w.must(err)
		var stdout strings.Builder
		cmd := w.command("-e", `print("kept"); local f = file("/dev/fd/3", "w"); f.writen('!', 'b'); f.close(); while (true);`)
		cmd.Stdout, cmd.ExtraFiles = &stdout, []*os.File{signalled}
		w.start(cmd)
		w.must(signalled.Close())
		awaitText(t, bufio.NewReader(ready), "!")
		w.must(errors.Join(ready.Close(), cmd.Process.Signal(sig)))
		_ = cmd.Wait() // the status tells
		if status := cmd.ProcessState.Sys().(syscall.WaitStatus); status.Signal() != sig || stdout.String() != "kept" {
			t.Errorf("%v: %v, with the output %q", sig, cmd.ProcessState, &stdout)
		}
	}
}

func TestTimeoutEndsAWaitForInput(t *testing.T) {
	w := newWorkspace(t)
	var stderr strings.Builder
	cmd := w.command("--timeout", "50ms", "-e", "stdin.readn('b')")
	cmd.Stderr = &stderr
	_, err := cmd.StdinPipe()
	w.must(err)
	w.start(cmd)
	if err := cmd.Wait(); err == nil || !strings.Contains(stderr.String(), "timed out") {
		t.Errorf("got %v, and %q", err, &stderr)
	}
}

func TestLostOutputIsAFailure(t *testing.T) {
	w := newWorkspace(t)
	full, err := os.OpenFile("/dev/full", os.O_WRONLY, 0)
	if err != nil {
		t.Skip(err)
	}
	defer full.Close() //nolint:errcheck // this process writes nothing
	var stderr strings.Builder
	cmd := w.command("-e", "print(1)")
	cmd.Stdout, cmd.Stderr = full, &stderr
	w.start(cmd)
	if err := cmd.Wait(); err == nil || !strings.Contains(stderr.String(), "no space left") {
		t.Errorf("got %v, and %q", err, &stderr)
	}
}

func TestClosedPipeEndsQuietly(t *testing.T) {
	w := newWorkspace(t)
	var stderr strings.Builder
	cmd := w.command("-e", `while (true) try { print("y\n") } catch (e) {}`)
	cmd.Stderr = &stderr
	stdout, err := cmd.StdoutPipe()
	w.must(err)
	w.start(cmd)
	w.must(stdout.Close())
	if _ = cmd.Wait(); cmd.ProcessState.ExitCode() != exitBrokenPipe || stderr.Len() > 0 {
		t.Errorf("%v, and %q", cmd.ProcessState, &stderr)
	}
}

// A terminal is the user's end of a pseudo-terminal that the prompt runs on.
type terminal struct {
	workspace
	cmd      *exec.Cmd
	keyboard *os.File
	screen   *bufio.Reader
}

func newTerminal(w workspace) terminal {
	keyboard, err := os.OpenFile("/dev/ptmx", os.O_RDWR, 0)
	if err != nil {
		w.Skip(err)
	}
	w.Cleanup(func() { w.must(keyboard.Close()) })
	fd := int(keyboard.Fd())
	w.must(unix.IoctlSetPointerInt(fd, unix.TIOCSPTLCK, 0))
	w.must(unix.IoctlSetWinsize(fd, unix.TIOCSWINSZ, &unix.Winsize{Row: 24, Col: 200}))
	number, err := unix.IoctlGetUint32(fd, unix.TIOCGPTN)
	w.must(err)
	tty, err := os.OpenFile(fmt.Sprint("/dev/pts/", number), os.O_RDWR|unix.O_NOCTTY, 0)
	w.must(err)

	cmd := w.command()
	cmd.Stdin, cmd.Stdout, cmd.Stderr, cmd.Env = tty, tty, tty, append(cmd.Env, "TERM=xterm")
	cmd.SysProcAttr = &syscall.SysProcAttr{Setsid: true, Setctty: true}
	w.start(cmd)
	w.must(tty.Close())
	t := terminal{w, cmd, keyboard, bufio.NewReader(keyboard)}
	awaitText(w.T, t.screen, "> ")
	return t
}

// press types keys, and waits until the screen shows text.
func (t terminal) press(keys, text string) {
	t.Helper()
	_, err := io.WriteString(t.keyboard, keys)
	t.must(err)
	awaitText(t.T, t.screen, text)
}

func (t terminal) wantEcho() {
	t.Helper()
	if mode, err := unix.IoctlGetTermios(int(t.keyboard.Fd()), unix.TCGETS); err != nil || mode.Lflag&unix.ECHO == 0 {
		t.Errorf("the terminal does not echo (error %v)", err)
	}
}

func TestPromptOnATerminal(t *testing.T) {
	if signal.Ignored(syscall.SIGINT) {
		t.Skip("the command would ignore Ctrl-C too")
	}
	const up, left, ctrlC, ctrlD = "\x1b[A", "\x1b[D", "\x03", "\x04"
	w := newWorkspace(t)
	tty := newTerminal(w)
	tty.press("local answer = 4"+left+"1\r", "\n> ")
	tty.press("print(\"spin\" + \"ning\\n\"); while (true);\r", "spinning")
	tty.wantEcho()
	tty.press(ctrlC, "interrupted")
	tty.press("", "\n> ")
	tty.press("[1,\r", "\n. ")
	tty.press("2", "2")
	tty.press(ctrlC, "\n> ")
	tty.press("answ\t * 3\r", "42\r\n> ")
	tty.press("[\"↵\".len(), // a comment\r", "\n. ")
	tty.press("answer]\r", "[3, 14]\r\n> ")
	tty.press(up+"\r", "[3, 14]\r\n> ")
	tty.press(ctrlD, "\n")
	w.must(tty.cmd.Wait())
	tty.wantEcho()

	tty = newTerminal(w)
	tty.press(up, "a comment"+lineBreak+"answer]")
	w.must(tty.cmd.Process.Signal(syscall.SIGTERM))
	_ = tty.cmd.Wait() // it dies of the signal
	tty.wantEcho()
}
