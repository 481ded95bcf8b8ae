package heap

const (
	maxWord  = 20 // bytes, which with their header make an allocation of 32
	numWords = 1 << 10
	// warmUp is how many words a machine makes before it is worth a cache.
	warmUp = 256
)

// A wordCache remembers recent short strings. Scripts that split, slice or
// format text make the same words again and again. Getting the same copy back
// spares an allocation, and lets the loop compare it by pointer.
type wordCache struct {
	recent *[numWords]Value
	made   int
}

func (c *wordCache) get(s string) Value {
	if c.recent == nil {
		if c.made++; c.made < warmUp {
			return copyText(s, 0)
		}
		c.recent = new([numWords]Value)
	}
	bits := textBits(s)
	word := &c.recent[bits%numWords]
	if word.bits != bits || word.AsText() != s {
		*word = Value{bits, copyBuffer(s, 0)}
	}
	return *word
}
