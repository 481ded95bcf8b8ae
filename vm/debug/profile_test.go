package debug

import (
	"bytes"
	"fmt"
	"strings"
	"testing"
	"time"

	"github.com/google/go-cmp/cmp"
	"github.com/google/pprof/profile"

	"github.com/filbert-vm/filbert/vm"
)

// timeByStack reads p back as pprof would.
func timeByStack(t *testing.T, p *Profile) map[string]time.Duration {
	t.Helper()
	var file bytes.Buffer
	if err := p.WritePprof(&file); err != nil {
		t.Fatal(err)
	}
	parsed, err := profile.Parse(&file)
	if err != nil {
		t.Fatal(err)
	}
	times := map[string]time.Duration{}
	for _, sample := range parsed.Sample {
		var stack []string
		for _, at := range sample.Location {
			stack = append(stack, fmt.Sprintf("%s/%d", at.Line[0].Function.Name, at.Line[0].Line))
		}
		times[strings.Join(stack, " ")] += time.Duration(sample.Value[1])
	}
	return times
}

// profileByHand returns a profile whose clock moves only when a test moves it.
func profileByHand(m *vm.Machine) *Profile {
	return &Profile{sampler: newSampler(engineOf(m)), start: time.Now()}
}

func run(t *testing.T, f vm.Function) {
	t.Helper()
	if _, err := f.Call(); err != nil {
		t.Fatal(err)
	}
}

func TestProfileChargesHostFunctions(t *testing.T) {
	m := vm.New()
	p := profileByHand(m)
	work := func(ms int64) { p.sampler.clock.Add(ms * int64(time.Millisecond)) }
	if err := m.Set("work", work); err != nil {
		t.Fatal(err)
	}
	f := m.LoadString("dir/test.nut", `class A { function update() { work(1) } }
		class B { function update() { work(2) } }
		A().update()
		B().update()
		newthread(function() { work(4) }).call()`)
	work(1000) // the host's own time
	run(t, f)
	run(t, f)
	p.Stop()
	p.Stop()
	run(t, f)
	want := map[string]time.Duration{
		"work/0 update@test.nut:1/1 main/3":           2 * time.Millisecond,
		"work/0 update@test.nut:2/2 main/4":           4 * time.Millisecond,
		"work/0 anonymous@test.nut:5/5 call/0 main/5": 8 * time.Millisecond,
	}
	if diff := cmp.Diff(want, timeByStack(t, p)); diff != "" {
		t.Errorf("-want +got:\n%s", diff)
	}
}

func TestProfileSpreadsSamplesOverLines(t *testing.T) {
	m := vm.New()
	p := profileByHand(m)
	f := m.LoadString("test.nut", `local n = 1
		for (local i = 0; i < 500; i++) {
			n = n * 3 % 7 + n * 5 % 11 + n * 7 % 13 + n * 9 % 17 + n * 11 % 19 + n * 13 % 23
			switch (i) {
			case -1:
				print("never")
				break
			case -2:
			}
			if (i < 0)
				print("never")
		}`)
	const samples = 1000
	for range samples {
		p.sampler.owe(1)
		run(t, f)
	}
	times := timeByStack(t, p)
	// Line 3 has two thirds of the instructions, and the least of the others a thirtieth.
	if times["main/3"] < samples/2 || times["main/2"] == 0 || times["main/4"] == 0 || times["main/10"] == 0 {
		t.Errorf("the samples do not follow the work: %v", times)
	}
	if times["main/6"]+times["main/7"]+times["main/11"] > 0 {
		t.Errorf("lines that never ran have samples: %v", times)
	}
}

func TestProfileSamplesByItself(t *testing.T) {
	m := vm.New()
	run(t, m.LoadString("test.nut", "function short() { local n = 0; n++; return n }"))
	p := StartProfile(m)
	defer p.Stop()
	short := m.Function("short") // it ends before any poll
	for giveUp := time.Now().Add(time.Minute); len(p.sampler.samples) == 0 && time.Now().Before(giveUp); {
		run(t, short)
	}
	if times := timeByStack(t, p); len(times) != 1 || times["short/1"] == 0 {
		t.Errorf("got %v", times)
	}
}
