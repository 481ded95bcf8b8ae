package heap

import (
	"fmt"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"
	"pgregory.net/rapid"

	"github.com/filbert-vm/filbert/bytecode"
	"github.com/filbert-vm/filbert/internal/testing/difftest"
)

func newHeap() *Heap {
	h := new(Heap)
	h.Init(nil, bytecode.Model{}, false)
	return h
}

// keyFamilies make key number i. Most are chosen to collide under sq's hash.
var keyFamilies = map[string]func(i int) Value{
	"dense":     func(i int) Value { return Int(int64(i)) },
	"packed":    func(i int) Value { return Int(int64(i) << 20) },
	"fractions": func(i int) Value { return Float(float64(i) / (1 << 20)) },
	"names":     func(i int) Value { return SharedString(fmt.Sprint("key", i)) },
	"unsampled": func(i int) Value { return SharedString(fmt.Sprintf("%06d%s", i, strings.Repeat("x", 250))) },
}

func TestTableAgainstModel(t *testing.T) {
	objects := make([]Array, 2000)
	for i := range objects {
		objects[i].kind = KindArray
	}
	type name struct {
		family string
		i      int
	}
	key := func(n name) Value {
		if n.family == "objects" {
			return objects[n.i].Value()
		}
		return keyFamilies[n.family](n.i)
	}
	difftest.Check(t, func(t *rapid.T) {
		h := newHeap()
		check := func(err error) {
			if err != nil {
				t.Fatal(err)
			}
		}
		table, err := h.NewTable(rapid.IntRange(0, 20).Draw(t, "size"))
		check(err)
		model := map[name]int64{}
		eachOfRun := func(t *rapid.T, do func(name)) {
			family := rapid.SampledFrom([]string{"dense", "packed", "fractions", "names", "unsampled", "objects"}).Draw(t, "family")
			first := rapid.IntRange(0, 999).Draw(t, "first")
			for i := range rapid.IntRange(1, 600).Draw(t, "count") {
				if family != "packed" || first+i > 0 { // 0 is among the dense keys
					do(name{family, first + i})
				}
			}
		}
		var version int64
		t.Repeat(map[string]func(*rapid.T){
			"put": func(t *rapid.T) {
				eachOfRun(t, func(n name) {
					version++
					model[n] = version
					check(table.Put(h, key(n), Int(version)))
				})
			},
			"delete": func(t *rapid.T) {
				eachOfRun(t, func(n name) {
					v, found, err := table.Delete(h, key(n))
					if check(err); found != (model[n] != 0) || v.Int() != model[n] {
						t.Fatalf("deleting %v gave %v, %v; want %d", n, v, found, model[n])
					}
					delete(model, n)
				})
			},
			"clone": func(*rapid.T) {
				table, err = table.Clone(h)
				check(err)
			},
			"clear": func(*rapid.T) {
				clear(model)
				check(table.Clear(h))
			},
			"": func(t *rapid.T) {
				unvisited := map[int64]name{}
				for n, want := range model {
					if got, _ := table.Get(key(n)); got.Int() != want {
						t.Fatalf("%v holds %v, want %d", n, got, want)
					}
					unvisited[want] = n
				}
				for k, v, next := table.Next(0); !k.IsNull(); k, v, next = table.Next(next) {
					if n, ok := unvisited[v.Int()]; !ok || !Identical(k, key(n)) {
						t.Fatalf("a walk met %v: %v", k, v)
					}
					delete(unvisited, v.Int())
				}
				if len(unvisited) > 0 || table.Len() != len(model) {
					t.Fatalf("a walk missed %d keys, and the length is %d for %d", len(unvisited), table.Len(), len(model))
				}
			},
		})
	})
}

func fillTable(t *testing.T, key func(int) Value, n int) *Table {
	h := newHeap()
	table := h.Registry
	for i := range n {
		if err := table.Put(h, key(i), Int(int64(i))); err != nil {
			t.Fatal(err)
		}
	}
	return table
}

func TestCollidingKeysLeaveShortChains(t *testing.T) {
	const n = 20_000
	for family, key := range keyFamilies {
		table, links := fillTable(t, key, n), 0
		for i := range n {
			at := table.mainPosition(key(i))
			if table.traits&isIndexed != 0 {
				at = ^*table.extra.index.bucket(key(i))
			}
			for ; table.node(at).value.Int() != int64(i); links++ {
				if table.traits&isIndexed != 0 {
					at = ^table.extra.index.links[at]
				} else {
					at = table.node(at).next - 1
				}
			}
		}
		if links > 2*n {
			t.Errorf("%s: finding %d keys follows %d links", family, n, links)
		}
	}
}

func TestIndexedOrderIsRepeatable(t *testing.T) {
	order := func() (values []int64) {
		table := fillTable(t, keyFamilies["packed"], 2000)
		if table.traits&isIndexed == 0 {
			t.Fatal("the table has no index")
		}
		for k, v, next := table.Next(0); !k.IsNull(); k, v, next = table.Next(next) {
			values = append(values, v.Int())
		}
		return values
	}
	if diff := cmp.Diff(order(), order()); diff != "" {
		t.Error(diff)
	}
}
