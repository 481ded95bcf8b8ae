package game

import (
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"strings"
	"testing"
)

// TestTutorial builds and plays the game of docs/first-game.md from the page's text.
func TestTutorial(t *testing.T) {
	text, err := os.ReadFile("../../docs/first-game.md")
	if err != nil {
		t.Fatal(err)
	}
	page, dir := strings.NewReplacer("\r", "", "500ms", "1ms").Replace(string(text)), t.TempDir()
	if err := os.Mkdir(filepath.Join(dir, "scripts"), 0o700); err != nil {
		t.Fatal(err)
	}
	for _, file := range regexp.MustCompile("(?ms)^`([\\w/.]+)`[^\n]*:\n\n```\\w+\n(.*?)```").FindAllStringSubmatch(page, -1) {
		if err := os.WriteFile(filepath.Join(dir, file[1]), []byte(file[2]), 0o600); err != nil {
			t.Fatal(err)
		}
	}
	program := filepath.Join(dir, "forest.exe")
	if out, err := exec.CommandContext(t.Context(), "go", "build", "-o", program, filepath.Join(dir, "main.go")).CombinedOutput(); err != nil {
		t.Fatalf("%v: %s", err, out)
	}
	run := exec.CommandContext(t.Context(), program)
	run.Dir = dir
	out, err := run.CombinedOutput()
	want := regexp.MustCompile("(?s)go run \\.\n(.+?)```").FindStringSubmatch(page)[1]
	if err != nil || !strings.HasPrefix(string(out), want) {
		t.Errorf("got %v and\n%s\nwant it to begin\n%s", err, out, want)
	}
}
