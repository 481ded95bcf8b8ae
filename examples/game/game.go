// Package game is a small platform game whose enemies and cutscenes are Squirrel
// threads. Go moves the hero and draws; the files in scripts do the rest, and are
// reloaded as they are edited.
//
// This file has all of the embedding.
package game

import (
	"context"
	"errors"
	"path/filepath"
	"slices"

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

// A Stage is what scripts know as stage.
type Stage struct {
	Hero           *Actor
	Score, Caption string
	Bars           float64 // how far the bars of a cutscene have closed, from 0 to 1
}

// A task is a script thread, and the tick at which it goes on.
type task struct {
	thread *vm.Thread
	wakeAt int
}

// A script is a file that is being watched.
type script struct {
	name    string
	watcher *debug.Watcher
}

// A Game is one play.
type Game struct {
	machine *vm.Machine
	scripts []script
	tasks   []*task
	tick    int

	stage  Stage
	actors []*Actor
	motion
	view
}

// New starts a game with the scripts in a folder.
func New(dir string) (*Game, error) {
	// The limits make a mistake in a script an error, and not a frozen window.
	m := vm.New(vm.WithMaxSteps(1e6), vm.WithMaxMemory(16<<20))
	g := &Game{machine: m, stage: Stage{Hero: &Actor{Sprite: "hero", X: 34, Y: ground}}, view: newView()}
	if err := errors.Join(
		m.SetConst("DT", 1.0/TicksPerSecond),
		m.SetConst("GROUND", ground),
		m.Set("stage", &g.stage),
		m.Set("spawn", g.spawn),
		m.Set("hurt", g.hurt),
		m.Set("notify", g.Notify),
		m.Set("start", g.start),
		m.Set("wait", func(seconds float64) error { return vm.Suspend(seconds) }),
	); err != nil {
		return nil, err
	}
	for _, name := range []string{"enemies.nut", "story.nut"} {
		path := filepath.Join(dir, name)
		watcher, err := debug.Watch(m, path)
		if err != nil {
			return nil, err
		}
		if _, err := m.LoadFile(path).Call(); err != nil {
			return nil, err
		}
		g.scripts = append(g.scripts, script{name, watcher})
	}
	g.tasks = append(g.tasks, &task{thread: m.Function("story").Start()})
	return g, nil
}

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
	for _, s := range g.scripts {
		if reloaded, err := s.watcher.Poll(context.Background()); err != nil {
			return err
		} else if reloaded {
			g.Notify("Reloaded "+s.name, "New code, same game")
		}
	}
	return nil
}
