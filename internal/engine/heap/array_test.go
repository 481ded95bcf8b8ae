package heap

import "testing"

func TestArrayCountsTheStorageThatItHasLeft(t *testing.T) {
	h := newHeap()
	queue, _ := h.NewArray(1000, 0)
	full, steps := queue.size(), h.Steps()
	for queue.Len() > 250 {
		if err := queue.Remove(h, 0); err != nil || queue.size() != full {
			t.Fatalf("with %d items it counts %d bytes, want %d (%v)", queue.Len(), queue.size(), full, err)
		}
	}
	if h.Steps() != steps {
		t.Errorf("it took %d steps, so items have moved", h.Steps()-steps)
	}
	for queue.Len() > 100 {
		_ = queue.Remove(h, 0)
	}
	if most := arraySize + 4*101*ValueSize; queue.size() > most {
		t.Errorf("100 items keep %d bytes, want at most %d", queue.size(), most)
	}

	small, _ := h.NewArray(longTail, 0)
	_ = small.Append(h, Int(1))
	if want := arraySize + (longTail+cap(small.items))*ValueSize; small.size() != want {
		t.Errorf("an array that has outgrown its tail counts %d bytes, want %d", small.size(), want)
	}
}
