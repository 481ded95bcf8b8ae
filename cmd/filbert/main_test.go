package main

import (
	"context"
	"errors"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"runtime"
	"strings"
	"syscall"
	"testing"
	"time"
)

// asCommand is the variable that makes the test binary act as the command.
const asCommand = "FILBERT_TEST_AS_COMMAND"

func TestMain(m *testing.M) {
	if os.Getenv(asCommand) != "" {
		main()
	}
	os.Exit(m.Run())
}

// A workspace is a folder in which the command is run.
type workspace struct {
	*testing.T
	dir string
}

// newWorkspace makes a folder of files, given as names and contents in turn.
func newWorkspace(t *testing.T, files ...string) workspace {
	if runtime.GOOS == "js" {
		t.Skip("needs processes")
	}
	w := workspace{t, t.TempDir()}
	for i := 0; i < len(files); i += 2 {
		w.save(files[i], files[i+1])
	}
	return w
}

func (w workspace) must(err error) {
	w.Helper()
	if err != nil {
		w.Fatal(err)
	}
}

func (w workspace) save(name, content string) {
	path := filepath.Join(w.dir, name)
	w.must(os.MkdirAll(filepath.Dir(path), 0o700))
	w.must(os.WriteFile(path, []byte(content), 0o600))
}

func (w workspace) content(name string) string {
	w.Helper()
	return fileContent(w.T, filepath.Join(w.dir, name))
}

func fileContent(t *testing.T, path string) string {
	t.Helper()
	data, err := os.ReadFile(path)
	if err != nil {
		t.Fatal(err)
	}
	return string(data)
}

func (w workspace) command(args ...string) *exec.Cmd {
	self, err := os.Executable()
	w.must(err)
	ctx, cancel := context.WithTimeout(w.Context(), time.Minute) // only against a hang
	w.Cleanup(cancel)
	cmd := exec.CommandContext(ctx, self, args...)
	cmd.Dir = w.dir
	cmd.Env = append(cmd.Environ(), asCommand+"=1", "FILBERT_HISTORY=history", "GORACE=atexit_sleep_ms=0")
	return cmd
}

func (w workspace) start(cmd *exec.Cmd) {
	w.Helper()
	err := cmd.Start()
	if errors.Is(err, syscall.ENOEXEC) {
		w.Skip("an emulator runs the tests, and cannot start them again")
	}
	w.must(err)
}

// An invocation is a command line and what should come of it.
type invocation struct {
	args   []string
	stdin  string
	stdout string
	stderr string // a part of it; if empty, all
	status int
}

func line(args ...string) []string { return args }

func (w workspace) try(args []string, stdin string) invocation {
	w.Helper()
	var stdout, stderr strings.Builder
	cmd := w.command(args...)
	cmd.Stdin, cmd.Stdout, cmd.Stderr = strings.NewReader(stdin), &stdout, &stderr
	w.start(cmd)
	_ = cmd.Wait() // the status tells
	return invocation{args, stdin, stdout.String(), filepath.ToSlash(stderr.String()), cmd.ProcessState.ExitCode()}
}

func (w workspace) expect(invocations ...invocation) {
	w.Helper()
	for _, want := range invocations {
		got := w.try(want.args, want.stdin)
		if got.status != want.status || got.stdout != want.stdout ||
			!strings.Contains(got.stderr, filepath.ToSlash(want.stderr)) || want.stderr == "" && got.stderr != "" {
			w.Errorf("filbert %q < %.80q\n got status %d, stdout %q, stderr %q\nwant status %d, stdout %q, stderr %q",
				want.args, want.stdin, got.status, got.stdout, got.stderr, want.status, want.stdout, want.stderr)
		}
	}
}

// output runs a command that must succeed.
func (w workspace) output(args ...string) string {
	w.Helper()
	got := w.try(args, "")
	if got.status != 0 || got.stderr != "" {
		w.Fatalf("filbert %q: status %d\n%s", args, got.status, got.stderr)
	}
	return got.stdout
}

func TestHelpAndVersion(t *testing.T) {
	w := newWorkspace(t)
	w.expect(
		invocation{args: line("-h"), stdout: usage},
		invocation{args: line("pack", "--help"), stdout: usage},
	)
	if got := w.output("-v"); !strings.HasPrefix(got, "Filbert ") || !strings.Contains(got, "Squirrel 3.2") {
		t.Errorf("the version is %q", got)
	}
}

func TestManualHasEveryOption(t *testing.T) {
	manual := fileContent(t, "../../docs/cli.md")
	for word := range strings.FieldsSeq(usage) {
		if option := strings.Trim(word, "[];,"); strings.HasPrefix(option, "-") && !regexp.MustCompile("[` []"+option+"[` ]").MatchString(manual) {
			t.Errorf("docs/cli.md lacks %s", option)
		}
	}
}

func TestUsageErrors(t *testing.T) {
	w := newWorkspace(t, "a.nut", "")
	for args, message := range map[string]string{
		"-x":                    "unknown option -x",
		"--fast a.nut":          "unknown option --fast",
		"-e":                    "-e needs a value",
		"-o b a.nut":            "-o goes with -c",
		"-c":                    "-c takes one file, not 0",
		"-c a.nut a.nut":        "-c takes one file, not 2",
		"-c -e 1 a.nut":         "cannot go with -e",
		"--dialect 2.2 a.nut":   "want 3.0, 3.1 or 3.2",
		"--max-steps -1 a.nut":  "want a whole number",
		"--max-memory lots":     "want a size",
		"--timeout 2 a.nut":     "want a time with its unit",
		"--int32 check a.nut":   "options go after check",
		"check":                 "check needs a file",
		"dis a.nut b.nut":       "a.nut is not a bundle",
		"pack -o b":             "pack needs the names",
		"check --sandbox a.nut": "unknown option --sandbox",
	} {
		w.expect(invocation{args: strings.Fields(args), stderr: message, status: exitUsage})
	}
}

func TestParseSize(t *testing.T) {
	for text, want := range map[string]int64{
		"0": 0, "100": 100, "2k": 2048, "2KB": 2000, "64MiB": 64 << 20, "1.5 GiB": 3 << 29, "0.1B": 1,
		"": -1, "MiB": -1, "-1M": -1, "1iB": -1, "1e30": -1, "NaN": -1,
	} {
		if got, err := parseSize(text); (err != nil) != (want < 0) || err == nil && got != want {
			t.Errorf("parseSize(%q) = %d, %v; want %d", text, got, err, want)
		}
	}
}
