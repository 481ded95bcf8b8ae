package reload

import (
	"github.com/filbert-vm/filbert/internal/engine"
	"github.com/filbert-vm/filbert/internal/engine/heap"
)

// A snapshot is a machine's objects, with a copy of what they held. It leaves
// out how far threads and generators have run, and the data of the host.
type snapshot struct {
	objects []heap.Value
	known   map[*heap.Header]struct{}
	classes map[*heap.Class]*heap.Class
	undo    []func()
}

func takeSnapshot(h *heap.Heap) (*snapshot, error) {
	objects, err := h.Objects()
	if err != nil {
		return nil, err
	}
	s := &snapshot{
		objects: objects, known: make(map[*heap.Header]struct{}, len(objects)),
		classes: make(map[*heap.Class]*heap.Class),
	}
	for _, obj := range objects {
		s.known[obj.Ref()] = struct{}{}
		if c := obj.Class(); c != nil {
			s.classes[c] = c.Snapshot()
		}
		if t := engine.ThreadOf(obj); t != nil {
			s.undo = append(s.undo, t.Checkpoint())
		} else if undo := heap.Checkpoint(obj); undo != nil {
			s.undo = append(s.undo, undo)
		}
	}
	return s, nil
}

func (s *snapshot) has(obj *heap.Header) bool {
	_, ok := s.known[obj]
	return ok
}

func (s *snapshot) restore() {
	for _, undo := range s.undo {
		undo()
	}
}
