package main

import (
	"fmt"
	"strings"
	"testing"
)

func frames(messages ...string) (text string) {
	for _, message := range messages {
		message = `{"jsonrpc":"2.0",` + message + "}"
		text += fmt.Sprintf("Content-Length: %d\r\n\r\n%s", len(message), message)
	}
	return text
}

func TestLanguageServer(t *testing.T) {
	const start, shutdown, exit = `"id":1,"method":"initialize","params":{"capabilities":{}}`, `"id":3,"method":"shutdown"`, `"method":"exit"`
	w := newWorkspace(t)
	got := w.try(line("lsp", "--stdio", "--dialect", "3.1"), frames(start,
		`"method":"textDocument/didOpen","params":{"textDocument":{"uri":"untitled:a","version":1,"text":"local rawcall = 1"}}`,
		`"id":2,"method":"textDocument/hover","params":{"textDocument":{"uri":"untitled:a"},"position":{"line":0,"character":7}}`,
		shutdown, exit))
	if got.status != 0 || !strings.Contains(got.stdout, `"local rawcall: integer"`) || !strings.Contains(got.stdout, `"id":3,"result":null`) {
		t.Errorf("got %+v", got)
	}
	w.expect(
		invocation{args: line("lsp"), stdin: frames(exit), status: exitFailure},
		invocation{args: line("lsp"), stdin: "Content-Length: many\r\n\r\n", stderr: "talking to the editor", status: exitFailure},
		invocation{args: line("lsp", "main.nut"), stderr: "lsp takes no file", status: exitUsage},
	)
}
