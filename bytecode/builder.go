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
	number int // in the parent's Functions, once finished

	top       int         // the first free register
	variables []*Variable // in scope, by register
	outers    map[*Variable]int
	index     *literalIndex // nil until it is needed
	labels    []labelState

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
	batch []Variable // from which they are taken
}

// NewBuilder starts the main function of a file whose source is named source.
// Like every function, it begins with the parameter this in register 0.
func NewBuilder(model Model, source string) *Builder {
	b := new(Builder)
	b.Reset(model, source)
	return b
}

// Reset makes b what [NewBuilder] returns, but uses its working memory again. A
// file that it has built stays valid; its variables, labels and functions do not.
func (b *Builder) Reset(model Model, source string) {
	file := b.file
	if file == nil {
		file = new(builderFile)
	}
	file.model, file.err, file.batch = model, nil, file.batch[:0]
	*b = Builder{file: file, depth: 1}
	b.begin(String(source), String("main"))
}

// Function starts a function inside b, which has no name if name is "". When it
// is complete, pass it to [Builder.Closure].
func (b *Builder) Function(name string) *Builder {
	fn := &Builder{file: b.file, parent: b, depth: b.depth + 1}
	fn.begin(b.proto.Source, Literal{})
	if name != "" {
		fn.proto.Name = String(name)
	}
	if fn.depth > maxNesting {
		fn.fail(errTooDeep)
	}
	return fn
}

func (b *Builder) begin(source, name Literal) {
	with := new(struct {
		proto  Proto
		params [3]string
	})
	b.proto = &with.proto
	b.proto.Source, b.proto.Name, b.proto.Params = source, name, with.params[:0]
	b.takeScratch()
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
		fn.number = len(b.proto.Functions)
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
	b.Emit(OpClosure, target, fn.number, env, 0)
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

var errFinished = errors.New("it is changed after it was finished")

func (b *Builder) failf(format string, args ...any) { b.fail(fmt.Errorf(format, args...)) }

func (b *Builder) fail(err error) { b.failAt(-1, err) }

func (b *Builder) failAt(pc int, err error) {
	if b.file.err == nil {
		b.file.err = &verifyError{b.proto, pc, err}
	}
}
