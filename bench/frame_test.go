package main

import (
	"math"
	"runtime"
	"slices"
	"testing"
	"time"

	lua "github.com/yuin/gopher-lua"

	"github.com/filbert-vm/filbert/object"
	"github.com/filbert-vm/filbert/vm"
)

// BenchmarkFrame updates 10,000 scripted entities from Go for 1,000 frames, with
// one call for each entity in each frame:
//
//	go test -run '^$' -bench Frame -benchtime 1x
//
// An entity chases a goal, rests, and picks a new goal, which is a new table. In
// "methods" Go calls its update; in "threads" Go resumes the same logic, written
// as a loop. Every variant must end with the entities in the same places.
const (
	frameEntities = 10_000
	frameCount    = 1_000
	frameSeconds  = 1.0 / 64
)

const frameSquirrel = `
class Entity {
    x = 0.0; y = 0.0; speed = 0; seed = 0; rest = 0.0; goal = null

    constructor(id) { seed = id; speed = 40 + id % 50; pick() }

    function random() { return seed = (seed * 75 + 74) % 65537 }
    function pick() { goal = { x = random() % 200, y = random() % 200 } }

    function chase(dt) {
        local dx = goal.x - x, dy = goal.y - y
        local distance = sqrt(dx * dx + dy * dy), step = speed * dt
        if (distance <= step) return false
        x += dx / distance * step
        y += dy / distance * step
        return true
    }

    function update(dt) {
        if (rest > 0) rest -= dt
        else if (!chase(dt)) { pick(); rest = 0.25 }
    }

    function live() {
        local dt = suspend()
        for (;;) {
            while (chase(dt)) dt = suspend()
            pick()
            dt = suspend()
            for (local left = 0.25; left > 0; dt = suspend()) left -= dt
        }
    }
}`

const frameLua = `
local sqrt, yield = math.sqrt, coroutine.yield
Entity = {}
Entity.__index = Entity

function Entity.new(id)
    local self = setmetatable({ x = 0, y = 0, speed = 40 + id % 50, seed = id, rest = 0 }, Entity)
    self:pick()
    return self
end

function Entity:random() self.seed = (self.seed * 75 + 74) % 65537; return self.seed end
function Entity:pick() self.goal = { x = self:random() % 200, y = self:random() % 200 } end

function Entity:chase(dt)
    local dx, dy = self.goal.x - self.x, self.goal.y - self.y
    local distance, step = sqrt(dx * dx + dy * dy), self.speed * dt
    if distance <= step then return false end
    self.x = self.x + dx / distance * step
    self.y = self.y + dy / distance * step
    return true
end

function Entity:update(dt)
    if self.rest > 0 then self.rest = self.rest - dt
    elseif not self:chase(dt) then self:pick(); self.rest = 0.25 end
end

function Entity:live()
    local dt = yield()
    while true do
        while self:chase(dt) do dt = yield() end
        self:pick()
        dt = yield()
        local left = 0.25
        while left > 0 do left = left - dt; dt = yield() end
    end
end`

// A world is some entities in one engine.
type world struct {
	update   func(entity int) error
	position func(entity int) (x, y float64)
}

type worldMaker struct {
	name string
	make func(tb testing.TB, entities int, threads bool) world
}

func worldMakers() []worldMaker {
	return []worldMaker{
		{"filbert", func(tb testing.TB, n int, threads bool) world { return filbertWorld(tb, n, threads) }},
		{"filbert-jit", func(tb testing.TB, n int, threads bool) world { return filbertWorld(tb, n, threads, vm.WithJIT()) }},
		{"gopher-lua", luaWorld},
	}
}

func mustWork(tb testing.TB, err error) {
	if err != nil {
		tb.Helper()
		tb.Fatal(err)
	}
}

func filbertWorld(tb testing.TB, n int, threads bool, options ...vm.Option) world {
	m := vm.New(append(options, vm.WithDouble())...) // gopher-lua's floats
	_, err := m.LoadString("frame.nut", frameSquirrel).Call()
	mustWork(tb, err)
	entities, updates, lives := make([]object.Value, n), make([]vm.Function, n), make([]*vm.Thread, n)
	for i := range n {
		entities[i], err = m.Function("Entity").Call(i)
		mustWork(tb, err)
		if updates[i] = m.Method(entities[i], "update"); threads {
			lives[i] = m.Method(entities[i], "live").Start()
			_, err = lives[i].Resume(nil)
			mustWork(tb, err)
		}
	}
	return world{
		update: func(i int) (err error) {
			if threads {
				_, err = lives[i].Resume(frameSeconds)
			} else {
				_, err = updates[i].CallValues(object.Float(frameSeconds))
			}
			return err
		},
		position: func(i int) (x, y float64) { return entities[i].Field("x").Float(), entities[i].Field("y").Float() },
	}
}

