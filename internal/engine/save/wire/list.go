package wire

import "iter"

// A List grows without moving its items. To copy a long slice each time it is full,
// and to have the collector scan each copy, would take a third of a save.
type List[T any] struct {
	chunks [][]T
	length int
}

const chunkItems = 1024

// Len returns the number of items.
func (l *List[T]) Len() int { return l.length }

// At returns item i, which is good until the next Push.
func (l *List[T]) At(i int) *T { return &l.chunks[uint(i)/chunkItems][uint(i)%chunkItems] }

// Push appends an item.
func (l *List[T]) Push(item T) {
	if l.length%chunkItems == 0 { // the first chunk starts small
		l.chunks = append(l.chunks, make([]T, 0, min(l.length, chunkItems)))
	}
	last := &l.chunks[len(l.chunks)-1]
	*last = append(*last, item)
	l.length++
}

// All yields the items in order.
func (l *List[T]) All() iter.Seq[*T] {
	return func(yield func(*T) bool) {
		for _, chunk := range l.chunks {
			for i := range chunk {
				if !yield(&chunk[i]) {
					return
				}
			}
		}
	}
}
