package engine

// A metamethod is a function that gives an operator its meaning for an object.
type metamethod uint8

// The first five are in the order of their opcodes.
const (
	metaAdd metamethod = iota
	metaSub
	metaMul
	metaDiv
	metaModulo
	metaNegate
	metaGet
	metaSet
	metaNewSlot
	metaDelSlot
	metaTypeOf
	metaNextIndex
	metaCompare
	metaCall
	metaCloned
	metaToString
	metaNewMember
	metaInherited
	numMetamethods
)

var metamethodNames = [numMetamethods]Value{
	metaAdd:       Static("_add"),
	metaSub:       Static("_sub"),
	metaMul:       Static("_mul"),
	metaDiv:       Static("_div"),
	metaModulo:    Static("_modulo"),
	metaNegate:    Static("_unm"),
	metaGet:       Static("_get"),
	metaSet:       Static("_set"),
	metaNewSlot:   Static("_newslot"),
	metaDelSlot:   Static("_delslot"),
	metaTypeOf:    Static("_typeof"),
	metaNextIndex: Static("_nexti"),
	metaCompare:   Static("_cmp"),
	metaCall:      Static("_call"),
	metaCloned:    Static("_cloned"),
	metaToString:  Static("_tostring"),
	metaNewMember: Static("_newmember"),
	metaInherited: Static("_inherited"),
}

func metamethodNamed(key Value) (metamethod, bool) {
	for which, name := range &metamethodNames {
		if identical(name, key) {
			return metamethod(which), true
		}
	}
	return 0, false
}

// delegate returns the delegate of a table or userdata, or nil.
func (v Value) delegate() *Table {
	switch v.Kind() {
	case KindTable:
		return v.table().delegate
	case KindUserData:
		return v.UserData().delegate
	}
	return nil
}

// metamethod looks in an instance's class, or in the direct delegate of a
// table or userdata.
func (v Value) metamethod(which metamethod) (Value, bool) {
	if v.is(KindInstance) {
		return v.instance().class.metamethod(which)
	}
	if d := v.delegate(); d != nil {
		return d.Get(metamethodNames[which])
	}
	return Value{}, false
}

func (c *Class) metamethod(which metamethod) (Value, bool) {
	if fn := c.metamethods[which]; fn != nil {
		return Value{objectBits, fn}, true
	}
	return Value{}, false
}
