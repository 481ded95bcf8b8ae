package heap

// A Metamethod is a function that gives an operator its meaning for an object.
type Metamethod uint8

// The metamethods. The first five are in the order of their operators.
const (
	MetaAdd Metamethod = iota
	MetaSub
	MetaMul
	MetaDiv
	MetaModulo
	MetaNegate
	MetaGet
	MetaSet
	MetaNewSlot
	MetaDelSlot
	MetaTypeOf
	MetaNextIndex
	MetaCompare
	MetaCall
	MetaCloned
	MetaToString
	MetaNewMember
	MetaInherited
	NumMetamethods
)

var metamethodNames = [NumMetamethods]Value{
	MetaAdd:       Static("_add"),
	MetaSub:       Static("_sub"),
	MetaMul:       Static("_mul"),
	MetaDiv:       Static("_div"),
	MetaModulo:    Static("_modulo"),
	MetaNegate:    Static("_unm"),
	MetaGet:       Static("_get"),
	MetaSet:       Static("_set"),
	MetaNewSlot:   Static("_newslot"),
	MetaDelSlot:   Static("_delslot"),
	MetaTypeOf:    Static("_typeof"),
	MetaNextIndex: Static("_nexti"),
	MetaCompare:   Static("_cmp"),
	MetaCall:      Static("_call"),
	MetaCloned:    Static("_cloned"),
	MetaToString:  Static("_tostring"),
	MetaNewMember: Static("_newmember"),
	MetaInherited: Static("_inherited"),
}

// Name returns the key that declares the metamethod.
func (which Metamethod) Name() Value { return metamethodNames[which] }

func metamethodNamed(key Value) (Metamethod, bool) {
	if name := key.Text(); name == "" || name[0] != '_' {
		return 0, false
	}
	for which, name := range &metamethodNames {
		if Identical(name, key) {
			return Metamethod(which), true
		}
	}
	return 0, false
}

// Delegate returns the delegate of a table or userdata, or nil.
func (v Value) Delegate() *Table {
	switch v.Kind() {
	case KindTable:
		return v.AsTable().delegate
	case KindUserData:
		return v.UserData().delegate
	}
	return nil
}

// MayHave is a quick test for a metamethod, which most values fail.
func (v Value) MayHave(which Metamethod) bool {
	k := v.Kind()
	return k == KindInstance && v.AsInstance().class.Has(which) || k == KindUserData || k == KindTable && v.AsTable().delegate != nil
}

// Metamethod looks in an instance's class, or in the direct delegate of a
// table or userdata.
func (v Value) Metamethod(which Metamethod) (Value, bool) {
	if v.Is(KindInstance) {
		return v.AsInstance().class.Metamethod(which)
	}
	if d := v.Delegate(); d != nil {
		return d.Get(metamethodNames[which])
	}
	return Value{}, false
}

// Metamethod returns one of the class's metamethods, if it has it.
func (c *Class) Metamethod(which Metamethod) (Value, bool) {
	if fn := c.metamethods[which]; fn != nil {
		return Value{objectBits, fn}, true
	}
	return Value{}, false
}
