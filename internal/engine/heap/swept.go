package heap

// A sweptMap drops its dead entries each time it has doubled.
type sweptMap[K, V comparable] struct {
	entries map[K]V
	sweepAt int
}

func (s *sweptMap[K, V]) put(h *Heap, key K, value V, dead func(K, V) bool) {
	if s.entries == nil {
		s.entries = make(map[K]V)
	}
	if len(s.entries) >= s.sweepAt {
		s.sweep(h, dead)
	}
	s.entries[key] = value
}

// sweep leaves the rest to the next put if a context ends.
func (s *sweptMap[K, V]) sweep(h *Heap, dead func(K, V) bool) {
	i := 0
	for key, value := range s.entries {
		if i++; h.CheckContextAt(i) != nil {
			return
		}
		if dead(key, value) {
			delete(s.entries, key)
		}
	}
	s.sweepAt = 2*len(s.entries) + 64
}
