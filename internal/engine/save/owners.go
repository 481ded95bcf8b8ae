package save

// A host binds a method value such as world.Enemies.Spawn once. If a restore made its
// receiver anew, scripts would go on calling the old one. So the struct that it lies in,
// its owner, is restored in place, like one that is bound itself.

import (
	"maps"
	"reflect"
	"slices"

	"github.com/filbert-vm/filbert/internal/engine"
	"github.com/filbert-vm/filbert/internal/engine/save/godata"
	"github.com/filbert-vm/filbert/internal/engine/save/wire"
)

// receiverOf returns the address that a binding's method is bound to, or 0.
func (s *Setup) receiverOf(b *Binding) uintptr {
	if n := engine.NativeOf(b.Value); n != nil {
		return godata.Receiver(s.GoFunc(n))
	}
	return 0
}

// findOwners returns the owners that lie among the blocks of a writer. The bindings
// remember them, as the world need not lead there when it is rolled back.
func (s *Setup) findOwners(named map[string]*Binding, among *godata.Writer) map[*Binding]reflect.Value {
	receivers := make(map[*Binding]uintptr)
	for _, b := range named {
		if at := s.receiverOf(b); at != 0 {
			receivers[b] = at
		}
	}
	byAddress, owners := among.Owners(slices.Sorted(maps.Values(receivers))), make(map[*Binding]reflect.Value)
	for b, at := range receivers {
		if owner, found := byAddress[at]; found {
			owners[b], b.owner = owner, owner
		}
	}
	return owners
}

// placeOwner has a block restored into the owner of a binding, if it has one here.
func (r *Reader) placeOwner(b *Binding, block wire.ID) {
	if r.Go.IsPlaced(block) || r.receiverOf(b) == 0 {
		return
	}
	if !b.owner.IsValid() {
		r.Survey()
	}
	if b.owner.IsValid() {
		r.Go.Place(block, b.owner)
	}
}

// Survey looks, once, at the host's data as it is before the restore: for its types,
// and for owners.
func (r *Reader) Survey() {
	if r.surveyed {
		return
	}
	var roots []any
	if r.surveyed = true; r.world.IsValid() {
		roots = append(roots, r.world.Interface())
	}
	for _, name := range slices.Sorted(maps.Keys(r.Named)) {
		if p := r.Named[name].Pointer; p.IsValid() {
			roots = append(roots, p.Interface())
		}
	}
	r.findOwners(r.Named, r.Types.Survey(roots...))
}
