package godata

import "github.com/filbert-vm/filbert/internal/engine/save/wire"

// A block is a region that has a record.
type block struct {
	region
	id     wire.ID
	next   int32 // one more than the index of the next block of its bucket
	listed bool  // a slice refers to it, so a path in an error has an index
	shared bool  // it can be found by its region
}

// blocks lists the blocks of a pass, and finds them by their regions. A Go map would
// miss the processor's cache for each. Here neighbours in memory, which a walk tends
// to meet together, have neighbouring buckets.
type blocks struct {
	wire.List[block]
	buckets []int32 // one more than the index of the first block of each; a power of two
}

func (bs *blocks) bucket(r region) *int32 {
	const pageBits, wordBits, golden = 12, 3, 0x9E3779B97F4A7C15
	address := uint64(r.start())
	page := (address>>pageBits ^ uint64(r.count)<<32) * golden >> 32
	return &bs.buckets[(page+address>>wordBits)&uint64(len(bs.buckets)-1)]
}

// find returns the ID of the block that is r, or 0.
func (bs *blocks) find(r region) wire.ID {
	if len(bs.buckets) == 0 {
		return 0
	}
	for i := *bs.bucket(r); i != 0; {
		b := bs.At(int(i) - 1)
		if b.region == r {
			return b.id
		}
		i = b.next
	}
	return 0
}

func (bs *blocks) add(b block) {
	const fewest, growth = 16, 4
	first := bs.Len()
	if bs.Push(b); 2*bs.Len() > len(bs.buckets) {
		bs.buckets, first = make([]int32, max(fewest, growth*len(bs.buckets))), 0
	}
	for i := first; i < bs.Len(); i++ {
		if b := bs.At(i); b.shared {
			head := bs.bucket(b.region)
			b.next, *head = *head, int32(i+1)
		}
	}
}
