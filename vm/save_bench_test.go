package vm_test

import (
	"bytes"
	"encoding/json"
	"fmt"
	"testing"

	"github.com/filbert-vm/filbert/vm"
)

type benchEntity struct {
	Name   string
	X, Y   float64
	HP     int
	Alive  bool
	Tags   []string
	thread *vm.Thread
}

func benchEntities(n int) []*benchEntity {
	all := make([]*benchEntity, n)
	for i := range all {
		all[i] = &benchEntity{Name: fmt.Sprint("entity", i), X: float64(i) / 4, Y: float64(i % 100), HP: i % 1000, Alive: i%2 == 0, Tags: []string{"orc", "melee"}}
	}
	return all
}

func benchSaving[W any](b *testing.B, m *vm.Machine, world *W) {
	file := saved(b, m, world)
	b.Run("save", func(b *testing.B) {
		var out bytes.Buffer
		for b.Loop() {
			if out.Reset(); m.Save(&out, world) != nil {
				b.Fatal("it failed")
			}
		}
		b.ReportMetric(float64(len(file)), "bytes")
	})
	b.Run("restore", func(b *testing.B) {
		for b.Loop() {
			restore(b, vm.New(), file, new(W))
		}
	})
}

func benchJSON[D any](b *testing.B, data D) {
	text, _ := json.Marshal(data)
	b.Run("json-save", func(b *testing.B) {
		for b.Loop() {
			_, _ = json.Marshal(data)
		}
		b.ReportMetric(float64(len(text)), "bytes")
	})
	b.Run("json-restore", func(b *testing.B) {
		for b.Loop() {
			if err := json.Unmarshal(text, new(D)); err != nil {
				b.Fatal(err)
			}
		}
	})
}

func BenchmarkSave(b *testing.B) {
	for _, n := range []int{10_000, 100_000} {
		// Each entity is a Go struct, with a script's instance and a thread that waits in a try.
		b.Run(fmt.Sprint("threads/", n), func(b *testing.B) {
			m, world := vm.New(), benchEntities(n)
			life, err := m.LoadString("life.nut", `
				class Brain {
					body = null; goal = null; mood = "calm"
					constructor(e) { body = e; goal = {x = e.X + 5, y = e.Y} }
					function walk() { while (body.X < goal.x) { body.X += 1; ::suspend(0.1) } }
				}
				return function(e) { local brain = Brain(e); try { brain.walk() } catch (hit) brain.mood = hit }`).Call()
			for i := 0; i < n && err == nil; i++ {
				world[i].thread = m.FunctionOf(life).Start(world[i])
				_, err = world[i].thread.Resume(nil)
			}
			if err != nil {
				b.Fatal(err)
			}
			benchSaving(b, m, &world)
		})
		b.Run(fmt.Sprint("structs/", n), func(b *testing.B) {
			world := benchEntities(n)
			benchSaving(b, vm.New(), &world)
			benchJSON(b, world)
		})
		b.Run(fmt.Sprint("tables/", n), func(b *testing.B) {
			m := vm.New()
			all, err := m.LoadString("data.nut", `
				all <- []
				for (local i = 0; i < vargv[0]; i++)
					all.append({Name = "entity" + i, X = i / 4.0, Y = i % 100 * 1.0, HP = i % 1000, Alive = i % 2 == 0, Tags = ["orc", "melee"]})
				return all`).Call(n)
			var data any
			if err != nil || m.Decode(all, &data) != nil {
				b.Fatal(err)
			}
			benchSaving(b, m, new(int))
			benchJSON(b, data)
		})
	}
}
