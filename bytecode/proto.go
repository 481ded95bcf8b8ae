package bytecode

// A File is a compiled script: what one .cnut holds.
type File struct {
	Model     Model
	CharSize  int // bytes in a stored character: 1, 2 or 4; zero means 1
	BigEndian bool
	Main      *Proto

	release      Release
	releaseKnown bool
	padding      outerPadding
}

// A Model gives the widths of numbers. The zero Model is that of a stock
// 64-bit sq: 64-bit integers and float32.
type Model struct {
	Int32  bool // integers wrap at 32 bits
	Double bool // floats are float64
}

// A Release is a version of Squirrel whose bytecode has its own meaning.
// Closure streams do not record it.
type Release uint8

// The releases that differ.
const (
	// Release32 binds the register in Arg2 of [OpClosure] as this.
	Release32 Release = iota
	// Release31 ignores Arg2 of [OpClosure].
	Release31
	// Release30 is Release31, and with 64-bit integers it zero-extends the
	// operand of [OpLoadInt] and of an integer [OpAppendArray].
	Release30
)

// A Proto is a compiled function, without the variables that it captures.
type Proto struct {
	Source    Literal // a string, or null
	Name      Literal // a string, or null
	Literals  []Literal
	Params    []string // "this" first, and "vargv" last if Variadic
	Outers    []Outer
	Locals    []Local
	Lines     []Line
	Defaults  []int // registers of the parent that hold the last parameters' defaults
	Code      []Instruction
	Functions []*Proto
	StackSize int // registers in a frame
	Generator bool
	Variadic  bool
}

// An Outer is a variable that a function captures from its parent.
type Outer struct {
	Name string
	// Index is a register of the parent or, if Inherited, one of its outers.
	Index     int
	Inherited bool
}

// A Local names a register from instruction Start to End, inclusive.
type Local struct {
	Name       string
	Register   int
	Start, End int
}

// A Line says that the code from instruction Start on came from source line
// Number. A statement starts there, unless the entry is written twice in a row
// after the first: such a pair marks another line inside a statement.
type Line struct {
	Number int
	Start  int
}
