package heap

import (
	"cmp"

	"github.com/filbert-vm/filbert/internal/engine/budget"
)

// An Owner is the machine that a heap belongs to. It answers for the kinds of
// object that the heap does not define: threads, generators and native functions.
type Owner interface {
	// VisitOwnRoots shows v what the machine itself keeps alive.
	VisitOwnRoots(v *Visitor)
	// VisitOwn shows v what obj refers to.
	VisitOwn(v *Visitor, obj Value)
	// MeasureOwn returns obj's size, or the machine's for null. It first drops any
	// stale references, which would keep objects alive unseen.
	MeasureOwn(obj Value) (int, error)
	// NewTrimmer returns a function that drops the stale references of an object
	// that are costly to find. It is good for one mark.
	NewTrimmer() func(obj Value) error
}

// A Visitor is shown the strings and objects that an object refers to. It is the
// only way to enumerate them, so the memory count, weak references and reload
// cannot disagree about what is reachable.
type Visitor struct {
	// See is called for each reference. If that is in a variable, what See returns is
	// stored there; it must be of the same kind. The other references are structure,
	// such as a table's keys or an instance's class.
	See func(ref Value, inVariable bool) Value

	budget    *budget.Budget
	untilPoll int
	err       error
}

// NewVisitor returns a visitor that the end of the machine's context stops.
func (h *Heap) NewVisitor(see func(ref Value, inVariable bool) Value) *Visitor {
	return &Visitor{See: see, budget: &h.Budget}
}

// Err returns what has stopped the visitor, if anything.
func (v *Visitor) Err() error { return v.err }

// Fail stops the visitor, unless err is nil.
func (v *Visitor) Fail(err error) { v.err = cmp.Or(v.err, err) }

// Proceed is called for each small piece of work, and reports whether to go on.
func (v *Visitor) Proceed() bool {
	if v.untilPoll--; v.untilPoll < 0 {
		v.poll()
	}
	return v.err == nil
}

func (v *Visitor) poll() {
	v.untilPoll = budget.ItemsPerPoll
	v.Fail(v.budget.CheckContext())
}

// Fixed shows a reference that is structure.
func (v *Visitor) Fixed(ref Value) {
	if ref.Kind() >= KindString {
		v.See(ref, false)
	}
}

// Variable shows what a variable holds.
func (v *Visitor) Variable(variable *Value) {
	if variable.Kind() >= KindString {
		variable.Set(v.See(*variable, true))
	}
}

// Variables shows what each variable holds.
func (v *Visitor) Variables(variables []Value) {
	for i := 0; i < len(variables) && v.Proceed(); i++ {
		v.Variable(&variables[i])
	}
}

// An object is a pointer to a type that starts with a Header.
type object[T any] interface {
	*T
	Value() Value
}

// FixedObject is [Visitor.Fixed] for a pointer that may be nil.
func FixedObject[T any, P object[T]](v *Visitor, obj P) {
	if obj != nil {
		v.See(obj.Value(), false)
	}
}

// VariableObject is [Visitor.Variable] for a pointer that may be nil.
func VariableObject[T any, P object[T]](v *Visitor, variable *P) {
	if *variable != nil {
		*variable = Cast[T](v.See((*variable).Value(), true))
	}
}

// VisitRoots shows v all that scripts can reach directly. For what only the host
// has kept, see held.go.
func (h *Heap) VisitRoots(v *Visitor) {
	h.owner.VisitOwnRoots(v)
	v.Fixed(h.Consts.Value())
	v.Fixed(h.Registry.Value())
	for i := 0; i < len(h.pushed) && v.Proceed(); i++ {
		v.Fixed(h.pushed[i])
	}
}

// Visit shows v what obj refers to.
func (h *Heap) Visit(v *Visitor, obj Value) {
	switch obj.Kind() {
	case KindNull, KindInt, KindFloat, KindBool, KindString:
	case KindTable:
		obj.AsTable().visit(v)
	case KindShape:
		Cast[Shape](obj).visit(v)
	case KindArray:
		v.Variables(obj.AsArray().items)
	case KindInstance:
		v.Fixed(obj.AsInstance().class.Value())
		v.Variables(obj.AsInstance().Fields())
	case KindClass:
		obj.AsClass().visit(v)
	case KindClosure:
		obj.AsClosure().visit(v)
	case KindOuter:
		obj.Outer().visit(v)
	case KindFunction:
		Cast[Function](obj).visit(v)
	case KindUnit:
		for _, extern := range Cast[Unit](obj).Externs {
			v.Fixed(extern)
		}
	case KindWeakRef:
		obj.WeakRef().visit(v)
	case KindUserData, KindUserPointer:
		obj.UserData().visit(v)
	default:
		h.owner.VisitOwn(v, obj)
	}
}

// measure returns the bytes that an object takes itself.
func (h *Heap) measure(obj Value) (int, error) {
	switch obj.Kind() {
	case KindTable:
		return obj.AsTable().size() + obj.originSize(), nil
	case KindShape:
		return Cast[Shape](obj).size(), nil
	case KindArray:
		return obj.AsArray().size() + obj.originSize(), nil
	case KindInstance:
		return (1 + len(obj.AsInstance().Fields())) * ValueSize, nil
	case KindClass:
		return obj.AsClass().size(), nil
	case KindClosure:
		return obj.AsClosure().size(), nil
	case KindOuter:
		return outerSize, nil
	case KindFunction:
		return Cast[Function](obj).size(), nil
	case KindUnit:
		return unitSize + Cast[Unit](obj).bytes, nil
	case KindWeakRef:
		return weakRefSize, nil
	case KindUserData, KindUserPointer:
		return obj.UserData().size(), nil
	}
	return h.owner.MeasureOwn(obj)
}

// PushRoots keeps values in sight while Go code calls script code, which can drop
// every other way to them. Its result is for PopRoots.
func (h *Heap) PushRoots(values ...Value) (mark int) {
	mark = len(h.pushed)
	for _, v := range values { //nolint:staticcheck // for so few values, a bulk copy is slower
		h.pushed = append(h.pushed, v)
	}
	return mark
}

// PopRoots undoes the PushRoots that returned mark.
func (h *Heap) PopRoots(mark int) { h.pushed = h.pushed[:mark] }
