//go:build unix

package main

import (
	"bufio"
	"errors"
	"fmt"
	"io"
	"strings"
	"testing"

	"github.com/google/go-dap"
)

func TestScriptCannotReachTheDebugProtocol(t *testing.T) {
	w := newWorkspace(t, "main.nut", `
		out <- file("/dev/stdout", "w")
		for (local i = 0; i < 100000; i++) out.writen('x', 'b')
		try file("/dev/stdin", "r").readblob(1) catch (e) error(e)`)
	cmd := w.command("dap")
	requests, err := cmd.StdinPipe()
	w.must(err)
	stdout, err := cmd.StdoutPipe()
	w.must(err)
	w.start(cmd)
	send := func(command, arguments string) {
		w.must(dap.WriteBaseMessage(requests, fmt.Appendf(nil, `{"seq":1,"type":"request","command":%q,"arguments":%s}`, command, arguments)))
	}
	send("launch", `{"program":"main.nut"}`)
	send("configurationDone", `{}`)
	printed := map[string]string{}
	for replies := bufio.NewReader(stdout); ; {
		message, err := dap.ReadProtocolMessage(replies)
		if errors.Is(err, io.EOF) {
			break
		}
		w.must(err)
		switch m := message.(type) {
		case *dap.OutputEvent:
			printed[m.Body.Category] += m.Body.Output
		case *dap.ExitedEvent:
			send("disconnect", `{}`)
		}
	}
	w.must(cmd.Wait())
	if printed["stdout"] != strings.Repeat("x", 100000) || printed["stderr"] != "no data left to read" {
		t.Errorf("the console got %d bytes, and the errors %q", len(printed["stdout"]), printed["stderr"])
	}
}
