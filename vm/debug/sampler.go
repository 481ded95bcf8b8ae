package debug

// Go cannot stop a goroutine from outside, and the loop looks at nothing shared.
// So a timer only advances a clock, and the machine reads it when it polls.
//
// Polls come at calls and at the ends of loops, and a sample taken there would
// blame those lines alone. The sampler therefore lets the machine run a random
// number of instructions more, enough to forget where the poll was. A native
// function has a poll on either side, so its time is known to be its own.

import (
	"cmp"
	"encoding/binary"
	"math/rand/v2"
	"runtime"
	"slices"
	"sync/atomic"
	"time"

	"github.com/filbert-vm/filbert/bytecode"
	"github.com/filbert-vm/filbert/internal/engine"
	"github.com/filbert-vm/filbert/internal/text/safetext"
)

const (
	samplePeriod = time.Millisecond
	// maxDelay is the most instructions between a poll and its sample: about as
	// many as lie between two polls.
	maxDelay = 1024
	// maxSampleDepth is the most calls in a sample. It keeps the innermost.
	maxSampleDepth = 256
	// A script could make new places and new stacks for ever. Past these numbers
	// a new place is "(other)", and a new stack has only its innermost call.
	maxPlaces       = 1 << 15
	maxSampledCalls = 1 << 21
)

// A sampler is the tracer of a [Profile].
type sampler struct {
	m     *engine.Machine
	clock atomic.Int64 // nanoseconds from the start to the latest tick
	done  chan struct{}

	seen  int64         // the clock at the last look
	owed  time.Duration // what the next sample stands for
	delay int           // instructions until then

	places  []place
	placeAt map[place]int
	samples []*sample
	byStack map[string]*sample
	calls   int    // in the stacks of all samples
	stack   []int  // scratch
	key     []byte // scratch
}

type place struct {
	function function
	line     int
}

type sample struct {
	stack []int // indexes of places, the innermost first
	count int64
	time  time.Duration
}

// newSampler installs a sampler, whose clock stands still until it ticks.
func newSampler(m *engine.Machine) *sampler {
	s := &sampler{m: m, done: make(chan struct{}), placeAt: map[place]int{}, byStack: map[string]*sample{}}
	m.AddTracer(s)
	return s
}

func (s *sampler) tick(start time.Time) {
	ticker := time.NewTicker(samplePeriod)
	defer ticker.Stop()
	for {
		select {
		case <-ticker.C:
			s.clock.Store(int64(time.Since(start)))
		case <-s.done:
			return
		}
	}
}

func (s *sampler) stop() {
	s.m.RemoveTracer(s)
	close(s.done)
}

// elapsed returns how far the clock has moved since the last look.
func (s *sampler) elapsed() time.Duration {
	if runtime.GOARCH == "wasm" {
		runtime.Gosched() // nothing else would let the timer run
	}
	before := s.seen
	s.seen = s.clock.Load()
	return time.Duration(s.seen - before)
}

func (s *sampler) Loaded(*bytecode.File)                      {}
func (s *sampler) Thrown(*engine.Thread, *engine.Error) error { return nil }

// Begin passes over the time between two calls, which is the host's.
func (s *sampler) Begin() { s.elapsed() }

// End leaves the sample to the next call. To a profile, calls too short to poll
// are one stream of instructions.
func (s *sampler) End() { s.owe(s.elapsed()) }

func (s *sampler) Poll(t *engine.Thread) {
	elapsed := s.elapsed()
	if elapsed == 0 {
		return
	}
	if top, ok := t.Level(0); ok && engine.NativeOf(top.Callee()) != nil {
		s.record(t, elapsed)
	} else {
		s.owe(elapsed)
	}
}

func (s *sampler) owe(elapsed time.Duration) {
	if elapsed > 0 && s.owed == 0 {
		s.delay = rand.IntN(maxDelay)
		s.m.SetStepping(s, true)
	}
	s.owed += elapsed
}

func (s *sampler) Step(t *engine.Thread) error {
	if s.delay--; s.delay < 0 {
		s.record(t, s.owed)
		s.owed = 0
		s.m.SetStepping(s, false)
	}
	return nil
}

// record charges elapsed to the stack of t and of the threads that wait for it.
func (s *sampler) record(t *engine.Thread, elapsed time.Duration) {
	s.stack, s.key = s.stack[:0], s.key[:0]
	for ; t != nil; t = t.Caller() {
		for n := 0; n < t.Depth() && len(s.stack) < maxSampleDepth; n++ {
			level, _ := t.Level(n)
			at := s.placeOf(level, len(s.stack) == 0)
			s.stack, s.key = append(s.stack, at), binary.AppendUvarint(s.key, uint64(at))
		}
	}
	total := s.byStack[string(s.key)]
	if total == nil && s.calls > maxSampledCalls && len(s.stack) > 1 {
		s.stack, s.key = s.stack[:1], binary.AppendUvarint(s.key[:0], uint64(s.stack[0]))
		total = s.byStack[string(s.key)]
	}
	if total == nil {
		s.calls += len(s.stack)
		total = &sample{stack: slices.Clone(s.stack)}
		s.byStack[string(s.key)], s.samples = total, append(s.samples, total)
	}
	total.count++
	total.time += elapsed
}

func (s *sampler) placeOf(level engine.Level, innermost bool) int {
	var at place
	switch proto, pc := level.Position(); {
	case proto == nil:
		at.function.name = safetext.Clip(cmp.Or(level.Describe().Function, unnamed), safetext.MaxName)
	case innermost: // too slow for each call of a deep stack, which is seldom at such code
		at = place{functionOf(proto), max(engine.BlamedLine(proto, pc), 0)}
	default:
		at = place{functionOf(proto), max(proto.LineAt(pc), 0)}
	}
	i, known := s.placeAt[at]
	if !known && len(s.places) >= maxPlaces {
		at = place{function: function{name: "(other)"}}
		i, known = s.placeAt[at]
	}
	if !known {
		i, at.function = len(s.places), at.function.clone()
		s.placeAt[at], s.places = i, append(s.places, at)
	}
	return i
}
