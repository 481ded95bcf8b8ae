package vm

import (
	"fmt"
	"reflect"
	"runtime"
	"sync/atomic"

	"github.com/filbert-vm/filbert/internal/engine"
	"github.com/filbert-vm/filbert/internal/engine/heap"
)

// A sequence is the position of a foreach over an iter.Seq or iter.Seq2.
//
// The iterator has a goroutine, which runs only while the machine waits for it.
// iter.Pull will not do: it ends the process when it is resumed from another thread
// than a locked one that began it, and games lock theirs.
type sequence struct {
	*iterator
	count int64
}

// An iterator is the part of a sequence that its goroutine may keep alive.
type iterator struct {
	more    chan struct{} // closed to make yield return false
	items   chan []reflect.Value
	stopped atomic.Bool
	err     error // a panic, once items is closed
}

func (s *sequence) MemorySize() int { return 8 << 10 } // a goroutine's stack

// Iterate implements [engine.Binder].
func (b *binder) Iterate(fn *engine.Native, position engine.Value) (key, value, next engine.Value, err error) {
	m := (*Machine)(b)
	origin := fn.Origin
	data, isFrozen := origin.(readOnlyData)
	if isFrozen {
		origin = data.data
	}
	if typ := reflect.TypeOf(origin); typ == nil || typ.Kind() != reflect.Func || !typ.CanSeq() && !typ.CanSeq2() {
		return key, value, next, engine.Errorf("cannot iterate function")
	}
	s, ok := position.Data().(*sequence)
	if !ok {
		if position, err = m.startSequence(reflect.ValueOf(origin)); err != nil {
			return key, value, next, err
		}
		s = position.Data().(*sequence)
	}
	defer func() {
		if next.IsNull() {
			s.Stop()
		}
	}()
	if err := m.engine.Charge(8); err != nil { // two switches of goroutine
		return key, value, next, err
	}
	item, err := s.next()
	if item == nil {
		return key, value, next, err
	}
	encode := m.encodeValue
	if isFrozen {
		encode = m.frozenResult
	}
	key = heap.Int(s.count)
	if s.count++; len(item) == 2 {
		key, err = encode("", item[0])
	}
	if err == nil {
		value, err = encode("", item[len(item)-1])
	}
	if err != nil {
		return key, value, next, fmt.Errorf("an item of %T: %w", origin, err)
	}
	return key, value, position, nil
}

func (m *Machine) startSequence(fn reflect.Value) (engine.Value, error) {
	it := &iterator{more: make(chan struct{}), items: make(chan []reflect.Value)}
	s := &sequence{iterator: it}
	if err := m.engine.Reserve(s.MemorySize()); err != nil {
		return engine.Value{}, err
	}
	go it.run(fn)
	runtime.AddCleanup(s, (*iterator).abandon, it) // for a loop in a thread that is dropped
	return m.engine.NewUserData(s, nil).Value(), nil
}

func (it *iterator) run(fn reflect.Value) {
	defer close(it.items)
	defer catch(&it.err)
	_, wanted := <-it.more
	if !wanted {
		return
	}
	typ := fn.Type().In(0)
	fn.Call([]reflect.Value{reflect.MakeFunc(typ, func(item []reflect.Value) []reflect.Value {
		if wanted {
			it.items <- item
			_, wanted = <-it.more
		}
		return []reflect.Value{reflect.ValueOf(wanted)}
	})})
}

// next returns the next item, or nil at the end.
func (it *iterator) next() ([]reflect.Value, error) {
	if it.stopped.Load() {
		return nil, nil
	}
	it.more <- struct{}{}
	if item, ok := <-it.items; ok {
		return item, nil
	}
	return nil, it.err
}

func (it *iterator) abandon() {
	if !it.stopped.Swap(true) {
		close(it.more)
	}
}

// Stop implements [engine.Stopper].
func (it *iterator) Stop() {
	it.abandon()
	<-it.items
}
