package bytecode

import (
	"errors"
	"fmt"
	"slices"
)

// A Builder writes one function, for a compiler of any language. It keeps the
// books: registers, labels, the literal pool, captured variables and debug data.
//
// Its methods return no errors. The first mistake in any function of a file,
// such as an operand out of range, is kept and comes out of [Builder.Build].
type Builder struct {
	file   *builderFile
	parent *Builder
	proto  *Proto
	depth  int // 1 for the main function
	index  int // in the parent's Functions, once finished

	top       int         // the first free register
	variables []*Variable // in scope, by register
	outers    map[*Variable]int
	// These index the literals after the first smallPool. Go hashes a bare string fastest.
	texts   map[string]int
	numbers map[Literal]int
	labels  []labelState

	// fence is the last instruction that something refers to. It must stay the
	// start of an instruction, so nothing there merges with what came before.
	fence     int
	reachable bool
	finished  bool
}

// builderFile is what the builders of one file share.
type builderFile struct {
	model Model
	err   error
	idle  []scratch
}

// NewBuilder starts the main function of a file whose source is named source.
// Like every function, it begins with the parameter this in register 0.
func NewBuilder(model Model, source string) *Builder {
	b := &Builder{
		file:  &builderFile{model: model},
		proto: &Proto{Source: String(source), Name: String("main")},
		depth: 1,
	}
	b.begin()
	return b
}

// Function starts a function inside b, which has no name if name is "". When it
// is complete, pass it to [Builder.Closure].
func (b *Builder) Function(name string) *Builder {
	fn := &Builder{file: b.file, parent: b, proto: &Proto{Source: b.proto.Source}, depth: b.depth + 1}
	if name != "" {
		fn.proto.Name = String(name)
	}
	if fn.depth > maxNesting {
		fn.fail(errTooDeep)
	}
	fn.begin()
	return fn
}

func (b *Builder) begin() {
	b.takeScratch()
	b.proto.Params = make([]string, 0, 3)
	b.reachable = true
	b.Param("this")
}

// Closure finishes fn, which came from [Builder.Function] of b, and emits the
// instruction that puts a closure of it in the register target. The closure's
// this is bound to the register env, unless that is [NoRegister]. The registers
// in defaults hold the default values of its last parameters.
func (b *Builder) Closure(target int, fn *Builder, env int, defaults ...int) {
	switch {
	case fn.parent != b:
		b.failf("%s is not nested in it", fn.proto.title())
		return
	case !fn.finished:
		fn.proto.Defaults = slices.Clone(defaults)
		fn.finish()
		fn.index = len(b.proto.Functions)
		b.proto.Functions = append(b.proto.Functions, fn.proto)
	case !slices.Equal(defaults, fn.proto.Defaults):
		b.failf("two closures of %s take their defaults from different registers", fn.proto.title())
	}
	top := b.top
	if env == 0 || env == 1 {
		// Readers take these two for the mark of a release before 3.2.
		copied := b.Alloc()
		if copied == 1 {
			copied = b.Alloc()
		}
		if copied == NoRegister {
			b.failf("it has no register left to bind %s", fn.proto.title())
		}
		b.Move(copied, env)
		env = copied
	}
	b.Emit(OpClosure, target, fn.index, env, 0)
	b.Free(top)
}

// Build finishes the main function and returns the file, or the first mistake
// made in building it. A function whose end can be reached returns null there.
func (b *Builder) Build() (*File, error) {
	if b.parent != nil {
		return nil, fmt.Errorf("%s: only the main function can be built", b.proto.title())
	}
	if !b.finished {
		b.finish()
	}
	if b.file.err != nil {
		return nil, b.file.err
	}
	return &File{Model: b.file.model, Main: b.proto}, nil
}

func (b *Builder) finish() {
	p := b.proto
	if b.reachable {
		b.Emit(OpReturn, NoRegister, 0, 0, 0)
	}
	b.endVariables(0)
	if i := slices.IndexFunc(b.labels, labelState.unplaced); i >= 0 {
		b.failf("label %d is never placed", i)
	}
	for n := len(p.Lines); n > 0 && p.Lines[n-1].Start == len(p.Code); n-- {
		p.Lines = p.Lines[:n-1]
	}
	if len(p.Lines) == 0 {
		p.Lines = append(p.Lines, Line{}) // sq reads the first entry without looking
	}
	if err := verifyFrame(p); err != nil {
		b.fail(err)
	}
	var parent *Proto
	if b.parent != nil {
		parent = b.parent.proto
	}
	if err := verifyCaptures(p, parent); err != nil {
		b.fail(err)
	}
	b.passOnScratch()
	b.finished = true
}

// Line says that a statement on the source line number starts here.
func (b *Builder) Line(number int) {
	p := b.proto
	entry := Line{Number: number, Start: len(p.Code)}
	b.fence = entry.Start
	// A line without code gives way, except for the first: a debug hook reports
	// that one as the line of the function.
	switch last := len(p.Lines) - 1; {
	case last >= 0 && p.Lines[last] == entry:
	case last > 0 && p.Lines[last].Start == entry.Start:
		p.Lines[last] = entry
	default:
		p.Lines = push(p.Lines, entry)
	}
}

// InnerLine says that the statement goes on with the next instruction on the
// source line number. Errors name that line, but a debugger does not stop there.
func (b *Builder) InnerLine(number int) {
	if lines := b.proto.Lines; len(lines) == 0 || lines[len(lines)-1].Number != number {
		b.addInnerLine(number)
	}
}

func (b *Builder) addInnerLine(number int) {
	p := b.proto
	if len(p.Lines) == 0 {
		b.Line(number)
		return
	}
	entry := Line{Number: number, Start: len(p.Code)}
	b.fence, p.Lines = entry.Start, push(push(p.Lines, entry), entry)
}

// smallPool is how many literals are found faster by searching than by hashing.
const smallPool = 16

// Literal returns the index of l in the function's pool, adding it if it is new.
func (b *Builder) Literal(l Literal) int {
	l = b.inModel(l)
	p := b.proto
	for i := range min(len(p.Literals), smallPool) {
		if known := &p.Literals[i]; known.text == l.text && *known == l {
			return i
		}
	}
	i := len(p.Literals)
	if i >= smallPool && l.kind == KindString {
		i = enter(&b.texts, l.text, i)
	} else if i >= smallPool {
		i = enter(&b.numbers, l, i)
	}
	if i == len(p.Literals) {
		p.Literals = push(p.Literals, l)
	}
	return i
}

// enter returns the position that key has in the index, which is next if it is new.
func enter[K string | Literal](index *map[K]int, key K, next int) int {
	if i, ok := (*index)[key]; ok {
		return i
	}
	if *index == nil {
		*index = map[K]int{}
	}
	(*index)[key] = next
	return next
}

// inModel returns l as the file will store it.
func (b *Builder) inModel(l Literal) Literal {
	switch model := b.file.model; {
	case l.kind == KindFloat && !model.Double:
		return Float(float64(float32(l.Float())))
	case l.kind == KindInt && model.Int32 && l.Int() != int64(int32(l.Int())):
		b.failf("integer %d does not fit in 32 bits", l.Int())
	}
	return l
}

var errFinished = errors.New("it is changed after it was finished")

func (b *Builder) failf(format string, args ...any) { b.fail(fmt.Errorf(format, args...)) }

func (b *Builder) fail(err error) { b.failAt(-1, err) }

func (b *Builder) failAt(pc int, err error) {
	if b.file.err == nil {
		b.file.err = &verifyError{b.proto, pc, err}
	}
}