func luaWorld(tb testing.TB, n int, threads bool) world {
	// Each coroutine gets stacks of these sizes. The defaults are far larger.
	l := lua.NewState(lua.Options{RegistrySize: 128, CallStackSize: 8})
	tb.Cleanup(l.Close)
	mustWork(tb, l.DoString(frameLua))
	class := l.GetGlobal("Entity")
	update, live := l.GetField(class, "update"), l.GetField(class, "live").(*lua.LFunction)
	entities, lives := make([]lua.LValue, n), make([]*lua.LState, n)
	for i := range n {
		mustWork(tb, l.CallByParam(lua.P{Fn: l.GetField(class, "new"), NRet: 1, Protect: true}, lua.LNumber(i)))
		entities[i] = l.Get(-1)
		l.Pop(1)
		if threads {
			lives[i], _ = l.NewThread()
			_, err, _ := l.Resume(lives[i], live, entities[i])
			mustWork(tb, err)
		}
	}
	var dt lua.LValue = lua.LNumber(frameSeconds)
	return world{
		update: func(i int) error {
			if threads {
				_, err, _ := l.Resume(lives[i], live, dt)
				return err
			}
			return l.CallByParam(lua.P{Fn: update, Protect: true}, entities[i], dt)
		},
		position: func(i int) (x, y float64) {
			return float64(lua.LVAsNumber(l.GetField(entities[i], "x"))), float64(lua.LVAsNumber(l.GetField(entities[i], "y")))
		},
	}
}

// play runs frames, and appends the time of each to times.
func (w world) play(tb testing.TB, entities, frames int, times []time.Duration) []time.Duration {
	for range frames {
		start := time.Now()
		for i := range entities {
			mustWork(tb, w.update(i))
		}
		times = append(times, time.Since(start))
	}
	return times
}

// check compares the entities with the same logic in Go.
func (w world) check(tb testing.TB, entities, frames int) {
	for i := range entities {
		wantX, wantY := modelPosition(i, frames)
		if x, y := w.position(i); x != wantX || y != wantY {
			tb.Fatalf("entity %d is at %v, %v; want %v, %v", i, x, y, wantX, wantY)
		}
	}
}

func modelPosition(id, frames int) (x, y float64) {
	seed, step, rest := id, float64(40+id%50)*frameSeconds, 0.0
	coordinate := func() float64 {
		seed = (seed*75 + 74) % 65537
		return float64(seed % 200)
	}
	goalX, goalY := coordinate(), coordinate()
	for range frames {
		// The conversions keep Go from fusing a product into a sum.
		dx, dy := goalX-x, goalY-y
		switch distance := math.Sqrt(float64(dx*dx) + float64(dy*dy)); {
		case rest > 0:
			rest -= frameSeconds
		case distance <= step:
			goalX, goalY, rest = coordinate(), coordinate(), 0.25
		default:
			x, y = x+float64(dx/distance*step), y+float64(dy/distance*step)
		}
	}
	return x, y
}

func TestFrameWorldsAgree(t *testing.T) {
	const entities, frames = 20, 600
	for _, maker := range worldMakers() {
		for _, threads := range []bool{false, true} {
			w := maker.make(t, entities, threads)
			w.play(t, entities, frames, nil)
			w.check(t, entities, frames)
		}
	}
}

func BenchmarkFrame(b *testing.B) {
	for _, style := range []string{"methods", "threads"} {
		for _, maker := range worldMakers() {
			b.Run(style+"/"+maker.name, func(b *testing.B) { benchmarkFrames(b, maker, style == "threads") })
		}
	}
}

func benchmarkFrames(b *testing.B, maker worldMaker, threads bool) {
	var times []time.Duration
	var bytes, allocations uint64
	for b.Loop() {
		w := maker.make(b, frameEntities, threads)
		times = slices.Grow(times, frameCount)
		var before, after runtime.MemStats
		runtime.GC()
		runtime.ReadMemStats(&before)
		times = w.play(b, frameEntities, frameCount, times)
		runtime.ReadMemStats(&after)
		bytes, allocations = bytes+after.TotalAlloc-before.TotalAlloc, allocations+after.Mallocs-before.Mallocs
		w.check(b, frameEntities, frameCount)
	}
	slices.Sort(times)
	frames := float64(len(times))
	b.ReportMetric(0, "ns/op") // which would include the setting up
	b.ReportMetric(times[len(times)/2].Seconds()*1000, "median-ms/frame")
	b.ReportMetric(times[len(times)-1].Seconds()*1000, "worst-ms/frame")
	b.ReportMetric(float64(bytes)/frames, "B/frame")
	b.ReportMetric(float64(allocations)/frames, "allocs/frame")
}
