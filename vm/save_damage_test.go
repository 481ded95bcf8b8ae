package vm_test

import (
	"bytes"
	"io"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"github.com/filbert-vm/filbert/internal/engine/save"
	"github.com/filbert-vm/filbert/internal/engine/save/wire"
	"github.com/filbert-vm/filbert/vm"
)

func TestSaveRefusesDamage(t *testing.T) {
	file := readFile(t, "testdata/quest-v1.sav")
	changed := func(at int, b byte) []byte { return slices.Concat(file[:at], []byte{b}, file[at+1:]) }
	q := playQuest(t)
	before := saved(t, q.m, q.world)
	for want, damaged := range map[string][]byte{
		"the file is empty":                     nil,
		"the file is not a saved game":          []byte("print(1)"),
		"the file is cut short":                 file[:len(file)/2],
		"its checksum does not match":           changed(100, ^file[100]),
		"version 2 of the format, which is new": changed(8, 2),
	} {
		wantError(t, q.m.Restore(bytes.NewReader(damaged), q.world), want)
	}
	for at := 0; at < len(file); at += 1 + at/32 {
		if q.m.Restore(bytes.NewReader(file[:at]), q.world) == nil || q.m.Restore(bytes.NewReader(changed(at, file[at]^1<<(at%8))), q.world) == nil {
			t.Fatalf("a cut or a changed bit at byte %d is not refused", at)
		}
	}
	if !bytes.Equal(saved(t, q.m, q.world), before) {
		t.Error("the game has changed")
	}
}

// checkHostile restores records that have a right checksum. They are either refused
// without a trace, or give a game that can run and be saved.
func checkHostile(t *testing.T, records []byte) {
	file := wire.Seal(records)
	_ = save.Summarize(io.Discard, bytes.NewReader(file))
	q := newQuest(t, vm.WithMaxSteps(3000), vm.WithMaxMemory(4<<20), vm.WithStderr(nil))
	before := saved(t, q.m, q.world)
	noPanic := func(err error) {
		if err != nil && strings.Contains(err.Error(), "panic: ") {
			t.Fatal(err)
		}
	}
	if err := q.m.Restore(bytes.NewReader(file), q.world); err != nil {
		if noPanic(err); !bytes.Equal(saved(t, q.m, q.world), before) {
			t.Fatalf("the game has changed, after %v", err)
		}
		return
	}
	noPanic(q.m.Save(io.Discard, q.world))
	_, _ = q.m.LoadString("test.nut", "held = false").Call() // it may be gone
	for range 4 {
		for _, thread := range q.world.threads {
			noPanic(errorOf(thread.Resume(nil)))
		}
	}
	noPanic(errorOf(q.world.report.Call()))
	noPanic(errorOf(q.m.LoadString("test.nut", "collectgarbage(); array(200000); array(200000)").Call()))
	noPanic(q.m.Save(io.Discard, q.world))
}

func TestSaveSurvivesHostileFiles(t *testing.T) {
	records, random := wire.Unseal(readFile(t, "testdata/quest-v1.sav")), rand.New(rand.NewPCG(1, 2))
	for range 15 * *programs {
		changed := slices.Clone(records)
		for range 1 + random.IntN(2) {
			at := random.IntN(len(changed))
			changed[at] = [...]byte{0, changed[at] + 1, changed[at] - 1, changed[at] + 4, changed[at] - 4, byte(random.Uint32())}[random.IntN(6)]
		}
		checkHostile(t, changed)
	}
}

func FuzzRestore(f *testing.F) {
	f.Add(wire.Unseal(readFile(f, "testdata/quest-v1.sav")))
	f.Fuzz(checkHostile)
}
