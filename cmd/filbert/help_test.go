package main

import (
	"strings"
	"testing"
)

func TestHelpAndVersionCommands(t *testing.T) {
	pack := commandHelp("pack")
	if !strings.Contains(pack, "filbert pack") || !strings.Contains(pack, "--strip") || strings.Contains(pack, "--timeout") {
		t.Errorf("the help of pack is:\n%s", pack)
	}
	newWorkspace(t, "help/index.nut", "").expect(
		invocation{args: line("help"), stdout: usage},
		invocation{args: line("help", "pack"), stdout: pack},
		invocation{args: line("help", "nobody"), stderr: `there is no command "nobody"`, status: exitUsage},
		invocation{args: line("version"), stdout: version() + "\n"},
		invocation{args: line("version", "now"), stderr: "takes no arguments", status: exitUsage},
	)
}

func TestScriptsWinOverLaterSubcommands(t *testing.T) {
	for _, name := range []string{"help", "version", "lsp", "vet", "fmt"} {
		newWorkspace(t, name, "print(vargv[0])").expect(invocation{args: line(name, "-h"), stdout: "-h"})
	}
}
