package execmem

import (
	"math"
	"math/bits"
	"os"
	"runtime"
	"strings"
	"testing"
	"unsafe"

	"github.com/filbert-vm/filbert/internal/engine/jit/amd64"
	"github.com/filbert-vm/filbert/internal/engine/jit/arm64"
	"github.com/filbert-vm/filbert/internal/engine/jit/lir"
)

// A bench runs programs on two words, which they find at lir.Slots.
type bench struct {
	*testing.T
	arena   *Arena
	encoder lir.Encoder
}

var first, second = lir.Mem{Base: lir.Slots}, lir.Mem{Base: lir.Slots, Offset: 8}

func newBench(t *testing.T) bench {
	if err := Supported(); err != nil {
		t.Skip(err)
	}
	arena, err := New(1 << 16)
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(arena.Release)
	if runtime.GOARCH == "arm64" {
		return bench{t, arena, arm64.Encoder{}}
	}
	return bench{t, arena, amd64.Encoder{}}
}

// load returns a function that runs p, and returns the first word afterwards.
func (b bench) load(p *lir.Program) func(x, y int64) int64 {
	p.Move(lir.T0, lir.Imm(0))
	p.Emit(lir.Instr{Op: lir.Return})
	code, _ := b.encoder.Encode(p, 0)
	if err := b.arena.Write(0, int32(len(code)), func(memory []byte) { copy(memory, code) }); err != nil {
		b.Fatal(err)
	}
	return func(x, y int64) int64 {
		for words := [2]int64{x, y}; ; runtime.Gosched() {
			if result, _ := Run(b.arena.Address(0), nil, nil, unsafe.Pointer(&words), 0); result != Refused {
				return words[0]
			}
		}
	}
}

var edges = []int64{0, 1, -1, 5, 63, 64, 127, -129, 4095, 4096, -4096, math.MaxInt32, math.MinInt32, math.MaxUint32, 0x1234_0000_5678, math.MaxInt64, math.MinInt64}

// eachForm calls check with x and y in several arrangements of registers, and
// with y as each constant.
func (b bench) eachForm(check func(p *lir.Program, d, x lir.Reg, y lir.Operand, values []int64)) {
	last := lir.R0 + lir.Reg(b.encoder.Registers()-1)
	for _, r := range [][3]lir.Reg{{lir.T0, lir.T1, lir.T2}, {last, last, lir.R0}, {lir.T3, last, lir.T3}, {lir.Fuel, lir.Frame, lir.Thread}} {
		p := &lir.Program{}
		p.Load(r[1], first)
		p.Load(r[2], second)
		check(p, r[0], r[1], lir.In(r[2]), edges)
	}
	for i, y := range edges {
		p := &lir.Program{}
		p.Load(last, first)
		check(p, [2]lir.Reg{last, lir.T1}[i%2], last, lir.Imm(y), edges[i:i+1])
	}
}

func (b bench) compare(p *lir.Program, xs, ys []int64, want func(x, y int64) int64) {
	b.Helper()
	run := b.load(p)
	for _, x := range xs {
		for _, y := range ys {
			if got := run(x, y); got != want(x, y) {
				b.Fatalf("%#x, %#x gives %#x, want %#x, in\n%v", x, y, got, want(x, y), p)
			}
		}
	}
}

func TestIntegers(t *testing.T) {
	b := newBench(t)
	for op, want := range map[lir.Op]func(x, y int64) int64{
		lir.Add:              func(x, y int64) int64 { return x + y },
		lir.Sub:              func(x, y int64) int64 { return x - y },
		lir.Mul:              func(x, y int64) int64 { return x * y },
		lir.And:              func(x, y int64) int64 { return x & y },
		lir.Or:               func(x, y int64) int64 { return x | y },
		lir.Xor:              func(x, y int64) int64 { return x ^ y },
		lir.ShiftLeft:        func(x, y int64) int64 { return x << (y & 63) },
		lir.ShiftRight:       func(x, y int64) int64 { return int64(uint64(x) >> (y & 63)) },
		lir.ShiftRightSigned: func(x, y int64) int64 { return x >> (y & 63) },
	} {
		b.eachForm(func(p *lir.Program, d, x lir.Reg, y lir.Operand, ys []int64) {
			p.Binary(op, d, x, y)
			p.Store(first, lir.In(d))
			b.compare(p, edges, ys, want)
		})
	}
}

func TestWideArithmetic(t *testing.T) {
	b := newBench(t)
	for _, test := range []struct {
		op     lir.Op
		result lir.Reg
		want   func(x, y int64) int64
	}{
		{lir.Divide, lir.T0, func(x, y int64) int64 { return x / y }},
		{lir.Divide, lir.T1, func(x, y int64) int64 { return x % y }},
		{lir.MulWide, lir.T0, func(x, y int64) int64 { return x * y }},
		{lir.MulWide, lir.T1, func(x, y int64) int64 { high, _ := bits.Mul64(uint64(x), uint64(y)); return int64(high) }},
	} {
		p := &lir.Program{}
		p.Load(lir.T0, first)
		p.Load(lir.T2, second)
		p.Unary(test.op, lir.None, lir.T2)
		p.Store(first, lir.In(test.result))
		b.compare(p, edges, []int64{1, 7, math.MaxInt64}, test.want)
	}
}

// storeOutcome makes the first word 1 if branch is taken, and else 0.
func storeOutcome(p *lir.Program, branch func(taken lir.Label)) {
	taken, end := p.NewLabel(), p.NewLabel()
	branch(taken)
	p.Store(first, lir.Imm(0))
	p.Jump(end)
	p.Bind(taken)
	p.Store(first, lir.Imm(1))
	p.Bind(end)
}

