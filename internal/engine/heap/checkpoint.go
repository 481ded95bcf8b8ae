package heap

import "slices"

// Checkpoint returns the function that puts an object back as it is now, or nil
// if it is not the heap's to change.
func Checkpoint(obj Value) (undo func()) {
	switch obj.Kind() {
	case KindTable:
		return obj.AsTable().checkpoint()
	case KindArray:
		a, items := obj.AsArray(), slices.Clone(obj.AsArray().items)
		return func() { a.setItems(items) }
	case KindInstance:
		instance := obj.AsInstance()
		class, fields := instance.class, slices.Clone(instance.Fields())
		return func() {
			instance.class = class
			copy(instance.Fields(), fields)
		}
	case KindClass:
		c, saved := obj.AsClass(), obj.AsClass().Snapshot()
		return func() {
			// An instance made since may live on in the host, so the lock stays.
			saved.Header, saved.locked = c.Header, c.locked
			*c = *saved
		}
	case KindClosure:
		c, root, captures := obj.AsClosure(), obj.AsClosure().Root, slices.Clone(obj.AsClosure().Captures())
		return func() {
			c.Root = root
			copy(c.Captures(), captures)
		}
	case KindOuter:
		o, v := obj.Outer(), *obj.Outer().Variable
		return func() { *o.Variable = v }
	}
	return nil
}
