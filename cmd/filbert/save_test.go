package main

import (
	"bytes"
	"regexp"
	"strings"
	"testing"

	"github.com/filbert-vm/filbert/vm"
)

func TestDisSummarisesASavedGame(t *testing.T) {
	m, world := vm.New(), struct{ Tiles []int32 }{make([]int32, 50_000)}
	_, err := m.LoadString("orcs.nut", `
		class Orc { hp = 0; home = null; function hit() { hp-- } }
		orcs <- []
		for (local i = 0; i < 1000; i++) { orcs.append(Orc()); orcs[i].home = {x = i} }`).Call()
	var file bytes.Buffer
	if err != nil || m.Save(&file, &world) != nil {
		t.Fatal("cannot save:", err)
	}
	w := newWorkspace(t, "quick.sav", file.String(), "cut.sav", file.String()[:100])
	summary := w.output("dis", "quick.sav")
	for _, row := range []string{`^saved game, version 1,`, `largest\n +500\d\d .* 1 +Go \[\]int32$`, ` 1000 +instance of Orc$`, ` 1000 +table \{x\}$`, `code of orcs.nut$`} {
		if !regexp.MustCompile("(?m)" + row).MatchString(summary) {
			t.Errorf("no row matches %s in\n%s", row, summary)
		}
	}
	for _, c := range []struct {
		args []string
		want string
	}{
		{line("dis", "cut.sav"), "cut.sav: the file is cut short"},
		{line("quick.sav"), "quick.sav: this is a saved game"},
	} {
		if got := w.try(c.args, ""); got.status == 0 || !strings.Contains(got.stderr, c.want) {
			t.Errorf("%v: got %+v, want the error %q", c.args, got, c.want)
		}
	}
}
