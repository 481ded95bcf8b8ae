package debug

import (
	"cmp"
	"io"
	"time"

	"github.com/google/pprof/profile"

	"github.com/filbert-vm/filbert/vm"
)

// A Profile measures where a machine's scripts spend their time, by sampling its
// stack about a thousand times a second. Use it from the goroutine that uses the
// machine.
//
// The time is that on the wall while a call from Go is in progress. A host
// function appears under its name, with all the time that it works or waits.
type Profile struct {
	sampler      *sampler
	start, ended time.Time
}

// StartProfile samples m until [Profile.Stop].
func StartProfile(m *vm.Machine) *Profile {
	p := &Profile{sampler: newSampler(engineOf(m)), start: time.Now()}
	go p.sampler.tick(p.start)
	return p
}

// Stop ends the sampling.
func (p *Profile) Stop() {
	if p.ended.IsZero() {
		p.ended = time.Now()
		p.sampler.stop()
	}
}

// WritePprof writes the samples so far in the format of go tool pprof.
func (p *Profile) WritePprof(w io.Writer) error {
	wall := &profile.ValueType{Type: "wall", Unit: "nanoseconds"}
	// A mapping that has all its symbols keeps pprof from looking for a binary.
	mapping := &profile.Mapping{ID: 1, File: "filbert", HasFunctions: true, HasFilenames: true, HasLineNumbers: true}
	out := &profile.Profile{
		SampleType: []*profile.ValueType{{Type: "samples", Unit: "count"}, wall},
		PeriodType: wall, Period: int64(samplePeriod),
		TimeNanos: p.start.UnixNano(), DurationNanos: int64(cmp.Or(p.ended, time.Now()).Sub(p.start)),
		Mapping: []*profile.Mapping{mapping},
	}
	functions, uses := map[function]*profile.Function{}, map[string]int{}
	for i, at := range p.sampler.places {
		fn := functions[at.function]
		if fn == nil {
			fn = &profile.Function{ID: uint64(len(functions) + 1), Filename: plain(at.function.source), StartLine: int64(at.function.line)}
			functions[at.function], out.Function = fn, append(out.Function, fn)
			uses[at.function.name]++
		}
		lines := []profile.Line{{Function: fn, Line: int64(at.line)}}
		out.Location = append(out.Location, &profile.Location{ID: uint64(i + 1), Mapping: mapping, Line: lines})
	}
	for id, fn := range functions {
		fn.Name = id.label(uses[id.name] > 1 || id.name == unnamed)
	}
	for _, s := range p.sampler.samples {
		sample := &profile.Sample{Value: []int64{s.count, int64(s.time)}}
		for _, at := range s.stack {
			sample.Location = append(sample.Location, out.Location[at])
		}
		out.Sample = append(out.Sample, sample)
	}
	return out.Write(w)
}