func outcome(holds, negated bool) int64 {
	if holds != negated {
		return 1
	}
	return 0
}

func TestBranches(t *testing.T) {
	b := newBench(t)
	for c := lir.Equal; c <= lir.Disjoint; c++ {
		want := func(x, y int64) int64 {
			return outcome([]bool{x == y, x < y, x > y, uint64(x) < uint64(y), uint64(x) > uint64(y), x&y != 0}[c/2], c%2 == 1)
		}
		b.eachForm(func(p *lir.Program, d, x lir.Reg, y lir.Operand, ys []int64) {
			storeOutcome(p, func(taken lir.Label) {
				if d == x {
					p.BranchMem(first, c, y, taken)
				} else {
					p.Branch(x, c, y, taken)
				}
			})
			b.compare(p, edges, ys, want)
		})
	}
}

func TestNarrowMemory(t *testing.T) {
	b := newBench(t)
	for kind, want := range map[lir.Type]func(x, y int64) int64{
		lir.I32: func(x, _ int64) int64 { return int64(int32(x)) },
		lir.U32: func(x, _ int64) int64 { return int64(uint32(x)) },
		lir.U16: func(x, _ int64) int64 { return int64(uint16(x)) },
		lir.I8:  func(x, _ int64) int64 { return int64(int8(x)) },
		lir.U8:  func(x, _ int64) int64 { return int64(uint8(x)) },
	} {
		p := &lir.Program{}
		p.Load(lir.T3, first)
		p.Store(second.As(kind), lir.In(lir.T3))
		p.Move(lir.R0+1, lir.Imm(1008))
		p.Load(lir.T0, lir.Mem{Base: lir.Slots, Index: lir.R0 + 1, Offset: -1000, Type: kind})
		p.Store(first, lir.In(lir.T0))
		b.compare(p, edges, []int64{0, -1}, want)
	}
}

func TestFloats(t *testing.T) {
	b := newBench(t)
	var values []int64
	for _, f := range []float64{0, 1.5, -3, 16777216, math.Inf(1), math.NaN()} {
		values = append(values, int64(math.Float64bits(f)))
	}
	float := func(i int64) float64 { return math.Float64frombits(uint64(i)) }
	for _, single := range []bool{false, true} {
		start := func() *lir.Program {
			p := &lir.Program{Single: single}
			p.Emit(lir.Instr{Op: lir.LoadFloat, D: lir.F1, Mem: first})
			p.Emit(lir.Instr{Op: lir.LoadFloat, D: lir.X0 + 11, Mem: second})
			p.Unary(lir.FloatToBits, lir.T0, lir.F1)
			p.Unary(lir.BitsToFloat, lir.X0, lir.T0)
			return p
		}
		for op := lir.AddFloat; op <= lir.DivFloat; op++ {
			p := start()
			p.Binary(op, lir.X0+11, lir.X0, lir.In(lir.X0+11))
			p.Emit(lir.Instr{Op: lir.StoreFloat, A: lir.X0 + 11, Mem: first})
			b.compare(p, values[:4], values[1:5], func(x, y int64) int64 {
				f := []float64{float(x) + float(y), float(x) - float(y), float(x) * float(y), float(x) / float(y)}[op-lir.AddFloat]
				if single {
					f = float64(float32(f))
				}
				return int64(math.Float64bits(f))
			})
		}
		for c := lir.Equal; c <= lir.NotLess; c++ {
			p := start()
			storeOutcome(p, func(taken lir.Label) { p.BranchFloat(lir.X0, c, lir.X0+11, taken) })
			b.compare(p, values, values, func(x, y int64) int64 {
				return outcome([]bool{float(x) == float(y), float(x) < float(y)}[c/2], c%2 == 1)
			})
		}
	}
}

func TestRunRefusesWhileCollectorMarks(t *testing.T) {
	b := newBench(t)
	b.load(&lir.Program{})
	stop := make(chan struct{})
	defer close(stop)
	go func() {
		for {
			select {
			case <-stop:
				return
			default:
				runtime.GC()
			}
		}
	}()
	for result := 0; result != Refused; runtime.Gosched() { // or the test times out
		result, _ = Run(b.arena.Address(0), nil, nil, nil, 0)
	}
}

// The loop has no other way out, so without Yield the collector would wait for good.
func TestLoopYieldsToCollector(t *testing.T) {
	p := &lir.Program{}
	again, out := p.NewLabel(), p.NewLabel()
	p.Bind(again)
	p.Emit(lir.Instr{Op: lir.Yield, To: out})
	p.Jump(again)
	p.Bind(out)
	p.Store(first, lir.Imm(7))
	run := newBench(t).load(p)
	go runtime.GC()
	if got := run(0, 0); got != 7 {
		t.Errorf("got %d, want 7", got)
	}
}

func TestNoPageIsWritableAndExecutable(t *testing.T) {
	b := newBench(t)
	check := func([]byte) {
		maps, err := os.ReadFile("/proc/self/maps")
		if err != nil {
			t.Skip(err)
		}
		if strings.Contains(string(maps), " rwx") {
			t.Errorf("a mapping is writable and executable:\n%s", maps)
		}
	}
	for range 2 {
		if err := b.arena.Write(0, 1, check); err != nil {
			t.Fatal(err)
		}
		check(nil)
	}
}

func TestOnlyTestedGoIsAccepted(t *testing.T) {
	for version, want := range map[string]bool{"go1.26.8": true, "go1.27.0": false, "go1.260.1": false, "go1.26rc1": false, "devel go1.26-abc": false} {
		if err := checkGo(version); (err == nil) != want {
			t.Errorf("checkGo(%q) = %v", version, err)
		}
	}
}
