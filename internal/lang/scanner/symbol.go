package scanner

import (
	"encoding/binary"
	"math/bits"
)

// A Symbol is a name. One source has one Symbol for each spelling.
type Symbol struct {
	Name string
	ID   int32 // small and dense, to index tables

	kind      Kind
	displaced bool // it is in the table's map
	hash      uint64
}

// A symbolTable finds most symbols with one look, by a hash that costs the scanner
// next to nothing. A source can make that hash collide at will, so a symbol that
// loses its place goes to a map, whose hash is seeded.
type symbolTable struct {
	places    []*Symbol // a power of two
	shift     uint8     // turns a hash into a place
	displaced map[string]*Symbol
	batch     []Symbol
	count     int32
}

// reset empties the table, and sizes it for a source of n bytes.
func (t *symbolTable) reset(n int) {
	const bytesPerPlace, fewest, most = 8, 5, 15
	width := min(max(bits.Len(uint(n/bytesPerPlace)), fewest), most)
	if cap(t.places) < 1<<width {
		t.places = make([]*Symbol, 1<<width)
	}
	*t = symbolTable{places: t.places[:1<<width], shift: uint8(64 - width), batch: t.batch[:0]}
	clear(t.places)
}

// measureWord returns the length and the hash of the letters, digits and
// underscores that text starts with. It takes eight bytes at a time. Two words of
// one length up to eight have the same hash only if they are equal.
func measureWord(text []byte) (n int, hash uint64) {
	const odd = 0x9E3779B97F4A7C15 // carries all of a hash into its top bits
	for {
		var eight uint64
		if len(text)-n >= 8 {
			eight = binary.LittleEndian.Uint64(text[n:])
		} else {
			for i, c := range text[n:] {
				eight |= uint64(c) << (8 * i)
			}
		}
		length := bits.TrailingZeros64(outsideWords(eight)) / 8
		if n += length; length < 8 {
			return n, (hash + eight&(1<<(8*length)-1)) * odd
		}
		hash = (hash + eight) * odd
	}
}

// outsideWords returns the top bit of each of eight bytes that cannot be in a word.
func outsideWords(eight uint64) uint64 {
	const ones, tops = 0x0101010101010101, 0x8080808080808080
	between := func(x, low, high uint64) uint64 { return (x + (0x80-low)*ones) &^ (x + (0x7F-high)*ones) }
	ascii := eight &^ tops
	inside := between(ascii|0x20*ones, 'a', 'z') | between(ascii, '0', '9') | between(ascii, '_', '_')
	return (eight | ^inside) & tops
}

// find returns the symbol for name, which has been measured.
func (t *symbolTable) find(name []byte, hash uint64) *Symbol {
	place := &t.places[hash>>(t.shift&63)]
	old := *place
	if old != nil && old.hash == hash && len(old.Name) == len(name) && (len(name) <= 8 || old.Name == string(name)) {
		return old
	}
	var sym *Symbol
	if old != nil {
		t.displace(old)
		sym = t.displaced[string(name)]
	}
	if sym == nil {
		sym = t.add(name, hash)
	}
	*place = sym
	return sym
}

func (t *symbolTable) displace(sym *Symbol) {
	if sym.displaced {
		return
	}
	if t.displaced == nil {
		t.displaced = map[string]*Symbol{}
	}
	t.displaced[sym.Name], sym.displaced = sym, true
}

func (t *symbolTable) add(name []byte, hash uint64) *Symbol {
	const largestBatch = 256
	if len(t.batch) == cap(t.batch) {
		t.batch = make([]Symbol, 0, min(2*cap(t.batch)+8, largestBatch))
	}
	sym := Symbol{ID: t.count, kind: keyword(name), hash: hash}
	if sym.kind.IsKeyword() {
		sym.Name = sym.kind.String()
	} else {
		sym.Name = string(name)
	}
	t.batch, t.count = append(t.batch, sym), t.count+1
	return &t.batch[len(t.batch)-1]
}

// keywords lists the reserved words by their first letter, all of which are below 'z'.
var keywords = func() (byInitial ['z'][]Kind) {
	for k := Base; int(k) < len(spellings); k++ {
		initial := spellings[k][0]
		byInitial[initial] = append(byInitial[initial], k)
	}
	return byInitial
}()

// keyword returns the kind of word, which is Name unless it is reserved.
func keyword(word []byte) Kind {
	if int(word[0]) < len(keywords) {
		for _, k := range keywords[word[0]] {
			if spellings[k] == string(word) {
				return k
			}
		}
	}
	return Name
}
