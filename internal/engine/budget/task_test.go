package budget_test

import (
	"context"
	"errors"
	"testing"

	"github.com/filbert-vm/filbert/internal/engine/budget"
)

// await runs work as a task in a call from Go.
func await(ctx context.Context, b *budget.Budget, work func(*budget.Task)) error {
	b.Begin(ctx)
	defer b.End(ctx)
	_, err := budget.Await(b, true, func(task *budget.Task) (bool, error) {
		work(task)
		return true, nil
	})
	return err
}

func TestTaskIsLeftBehind(t *testing.T) {
	b, release, visited := new(budget.Budget), make(chan struct{}), make(chan error, 1)
	ctx, cancel := context.WithCancel(t.Context())
	err := await(ctx, b, func(task *budget.Task) {
		cancel()
		<-release
		visited <- task.Visit(func() error { return nil })
	})
	if !errors.Is(err, context.Canceled) {
		t.Fatalf("got %v, want it cancelled", err)
	}
	err = await(ctx, b, func(*budget.Task) { t.Error("a second task began while the first was at work") })
	if !errors.Is(err, context.Canceled) {
		t.Errorf("got %v from the second, want it cancelled", err)
	}
	close(release)
	if err := await(t.Context(), b, func(*budget.Task) {}); err != nil || len(visited) == 0 {
		t.Fatalf("got %v from the third, want it to run after the first", err)
	}
	if err := <-visited; !errors.Is(err, context.Canceled) {
		t.Errorf("got %v from a late visit, want it refused", err)
	}
}

func TestTaskHeedsOuterContext(t *testing.T) {
	b := new(budget.Budget)
	outer, cancel := context.WithCancel(t.Context())
	b.Begin(outer)
	err := await(t.Context(), b, func(*budget.Task) {
		cancel()
		<-t.Context().Done()
	})
	if !errors.Is(err, context.Canceled) {
		t.Errorf("got %v, want it cancelled", err)
	}
}

func TestPanicInTaskReachesItsCaller(t *testing.T) {
	defer func() {
		if got := recover(); got != "broken" {
			t.Errorf("recovered %v, want the task's panic", got)
		}
	}()
	_ = await(t.Context(), new(budget.Budget), func(*budget.Task) { panic("broken") })
}
