package vm_test

import (
	"bytes"
	"fmt"
	"os"
	"testing"

	"github.com/filbert-vm/filbert/internal/engine/save/wire"
	"github.com/filbert-vm/filbert/vm"
)

func saved(t testing.TB, m *vm.Machine, world any) []byte {
	t.Helper()
	var file bytes.Buffer
	if err := m.Save(&file, world); err != nil {
		t.Fatal(err)
	}
	return file.Bytes()
}

func restore(t testing.TB, m *vm.Machine, file []byte, world any) {
	t.Helper()
	if err := m.Restore(bytes.NewReader(file), world); err != nil {
		t.Fatal(err)
	}
}

// transfer restores one machine and its world into others, which must save the same.
func transfer(t testing.TB, from *vm.Machine, world any, to *vm.Machine, into any) {
	t.Helper()
	file := saved(t, from, world)
	restore(t, to, file, into)
	if again := saved(t, to, into); !bytes.Equal(file, again) {
		t.Errorf("the restored machine saves other bytes: %s", firstDifference(file, again))
	}
}

func readFile(t testing.TB, path string) []byte {
	t.Helper()
	content, err := os.ReadFile(path)
	if err != nil {
		t.Fatal(err)
	}
	return content
}

// firstDifference shows the first record in which two saved games differ.
func firstDifference(a, b []byte) string {
	x, _ := wire.Open(bytes.NewReader(a))
	y, _ := wire.Open(bytes.NewReader(b))
	for id := wire.ID(1); int(id) <= min(x.Len(), y.Len()); id++ {
		p, q := x.Record(id), y.Record(id)
		if p, q := p.Take(p.Left()), q.Take(q.Left()); !bytes.Equal(p, q) {
			return fmt.Sprintf("record %d:\n%v %.200q\n%v %.200q", id, x.Kind(id), p, y.Kind(id), q)
		}
	}
	return fmt.Sprintf("%d and %d records", x.Len(), y.Len())
}
