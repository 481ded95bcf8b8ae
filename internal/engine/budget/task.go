package budget

import (
	"cmp"
	"context"
	"slices"
	"sync"
	"time"
)

// A Task is long background work that cannot look at the context: Go's allocation of a
// large object, a run of its collector, a decoder. It gets a goroutine, so that
// the machine can leave it behind when the context ends. No script code runs there.
type Task struct {
	b    *Budget
	done chan struct{}
	// mu gives the task and the goroutine that waits for it turns at the machine.
	mu        sync.Mutex
	abandoned error
}

// Await returns what work does, or the error of a context that ends first. Work
// that is not long is simply called, with a nil Task.
//
// Since work may outlive the call, it must change nothing but its own result,
// and use the machine only through [Task.Visit].
func Await[T any](b *Budget, long bool, work func(*Task) (T, error)) (T, error) {
	if !long || !slices.ContainsFunc(b.contexts, canEnd) {
		return work(nil)
	}
	var outcome struct {
		result   T
		err      error
		panicked any
	}
	task := &Task{b: b, done: make(chan struct{})}
	err := b.send(task, func() {
		defer func() { outcome.panicked = recover() }()
		outcome.result, outcome.err = work(task)
	})
	if err != nil {
		var none T
		return none, err
	}
	if outcome.panicked != nil {
		panic(outcome.panicked) // for the call from Go to recover, as if there had been no task
	}
	return outcome.result, outcome.err
}

func canEnd(ctx context.Context) bool { return ctx.Done() != nil }

// send runs work as a task, and waits for it.
func (b *Budget) send(task *Task, work func()) error {
	// Otherwise cancelled calls could pile up memory that no cap counts.
	for ; len(b.abandoned) > 0; b.abandoned = b.abandoned[1:] {
		if err := b.abandoned[0].wait(); err != nil {
			return err
		}
	}
	go func() {
		defer close(task.done)
		work()
	}()
	err := task.wait()
	if err != nil {
		b.abandoned = append(b.abandoned, task)
	}
	return err
}

func (task *Task) wait() error {
	ended := task.b.Context().Done()
	tick := time.NewTicker(time.Millisecond) // for the contexts of outer calls
	defer tick.Stop()
	for {
		select {
		case <-task.done:
			return nil
		case <-ended:
		case <-tick.C:
		}
		if err := task.abandonIfCancelled(); err != nil {
			return err
		}
	}
}

func (task *Task) abandonIfCancelled() error {
	task.mu.Lock()
	defer task.mu.Unlock()
	err := task.b.CheckContext()
	task.abandoned = cmp.Or(task.abandoned, err)
	return err
}

// Visit lets use have the machine, and returns its error. Once the task has
// been left behind it returns the reason for that instead.
func (task *Task) Visit(use func() error) error {
	if task == nil {
		return use()
	}
	task.mu.Lock()
	defer task.mu.Unlock()
	if task.abandoned != nil {
		return task.abandoned
	}
	watcher := task.b.Watcher
	defer func() { task.b.Watcher = watcher }()
	task.b.Watcher = nil // it belongs on the machine's goroutine
	return use()
}
