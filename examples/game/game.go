// Package game is a small platform game whose enemies and cutscenes are Squirrel
// threads. Go moves the hero and draws; the modules in scripts do the rest, and are
// reloaded as they are edited.
//
// This file has all of the embedding, but for saved games.
package game

import (
	"context"
	"errors"
	"fmt"
	"os"
	"slices"
	"strings"

	"github.com/filbert-vm/filbert/object"
	"github.com/filbert-vm/filbert/vm"
	"github.com/filbert-vm/filbert/vm/debug"
)

// The size of the screen in pixels, and how often to call [Game.Update].
const (
	Width          = 240
	Height         = 135
	TicksPerSecond = 50
)

// An Actor is a sprite on the screen. Scripts use its fields and methods directly.
type Actor struct {
	Sprite string
	X, Y   float64 // of its feet
	Left   bool    // it faces left

	removed bool
}

// Remove takes the actor off the screen.
func (a *Actor) Remove() { a.removed = true }

// A Spot is a place on the screen.
type Spot struct{ X, Y float64 }

// A Stage is what scripts know as stage.
type Stage struct {
	Hero           *Actor
	Pouch          []Spot // where each of the hero's nuts came from
	Score, Caption string
	Bars           float64 // how far the bars of a cutscene have closed, from 0 to 1
}

// A task is a script thread, and the tick at which it goes on.
type task struct {
	thread *vm.Thread
	wakeAt int
}

// A Game is one play.
type Game struct {
	machine *vm.Machine
	watcher *debug.Watcher `save:"-"`
	tasks   []*task
	tick    int

	physics physics
	stage   Stage
	actors  []*Actor
	motion
	view `save:"-"`
}

// The limits make a mistake in a script an error, and not a frozen window.
const (
	stepsPerTurn = 100_000
	stepsToLoad  = 10_000_000
	memory       = 16 << 20
)

// New starts a game with the scripts in a folder. Each of prepare gets the machine
// when it has the game's API, and before any script runs.
func New(dir string, prepare ...func(*vm.Machine) error) (*Game, error) {
	m := vm.New(vm.WithModules(os.DirFS(dir)), vm.WithLiveCollections(), vm.WithMaxSteps(stepsPerTurn), vm.WithMaxMemory(memory))
	g := &Game{
		machine: m, watcher: debug.WatchModules(m),
		stage: Stage{Hero: &Actor{Sprite: "hero", X: 34, Y: ground}}, view: newView(),
	}
	err := errors.Join(
		m.SetConst("DT", 1.0/TicksPerSecond),
		m.SetConst("GROUND", ground),
		m.Set("stage", &g.stage),
		m.Set("spawn", g.spawn),
		m.Set("hurt", g.hurt),
		m.Set("notify", g.Notify),
		m.Set("start", g.start),
		m.Set("wait", wait),
	)
	for _, step := range prepare {
		err = errors.Join(err, step(m))
	}
	if err != nil {
		return nil, err
	}
	play, err := m.LoadModule("main").CallContext(g.loading())
	if err != nil {
		return nil, err
	}
	g.start(play)
	if err := g.configure(); err != nil {
		return nil, err
	}
	return g, nil
}

// loading returns the context of a call that compiles scripts.
func (g *Game) loading() context.Context {
	return g.machine.StepBudget(context.Background(), stepsToLoad)
}

// configure reads Go's part of the file that scripts require too.
func (g *Game) configure() error {
	config, err := g.machine.LoadModule("config.json").CallContext(g.loading())
	if err != nil {
		return err
	}
	if err := g.machine.DecodeStrict(config.Field("hero"), &g.physics); err != nil {
		return fmt.Errorf("config.json: hero: %w", err)
	}
	return nil
}

// wait suspends the thread for some seconds, or with 0 until the next tick.
func wait(seconds float64) error { return vm.Suspend(seconds) }

// spawn puts a sprite on the screen, with its feet at x and y.
func (g *Game) spawn(sprite string, x, y float64) *Actor {
	a := &Actor{Sprite: sprite, X: x, Y: y}
	g.actors = append(g.actors, a)
	return a
}

// start runs a script function as a thread, from the next tick.
func (g *Game) start(fn object.Value, args ...any) {
	g.tasks = append(g.tasks, &task{thread: g.machine.FunctionOf(fn).Start(args...)})
}

// Update runs one tick. An error is a script's: it is shown on the screen too,
// and the game can go on.
func (g *Game) Update(in Input) error {
	g.tick++
	g.moveHero(in)
	err := errors.Join(g.reload(), g.resumeThreads())
	if err != nil {
		g.Notify("Script error", err.Error())
	}
	g.actors = slices.DeleteFunc(g.actors, func(a *Actor) bool { return a.removed })
	return err
}

// resumeThreads runs each thread whose time has come, up to its next wait.
func (g *Game) resumeThreads() (failures error) {
	for _, t := range g.tasks {
		if t.wakeAt <= g.tick {
			seconds, err := t.thread.Resume(nil)
			t.wakeAt = g.tick + round(seconds.Float()*TicksPerSecond)
			failures = errors.Join(failures, err)
		}
	}
	g.tasks = slices.DeleteFunc(g.tasks, func(t *task) bool { return t.thread.Done() })
	return failures
}

// reload takes in the scripts that have been saved since it last looked.
func (g *Game) reload() error {
	if g.tick%10 != 0 {
		return nil
	}
	if reloaded, err := g.watcher.Poll(g.loading()); !reloaded {
		return err
	}
	g.Notify("Reloaded "+strings.Join(g.watcher.Files(), ", "), "New code, same game")
	return g.configure()
}
