package main

import (
	"bytes"
	"os"
	"path/filepath"
	"strings"
	"testing"
)

// A reactingWriter takes the next of its turns when that turn's cue is written.
type reactingWriter struct {
	bytes.Buffer
	turns []watchTurn
	save  func(script string)
}

type watchTurn struct{ cue, script string }

func (w *reactingWriter) Write(p []byte) (int, error) {
	if len(w.turns) > 0 && strings.Contains(string(p), w.turns[0].cue) {
		w.save(w.turns[0].script)
		w.turns = w.turns[1:]
	}
	return w.Buffer.Write(p)
}

func TestWatch(t *testing.T) {
	t.Chdir(t.TempDir())
	save := func(script string) {
		if err := os.WriteFile("game.nut", []byte("n <- 0; "+script), 0o600); err != nil {
			t.Error(err)
		}
	}
	save(`function update(dt) { print("first " + n++ + " " + dt + "\n") }`)
	out := &reactingWriter{save: save, turns: []watchTurn{
		{"first 1", `function update(dt) {`},
		{"first 2", `function update(dt) { oops() }`},
		{"waiting", `function update(dt) { print("last " + n + "\n"); return 7 }`},
	}}
	status := newCommand(strings.NewReader(""), out, out).main(t.Context(), []string{"watch", "--every", "2ms", "--timeout", "1m", "game.nut"})
	rest := out.String()
	for _, want := range []string{
		"first 0 0.002\nfirst 1 0.002\ngame.nut:1:",
		"filbert: kept the last version of game.nut\nfirst 2 0.002\nfilbert: reloaded game.nut\ngame.nut:1: the index 'oops' does not exist",
		"filbert: waiting for a change\nfilbert: reloaded game.nut\nlast 3\n",
	} {
		var found bool
		if _, rest, found = strings.Cut(rest, want); !found {
			t.Fatalf("the output lacks %q:\n%s", want, out)
		}
	}
	if status != 7 || rest != "" {
		t.Errorf("status %d after %q, want 7 after nothing", status, rest)
	}
}

func TestWatchFailures(t *testing.T) {
	idle := filepath.Join(t.TempDir(), "idle.nut")
	if err := os.WriteFile(idle, []byte("x <- 1"), 0o600); err != nil {
		t.Fatal(err)
	}
	for _, c := range []struct {
		args   []string
		status int
		want   string
	}{
		{[]string{"watch"}, exitUsage, "watch needs a file"},
		{[]string{"watch", "--every", "0", idle}, exitUsage, "want a time"},
		{[]string{"watch", idle + ".missing"}, exitFailure, "idle.nut.missing"},
		{[]string{"watch", "--timeout", "30ms", "--every", "1ms", idle}, exitFailure, "timed out after 30ms"},
	} {
		var out bytes.Buffer
		status := newCommand(strings.NewReader(""), &out, &out).main(t.Context(), c.args)
		if status != c.status || !strings.Contains(out.String(), c.want) {
			t.Errorf("%q: status %d and %q, want %d and %q", c.args, status, &out, c.status, c.want)
		}
	}
}
