package main

import (
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/peterh/liner"

	"github.com/filbert-vm/filbert/internal/atomicfile"
	"github.com/filbert-vm/filbert/internal/tools/decl"
	"github.com/filbert-vm/filbert/object"
	"github.com/filbert-vm/filbert/vm"
)

// lineBreak stands for the end of a line in an entry of the history, which is
// shown and stored as one line. The invisible selector after the arrow tells it
// from an arrow that was typed.
const lineBreak = "↵\ufe0e"

// An editor reads lines from the terminal, with history and completion.
type editor struct {
	state *liner.State
	// The terminal is in the editing mode only while a line is typed, so that
	// scripts and the programs that they start find it as usual.
	usual, editing liner.ModeApplier
	history        string // a file, or "" for none
}

func newEditor(m *vm.Machine) (*editor, error) {
	usual, err := liner.TerminalMode()
	if err != nil {
		return nil, err
	}
	e := &editor{state: liner.NewLiner(), usual: usual, history: historyPath()}
	e.editing, err = liner.TerminalMode()
	if err = errors.Join(err, usual.ApplyMode()); err != nil {
		e.close()
		return nil, err
	}
	e.state.SetCtrlCAborts(true)
	e.state.SetMultiLineMode(true)
	e.state.SetTabCompletionStyle(liner.TabPrints)
	library := decl.Builtin()
	e.state.SetWordCompleter(func(line string, cursor int) (head string, words []string, tail string) {
		runes := []rune(line)
		_ = m.Do(func(call *object.Call) error { // which cannot fail
			head, words = completer{call, library}.complete(string(runes[:cursor]))
			return nil
		})
		return head, words, string(runes[cursor:])
	})
	e.loadHistory()
	return e, nil
}

func (e *editor) close() { _ = e.state.Close() } // its error is always nil

func (e *editor) readLine(ctx context.Context, prompt string) (string, error) {
	if err := e.editing.ApplyMode(); err != nil {
		return "", err
	}
	defer e.usual.ApplyMode() //nolint:errcheck // the next line meets any failure again

	var line string
	done := make(chan error, 1)
	go func() {
		var err error
		line, err = e.state.Prompt(prompt)
		done <- err
	}()
	select {
	case <-ctx.Done():
		return "", context.Cause(ctx)
	case err := <-done:
		switch {
		case errors.Is(err, liner.ErrPromptAborted):
			err = errAbandoned
		case errors.Is(err, io.EOF):
			fmt.Println()
		}
		return strings.ReplaceAll(line, lineBreak, "\n"), err
	}
}

func historyPath() string {
	if path, ok := os.LookupEnv("FILBERT_HISTORY"); ok {
		return path
	}
	home, err := os.UserHomeDir()
	if err != nil {
		return ""
	}
	return filepath.Join(home, ".filbert_history")
}

// loadHistory reads the history, and trims a file that has grown long. Here and
// in remember, a failure costs the history and no more.
func (e *editor) loadHistory() {
	data, _ := os.ReadFile(e.history)
	lines := slices.Collect(strings.Lines(string(data)))
	recent := lines[max(0, len(lines)-liner.HistoryLimit):]
	for _, line := range recent {
		e.state.AppendHistory(printable(strings.TrimRight(line, "\r\n")))
	}
	if len(lines) > 2*liner.HistoryLimit {
		_ = atomicfile.WriteFile(e.history, []byte(strings.Join(recent, "")))
	}
}

// remember stores an entry at once, so that neither a crash nor a second prompt
// loses it.
func (e *editor) remember(entry string) {
	if strings.TrimSpace(entry) == "" {
		return
	}
	line := strings.ReplaceAll(entry, "\n", lineBreak)
	e.state.AppendHistory(line)
	if f, err := os.OpenFile(e.history, os.O_WRONLY|os.O_APPEND|os.O_CREATE, 0o600); err == nil {
		fmt.Fprintln(f, line)
		_ = f.Close()
	}
}
