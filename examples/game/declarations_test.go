package game

import (
	"bytes"
	"flag"
	"os"
	"path/filepath"
	"testing"

	"github.com/filbert-vm/filbert/vm"
	"github.com/filbert-vm/filbert/vm/debug"
)

var declare = flag.Bool("declare", false, "rewrite scripts/game.dnut")

// Editors and filbert vet know the game's API from scripts/game.dnut.
func TestDeclarations(t *testing.T) {
	const committed = "scripts/game.dnut"
	fresh := filepath.Join(t.TempDir(), "game.dnut")
	if *declare {
		fresh = committed
	}
	if _, err := New("scripts", func(m *vm.Machine) error { return debug.WriteDeclarations(m, fresh) }); err != nil {
		t.Fatal(err)
	}
	have, _ := os.ReadFile(committed) // one that is missing is out of date
	want, err := os.ReadFile(fresh)
	if err != nil {
		t.Fatal(err)
	}
	if !bytes.Equal(bytes.ReplaceAll(have, []byte("\r"), nil), want) {
		t.Errorf("%s is out of date: run go test ./examples/game -run Declarations -declare", committed)
	}
}
