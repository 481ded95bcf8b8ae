package bytecode

// A literalIndex finds most literals of a pool with one look, by a hash that is
// cheap and poor. Those that collide are searched for, or in a long pool hashed well.
type literalIndex struct {
	last [256]int32 // for each cheap hash, one more than an index that has it
	// These have the literals before mapped. Go hashes a bare string fastest.
	texts   map[string]int
	numbers map[Literal]int
	mapped  int
}

func cheapHash(l *Literal) uint8 {
	if n := len(l.text); n > 0 {
		return uint8(n)*59 + l.text[0]*31 + l.text[n/2]*7 + l.text[n-1]
	}
	return uint8(l.bits + l.bits>>48)
}

// Literal returns the index of l in the function's pool, adding it if it is new.
func (b *Builder) Literal(l Literal) int {
	if l.kind != KindString {
		l = b.inModel(l)
	}
	p := b.proto
	if b.index == nil {
		b.index = new(literalIndex)
	}
	last := &b.index.last[cheapHash(&l)]
	i := int(*last) - 1
	if i < 0 {
		i = len(p.Literals)
	} else if p.Literals[i] != l {
		i = b.index.search(p.Literals, l)
	}
	if i == len(p.Literals) {
		p.Literals = push(p.Literals, l)
	}
	*last = int32(i + 1)
	return i
}

// smallPool is how many literals are found faster by searching than by hashing.
const smallPool = 48

// search returns the index of l in pool, or else the length of that.
func (x *literalIndex) search(pool []Literal, l Literal) int {
	if len(pool) <= smallPool {
		for i := range pool {
			if known := &pool[i]; known.text == l.text && *known == l {
				return i
			}
		}
		return len(pool)
	}
	for ; x.mapped < len(pool); x.mapped++ {
		x.enter(pool[x.mapped], x.mapped)
	}
	i := x.enter(l, len(pool))
	x.mapped = max(x.mapped, i+1)
	return i
}

func (x *literalIndex) enter(l Literal, next int) int {
	if l.kind == KindString {
		return enter(&x.texts, l.text, next)
	}
	return enter(&x.numbers, l, next)
}

// enter returns the position that key has in the index, which is next if it is new.
func enter[K string | Literal](index *map[K]int, key K, next int) int {
	if i, ok := (*index)[key]; ok {
		return i
	}
	if *index == nil {
		*index = map[K]int{}
	}
	(*index)[key] = next
	return next
}

// forget empties the index of pool.
func (x *literalIndex) forget(pool []Literal) {
	for i := range pool {
		x.last[cheapHash(&pool[i])] = 0
	}
	if x.mapped > 256 {
		x.texts = nil // clearing takes as long as the map has ever been
	} else if x.mapped > 0 {
		clear(x.texts)
	}
	x.numbers, x.mapped = nil, 0
}

// inModel returns l as the file will store it.
func (b *Builder) inModel(l Literal) Literal {
	switch model := b.file.model; {
	case l.kind == KindFloat && !model.Double:
		return Float(float64(float32(l.Float())))
	case l.kind == KindInt && model.Int32 && l.Int() != int64(int32(l.Int())):
		b.failf("integer %d does not fit in 32 bits", l.Int())
	}
	return l
}
