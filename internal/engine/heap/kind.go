package heap

// A Kind is the type of a value. The numbers are those of the bits in
// Squirrel's type masks, which scripts see through getinfos.
type Kind uint8

// The kinds of value.
const (
	KindNull Kind = iota
	KindInt
	KindFloat
	KindBool
	KindString
	KindTable
	KindArray
	KindUserData
	KindClosure
	KindNative
	KindGenerator
	KindUserPointer
	KindThread
	KindFunction // on the heap, but never in a register
	KindClass
	KindInstance
	KindWeakRef
	// NumKinds counts the kinds that have a bit in a type mask.
	NumKinds
)

// More kinds of object that are never in a register.
const (
	KindOuter = NumKinds + iota
	KindUnit
	KindShape
)

var functionName, userDataName = Static("function"), Static("userdata")

var kindNames = [NumKinds]Value{
	KindNull:        Static("null"),
	KindInt:         Static("integer"),
	KindFloat:       Static("float"),
	KindBool:        Static("bool"),
	KindString:      Static("string"),
	KindTable:       Static("table"),
	KindArray:       Static("array"),
	KindUserData:    userDataName,
	KindClosure:     functionName,
	KindNative:      functionName,
	KindGenerator:   Static("generator"),
	KindUserPointer: userDataName,
	KindThread:      Static("thread"),
	KindFunction:    functionName,
	KindClass:       Static("class"),
	KindInstance:    Static("instance"),
	KindWeakRef:     Static("weakref"),
}

// Name returns what the script function type returns for a value of kind k.
func (k Kind) Name() Value { return kindNames[k] }

func (k Kind) String() string { return k.Name().Text() }
