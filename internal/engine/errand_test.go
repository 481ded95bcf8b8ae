package engine_test

import (
	"context"
	"errors"
	"strings"
	"testing"

	"github.com/filbert-vm/filbert/internal/engine"
)

// await runs work as an errand in a call from Go.
func await(ctx context.Context, m *engine.Machine, work func(*engine.Errand)) error {
	return m.Do(ctx, func(*engine.Thread) error {
		_, err := engine.Await(m, true, func(e *engine.Errand) (bool, error) {
			work(e)
			return true, nil
		})
		return err
	})
}

func TestErrandIsLeftBehind(t *testing.T) {
	m, release, visited := engine.New(engine.Config{}, 0), make(chan struct{}), make(chan error, 1)
	ctx, cancel := context.WithCancel(t.Context())
	err := await(ctx, m, func(e *engine.Errand) {
		cancel()
		<-release
		visited <- e.Visit(func() error { return nil })
	})
	if !errors.Is(err, context.Canceled) {
		t.Fatalf("got %v, want it cancelled", err)
	}
	err = await(ctx, m, func(*engine.Errand) { t.Error("a second errand began while the first was at work") })
	if !errors.Is(err, context.Canceled) {
		t.Errorf("got %v from the second, want it cancelled", err)
	}
	close(release)
	if err := await(t.Context(), m, func(*engine.Errand) {}); err != nil || len(visited) == 0 {
		t.Fatalf("got %v from the third, want it to run after the first", err)
	}
	if err := <-visited; !errors.Is(err, context.Canceled) {
		t.Errorf("got %v from a late visit, want it refused", err)
	}
}

func TestErrandHeedsOuterContext(t *testing.T) {
	m := engine.New(engine.Config{}, 0)
	outer, cancel := context.WithCancel(t.Context())
	err := m.Do(outer, func(*engine.Thread) error {
		return await(t.Context(), m, func(*engine.Errand) {
			cancel()
			<-t.Context().Done()
		})
	})
	if !errors.Is(err, context.Canceled) {
		t.Errorf("got %v, want it cancelled", err)
	}
}

func TestPanicInErrandIsAnError(t *testing.T) {
	err := await(t.Context(), engine.New(engine.Config{}, 0), func(*engine.Errand) { panic("broken") })
	if err == nil || !strings.Contains(err.Error(), "panic: broken") {
		t.Errorf("got %v, want the panic", err)
	}
}
