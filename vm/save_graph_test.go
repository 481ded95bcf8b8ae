package vm_test

import (
	"bytes"
	"fmt"
	"math/rand/v2"
	"reflect"
	"testing"

	"github.com/filbert-vm/filbert/vm"
)

// A knot can refer to another, or to a part of one, in each way that Go has.
type knot struct {
	ID     int
	row    [4]int
	Next   *knot
	Number *int
	Span   []int
	Others []knot
	Any    any
	ByName map[string]*knot
	Set    map[*knot]bool
}

// tangle returns knots that refer to each other at random. Some are reached only
// through others, or only through a pointer into their middle.
func tangle(seed uint64) (roots []*knot) {
	random := rand.New(rand.NewPCG(seed, 0))
	var all []*knot
	runs := [][]knot{make([]knot, 5), make([]knot, 1)}
	for _, run := range runs {
		for i := range run {
			all = append(all, &run[i])
		}
	}
	for range 10 {
		all = append(all, new(knot))
	}
	pick := func() *knot { return all[random.IntN(len(all))] }
	bounds := func(n int) (from, to int) {
		from = random.IntN(n)
		return from, from + 1 + random.IntN(n-from)
	}
	for i, k := range all {
		k.ID, k.row = i, [4]int{100 + i, 200 + i, 300 + i, 400 + i}
		for range 2 {
			switch other := pick(); random.IntN(9) {
			case 0:
				k.Next = other
			case 1:
				k.Number = &other.ID
			case 2:
				k.Number = &other.row[random.IntN(4)]
			case 3:
				from, to := bounds(4)
				k.Span = other.row[from:to]
			case 4:
				run := runs[random.IntN(len(runs))]
				from, to := bounds(len(run))
				k.Others = run[from:to]
			case 5:
				k.Any = []any{other, &other.row, other.row, other.Span, other.ByName}[random.IntN(5)]
			case 6:
				k.ByName = map[string]*knot{"a": other, "b": pick()}
			case 7:
				k.ByName = other.ByName
			case 8:
				k.Set = map[*knot]bool{other: true, pick(): true, pick(): false}
			}
		}
	}
	return []*knot{pick(), pick(), pick()}
}

// stir adds 1000 through each way that leads to a number, so that the sums tell what is
// shared. It returns the knots by the IDs that they had.
func stir(roots []*knot) map[int]*knot {
	found, pending := make(map[int]*knot), roots
	for ; len(pending) > 0; pending = pending[1:] {
		k := pending[0]
		if k == nil || found[k.ID%1000] == k {
			continue
		}
		found[k.ID%1000], pending = k, append(pending, k.Next, k.ByName["a"], k.ByName["b"])
		if k.ID += 1000; k.Number != nil {
			*k.Number += 1000
		}
		for i := range k.Span {
			k.Span[i] += 1000
		}
		for i := range k.Others {
			pending = append(pending, &k.Others[i])
		}
		for other := range k.Set {
			pending = append(pending, other)
		}
		switch held := k.Any.(type) {
		case *knot:
			pending = append(pending, held)
		case *[4]int:
			held[2] += 1000
		}
	}
	return found
}

func describeKnots(knots map[int]*knot) map[int]string {
	all := make(map[int]string)
	for id, k := range knots {
		set := make(map[int]bool)
		for other, in := range k.Set {
			set[other.ID] = in
		}
		if all[id] = fmt.Sprintf("%d %v %v %d %v %T", k.ID, k.row, k.Span, len(k.Others), set, k.Any); k.Number != nil {
			all[id] += fmt.Sprint(" ", *k.Number)
		}
	}
	return all
}

func TestSaveKeepsRandomGraphs(t *testing.T) {
	from, to := vm.New(), vm.New()
	for seed := range uint64(4 * *programs) {
		world, twin, restored := tangle(seed), tangle(seed), []*knot(nil)
		if a, b := saved(t, from, &world), saved(t, from, &twin); !bytes.Equal(a, b) {
			t.Fatalf("seed %d gives other bytes at other addresses: %s", seed, firstDifference(a, b))
		}
		transfer(t, from, &world, to, &restored)
		if got, want := describeKnots(stir(restored)), describeKnots(stir(world)); !reflect.DeepEqual(got, want) || t.Failed() {
			t.Fatalf("seed %d: got %v\nwant %v", seed, got, want)
		}
	}
}
