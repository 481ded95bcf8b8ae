package ir

import (
	"github.com/filbert-vm/filbert/bytecode"
	"github.com/filbert-vm/filbert/internal/engine/budget"
)

// A Record describes a table literal that starts with its constant keys in place,
// so that adding one is only a store. Nothing can see the table before it is whole.
type Record struct {
	Room int     // the number of keys that the table is made for
	Keys []int32 // indexes in Listing.Consts, in the order in which they are added
}

// A record has at most MaxRecordKeys keys, which are looked for in the first
// maxLiteral instructions of its literal.
const (
	MaxRecordKeys = 32
	maxLiteral    = 512
)

func (l *Listing) findRecords() {
	for i := range l.Code {
		in := &l.Code[i]
		if in.Op != OpNewTable || in.X > MaxRecordKeys {
			continue
		}
		if keys := l.literalKeys(i); len(keys) > 0 {
			l.Records = append(l.Records, Record{int(in.X), keys})
			in.Op, in.X = OpNewRecord, int32(len(l.Records)-1)
		}
	}
}

// literalKeys returns the constant keys that are sure to be added to the table
// that instruction start makes, before anything else can touch it.
func (l *Listing) literalKeys(start int) (keys []int32) {
	table, joined := l.Code[start].A, int32(0) // all jumps so far land by joined
	for i := start + 1; i < len(l.Code) && len(keys) < MaxRecordKeys; i++ {
		in := &l.Code[i]
		if l.visible[in.Origin].Has(table) {
			break
		}
		if in.Op == OpNewSlot && in.B == table && in.D != table && int32(i) >= joined && in.C == Const && isSimpleKey(l.Consts[in.K]) {
			keys = append(keys, in.K)
			continue
		}
		if l.touches(in, table) || in.Op == OpLoop || in.Op == OpForEach || i > start+maxLiteral {
			break
		}
		if in.Op.Jumps() {
			joined = max(joined, in.Target)
		}
	}
	return keys
}

// isSimpleKey reports whether adding k to a table needs no index and costs no step.
func isSimpleKey(k bytecode.Literal) bool {
	return k.Kind() != bytecode.KindNull && k.Kind() != bytecode.KindExtern && len(k.Text()) < budget.BytesPerStep/2
}
