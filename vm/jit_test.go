package vm_test

import (
	"context"
	"errors"
	"fmt"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"

	"github.com/filbert-vm/filbert/vm"
)

func ExampleWithJIT() {
	m := vm.New(vm.WithJIT()) // m.JITError() says if it cannot compile here
	sum, err := m.LoadString("sum.nut", `
		local sum = 0
		for (local i = 0; i < 100000; i++) sum += i % 7
		return sum`).Call()
	fmt.Println(sum, err)
	// Output: 299995 <nil>
}

// checkJITAgrees compares what play reports of a machine that interprets, and of
// machines that compile.
func checkJITAgrees(t *testing.T, play func(options ...vm.Option) []string) {
	t.Helper()
	if err := vm.New(vm.WithJIT()).JITError(); err != nil {
		t.Skip(err)
	}
	want := play()
	for _, threshold := range []int{0, 3} {
		if diff := cmp.Diff(want, play(vm.WithJITThreshold(threshold))); diff != "" {
			t.Errorf("threshold %d (-interpreted +compiled):\n%s", threshold, diff)
		}
	}
}

const jitWorld = `
	class Vec { x = 0; constructor(v) { x = v } function _add(o) { return ::Vec(x + o.x) }
		function _get(k) { for (local i = 0; i < 2; i++) ::at++; return k ? this[k - 1] : 0 } }
	function count(n) { for (local i = 0; i < n; i++) yield i }
	function down(n) { ::at++; return n ? down(n - 1) + 1 : 0 }
	at <- 0
	function live() {
		local sum = Vec(0), inner = newthread(function() { for (;;) { ::at++; suspend(1) } })
		inner.call()
		for (local i = 0; ; i++) {
			foreach (v in count(3)) { sum += Vec(v); ::at += sum[v] }
			[3, 1, 2].map(@(v) ::at++ % 5).sort(function(a, b) { ::at++; return a <=> b })
			down.call(this, i % 12 + inner.wakeup())
		}
	}`

func TestJITPausesAndSavesAlike(t *testing.T) {
	checkJITAgrees(t, func(options ...vm.Option) (log []string) {
		m := vm.New(options...)
		eval(t, m, jitWorld)
		thread, at := m.Function("live").Start(), m.LoadString("at.nut", "return at")
		for i := range int64(400) {
			thread.SetSlice(1 + i%37)
			_, err := thread.Resume(nil)
			log = append(log, fmt.Sprint(err, thread.Paused(), m.Steps()), outcome(at.Call()))
			if i%50 == 49 {
				log = append(log, string(saved(t, m, &thread)))
			}
			if i == 199 { // over a machine that has code
				restore(t, m, saved(t, m, &thread), &thread)
				at = m.LoadString("at.nut", "return at")
			}
		}
		return log
	})
}

func TestJITSeesMembersThatGoKeeps(t *testing.T) {
	type unit struct {
		HP    int
		Items []int
	}
	checkJITAgrees(t, func(options ...vm.Option) []string {
		m := machineWith(t, globals{"u": &unit{Items: []int{4, 5}}, "tags": map[string]int{"a": 1}},
			append(options, vm.WithLiveCollections())...)
		return strings.Fields(eval(t, m, `
			local text = ""
			for (local i = 0; i < 12; i++) {
				u.HP += u.Items[i % 2]
				foreach (v in ["HP" in u, "Mana" in u, i in u.Items, "a" in tags, "b" in tags, u.rawin("HP"),
					typeof u.Items, type(tags), u.Items.len(), u.HP]) text += v + " "
			}
			return text`).String())
	})
}

func TestJITStopsWhenCancelled(t *testing.T) {
	for _, source := range []string{"for (;;) {}", "function f() { return f() } f()", "for (;;) array(9, 1).map(@(v) v)"} {
		ctx, cancel := context.WithCancel(t.Context())
		m := machineWith(t, globals{"soon": func() { go cancel() }}, vm.WithJITThreshold(0))
		if _, err := m.LoadString("test.nut", "soon();"+source).CallContext(ctx); !errors.Is(err, context.Canceled) {
			t.Errorf("%s: got %v", source, err)
		}
		cancel()
	}
}
