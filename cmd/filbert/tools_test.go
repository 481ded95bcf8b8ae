package main

import (
	"bufio"
	"errors"
	"fmt"
	"io"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"

	"github.com/google/go-dap"
	"github.com/google/pprof/profile"
)

func TestReports(t *testing.T) {
	w := newWorkspace(t,
		"main.nut", "dofile(\"lib/busy.nut\")\nbusy()\nthrow \"the end\"\nprint(1)\n",
		"lib/busy.nut", "function busy() {\n\tfor (local start = clock(); clock() - start < 0.1;) {}\n}\n",
	)
	// A failed run has its reports too.
	w.expect(invocation{args: line("--profile", "out.pprof", "--cover", "out.lcov", "main.nut"), stderr: "the end", status: 1})

	report := filepath.ToSlash(w.content("out.lcov"))
	for _, want := range []string{"/lib/busy.nut\nFN:1,busy\nFNDA:1,busy\n", "/main.nut\n", "DA:3,1\nDA:4,0\n"} {
		if !strings.Contains(report, want) {
			t.Errorf("no %q in\n%s", want, report)
		}
	}
	parsed, err := profile.ParseData([]byte(w.content("out.pprof")))
	w.must(err)
	if text := parsed.String(); !strings.Contains(text, "busy lib/busy.nut:2") {
		t.Errorf("no sample is in busy:\n%s", text)
	}
	if genhtml, err := exec.LookPath("genhtml"); err == nil {
		cmd := exec.Command(genhtml, "-o", "html", "out.lcov")
		cmd.Dir = w.dir
		if out, err := cmd.CombinedOutput(); err != nil || !strings.Contains(string(out), "(5 of 6 lines)") {
			t.Errorf("genhtml: %v\n%s", err, out)
		}
	}
}

func TestReportMistakes(t *testing.T) {
	w := newWorkspace(t, "a.nut", "print(1)", "old.lcov", "old")
	w.expect(
		invocation{args: line("--cover", "a.nut", "a.nut"), stderr: "a.nut: a report cannot take the name of a script", status: 1},
		invocation{args: line("--profile", "no/such.pprof", "a.nut"), stderr: "no/such.pprof: ", status: 1},
		invocation{args: line("--profile", ".", "a.nut"), stderr: "is a directory", status: 1},
		invocation{args: line("--profile=", "a.nut"), stderr: "want the name of a file", status: 2},
		invocation{args: line("--cover", "old.lcov", "-e", "print(1)"), stdout: "1", stderr: "no source file", status: 1},
		invocation{args: line("dap", "a.nut"), stderr: "dap takes no file", status: 2},
		invocation{args: line("dap"), stdin: "hello\r\nworld\r\n", stderr: "reading a debug message", status: 1},
		invocation{args: line("dap")},
	)
	if w.content("a.nut") != "print(1)" || w.content("old.lcov") != "old" {
		t.Error("a file was overwritten")
	}
}

// TestLaunch is a short form of the test in testdata/dap, which needs npm.
func TestLaunch(t *testing.T) {
	w := newWorkspace(t, "in/main.nut", `print(vargv[0] + "é".slice(0, 1))
		print("é".slice(1) + _intsize_)
		return 3`)
	cmd := w.command("dap")
	requests, err := cmd.StdinPipe()
	w.must(err)
	stdout, err := cmd.StdoutPipe()
	w.must(err)
	w.start(cmd)
	send := func(command, arguments string) {
		w.must(dap.WriteBaseMessage(requests, fmt.Appendf(nil, `{"seq":1,"type":"request","command":%q,"arguments":%s}`, command, arguments)))
	}
	send("initialize", `{}`)
	send("launch", `{"program":"none.nut"}`)
	send("launch", `{"program":"in/main.nut","args":"x"}`)
	send("launch", `{"program":"in/main.nut","options":["--fast"]}`)
	send("launch", `{"cwd":"in","program":"main.nut","args":["x"],"options":["--int32"]}`)
	send("setBreakpoints", fmt.Sprintf(`{"source":{"path":%q},"breakpoints":[{"line":2}]}`, filepath.Join(w.dir, "in", "main.nut")))
	send("configurationDone", `{}`)

	var seen []string
	for replies := bufio.NewReader(stdout); ; {
		message, err := dap.ReadProtocolMessage(replies)
		if errors.Is(err, io.EOF) {
			break
		}
		w.must(err)
		switch m := message.(type) {
		case *dap.ErrorResponse:
			seen = append(seen, strings.Fields(m.Message)[0])
		case *dap.OutputEvent:
			seen = append(seen, m.Body.Output)
		case *dap.StoppedEvent:
			seen = append(seen, m.Body.Reason)
			send("continue", `{}`)
		case *dap.ExitedEvent:
			seen = append(seen, fmt.Sprint(m.Body.ExitCode))
			send("disconnect", `{}`)
		}
	}
	w.must(cmd.Wait())
	if got, want := strings.Join(seen, " "), `none.nut: "args" "options": x breakpoint é4 3`; got != want {
		t.Errorf("\n got %s\nwant %s", got, want)
	}
}
