package bytecode

import (
	"errors"
	"fmt"
	"math"
	"slices"
	"strings"
	"unicode/utf8"

	"github.com/filbert-vm/filbert/internal/text/textfile"
)

// Assemble reads a listing, as [Disassemble] writes it or a person does, and
// verifies the result. The text may have up to 256 MiB, with any line ends, a
// byte-order mark, and in UTF-8, UTF-16 or UTF-32.
//
// Errors start with "name:line:column: ". The name is also the source of the
// functions, unless the listing gives another.
func Assemble(name string, text []byte) (*File, error) {
	switch {
	case len(text) > maxFileSize:
		return nil, fmt.Errorf("%s:1:1: %w", name, errTooLarge)
	case IsBytecode(text) || IsBundle(text):
		return nil, fmt.Errorf("%s:1:1: this is compiled code, not a listing", name)
	}
	text, err := textfile.Decode(text)
	if err != nil {
		return nil, fmt.Errorf("%s:%w", name, err)
	}
	a := assembler{name: name, file: &File{CharSize: 1}, byID: map[string]*draft{}}
	if err := a.assemble(string(text)); err != nil {
		return nil, fmt.Errorf("%s:%w", name, err)
	}
	return a.file, nil
}

// A statement is a line of a listing, with a cursor among its tokens.
type statement struct {
	number int
	text   string
	tokens []token
	cursor int
}

func (s *statement) done() bool { return s.cursor >= len(s.tokens) }

// peek returns the next token, or "" at the end.
func (s *statement) peek() string {
	if s.done() {
		return ""
	}
	return s.tokens[s.cursor].text
}

// next is peek, and moves on.
func (s *statement) next() string {
	text := s.peek()
	s.cursor++
	return text
}

func (s *statement) accept(word string) bool {
	if s.peek() != word {
		return false
	}
	s.cursor++
	return true
}

// end returns an error if tokens are left.
func (s *statement) end() error {
	if s.done() {
		return nil
	}
	return s.errorf("unexpected %.40q", s.next())
}

// errorf returns an error at the token that was taken last, or at the first.
func (s *statement) errorf(format string, args ...any) error {
	final := s.tokens[len(s.tokens)-1]
	offset := final.offset + len(final.text)
	if i := max(s.cursor-1, 0); i < len(s.tokens) {
		offset = s.tokens[i].offset
	}
	return fmt.Errorf("%d:%d: %w", s.number, 1+utf8.RuneCountInString(s.text[:offset]), fmt.Errorf(format, args...))
}

// wrap is errorf for an error that may be nil.
func (s *statement) wrap(err error) error {
	if err == nil {
		return nil
	}
	return s.errorf("%w", err)
}

// each reads every statement, and insists that read takes all of its tokens.
func each(statements []statement, read func(*statement) error) error {
	for _, s := range statements {
		if err := read(&s); err != nil {
			return s.wrap(err)
		}
		if err := s.end(); err != nil {
			return err
		}
	}
	return nil
}

type assembler struct {
	name     string
	file     *File
	settings []statement
	drafts   []*draft // parents come before their children
	byID     map[string]*draft
}

// A draft is a function being assembled.
type draft struct {
	*assembler
	proto    *Proto
	id       string
	parent   *draft
	index    int // in the parent's Functions
	header   statement
	sections map[string][]statement // "" for the lines before the first section

	labels       map[string]int
	instructions []statement // one for each of proto.Code
	pool         map[Literal]int
	outerIndex   map[string]int
	padding      outerPadding
	keepAll      []int // the YIELDs that keep the whole frame
}

func (a *assembler) assemble(text string) error {
	if err := a.outline(text); err != nil {
		return err
	}
	if len(a.drafts) == 0 {
		return errors.New(`1:1: the listing has no function; start one with "function main"`)
	}
	if err := each(a.settings, a.setting); err != nil {
		return err
	}
	byProto := map[*Proto]*draft{}
	for _, d := range a.drafts {
		byProto[d.proto] = d
		if err := d.read(); err != nil {
			return err
		}
	}
	a.file.Main = a.drafts[0].proto
	for p := range a.file.Main.all() {
		byProto[p].sizeFrame()
		a.file.padding = append(a.file.padding, byProto[p].padding...)
	}
	a.file.trimPadding()

	err := a.file.checkStorable()
	if fault, ok := errors.AsType[*verifyError](err); ok {
		if d := byProto[fault.proto]; fault.pc >= 0 {
			s := d.instructions[fault.pc]
			s.next()
			return s.wrap(fault.err)
		}
		return byProto[fault.proto].header.wrap(fault)
	}
	return err
}

// outline sorts the lines into functions and sections.
func (a *assembler) outline(text string) error {
	var d *draft
	section, number := "", 0
	for line := range strings.Lines(text) {
		number++
		line = strings.TrimSuffix(line, "\n")
		s := statement{number: number, text: line, tokens: tokenize(line)}
		heading, isHeading := strings.CutSuffix(s.peek(), ":")
		var err error
		switch {
		case s.done():
		case s.peek() == "function":
			d, err = a.declare(s)
			section = ""
		case d == nil && s.accept(sectionFile+":"):
			section, err = sectionFile, s.end()
		case d == nil && section == sectionFile && !isHeading:
			a.settings = append(a.settings, s)
		case d == nil:
			err = s.wrap(expected(`"function" and a name`, s.peek()))
		case isHeading && isFunctionSection(heading):
			s.next()
			if _, again := d.sections[heading]; again {
				return s.errorf("this function already has a section %q", heading)
			}
			section, d.sections[heading], err = heading, nil, s.end()
		case isHeading && section != sectionInstructions:
			err = s.errorf("unknown section %.40q", heading)
		default:
			d.sections[section] = append(d.sections[section], s)
		}
		if err != nil {
			return err
		}
	}
	return nil
}

func isFunctionSection(name string) bool {
	return slices.Contains([]string{sectionParams, sectionOuters, sectionLiterals, sectionLocals, sectionInstructions}, name)
}

// declare reads "function ID [in PARENT]".
func (a *assembler) declare(s statement) (*draft, error) {
	d := &draft{assembler: a, header: s, sections: map[string][]statement{}}
	s.next()
	d.id = s.next()
	d.proto = &Proto{Name: nameOfID(d.id)}
	name, suffix, _ := strings.Cut(d.id, "@")
	switch {
	case d.id == "" || name != "" && !isPlainName(name) || !isPlainName("_"+suffix):
		return nil, s.wrap(expected("the function's name", d.id))
	case a.byID[d.id] != nil:
		return nil, s.errorf("function %.40q is already on line %d; add a suffix such as @2", d.id, a.byID[d.id].header.number)
	case s.accept("in"):
		id := s.next()
		if d.parent = a.byID[id]; d.parent == nil {
			return nil, s.wrap(expected("the name of an earlier function", id))
		}
		d.index = len(d.parent.proto.Functions)
		d.parent.proto.Functions = append(d.parent.proto.Functions, d.proto)
	case len(a.drafts) > 0:
		return nil, s.errorf(`only the first function has no parent; add "in %.40s"`, a.drafts[0].id)
	}
	a.drafts, a.byID[d.id] = append(a.drafts, d), d
	return d, s.end()
}

// setting reads a line of the file section.
func (a *assembler) setting(s *statement) error {
	var err error
	pick := func(values ...string) int {
		text := s.next()
		i := slices.Index(values, text)
		if i < 0 {
			err = expected(strings.Join(values, " or "), text)
		}
		return max(i, 0)
	}
	switch key := s.next(); key {
	case "integers":
		a.file.Model.Int32 = pick("32", "64") == 0
	case "floats":
		a.file.Model.Double = pick("32", "64") == 1
	case "chars":
		a.file.CharSize = 1 << pick("8", "16", "32")
	case "endian":
		a.file.BigEndian = pick("little", "big") == 1
	case "release":
		a.file.SetRelease(Release(pick(Release32.String(), Release31.String(), Release30.String())))
	default:
		return expected("integers, floats, chars, endian, release or function", key)
	}
	return err
}

// read fills in the function from its sections.
func (d *draft) read() error {
	p := d.proto
	p.Source = String(d.name)
	if d.parent != nil {
		p.Source = d.parent.proto.Source
	}
	d.labels, d.pool, d.outerIndex = map[string]int{}, map[Literal]int{}, map[string]int{}
	for _, step := range []struct {
		section string
		read    func(*statement) error
	}{
		{"", d.attribute},
		{sectionParams, d.param},
		{sectionOuters, d.outer},
		{sectionLiterals, d.poolEntry},
		{sectionInstructions, d.place},
		{sectionLocals, d.local},
	} {
		if err := each(d.sections[step.section], step.read); err != nil {
			return err
		}
	}
	if _, given := d.sections[sectionParams]; !given && d.parent == nil {
		p.Params, p.Variadic = []string{"this", "vargv"}, true
	} else if len(p.Params) == 0 {
		p.Params = []string{"this"}
	}
	return each(d.instructions, d.instruction)
}

func (d *draft) attribute(s *statement) (err error) {
	switch key := s.next(); key {
	case "name":
		d.proto.Name, err = d.nameLiteral(s.next())
	case "source":
		d.proto.Source, err = d.nameLiteral(s.next())
	case "stack":
		var size int64
		size, err = parseInt(s.next(), 1, maxFrame)
		d.proto.StackSize = int(size)
	case "generator":
		d.proto.Generator = true
	default:
		err = expected(`name, source, stack, generator or a section such as "instructions:"`, key)
	}
	return err
}

func (d *draft) literal(text string) (Literal, error) {
	if text == "" {
		return Literal{}, expected("a literal", text)
	}
	l, err := d.file.Model.parseLiteral(text)
	if err != nil {
		return l, err
	}
	e, _ := d.file.encoding()
	return l, e.checkString(l.text)
}

func (d *draft) nameLiteral(text string) (Literal, error) {
	if text != "null" && !strings.HasPrefix(text, `s"`) {
		return Literal{}, expected(`s"text" or null`, text)
	}
	return d.literal(text)
}

// variable reads a variable's name, plain or as a string.
func (d *draft) variable(text string) (string, error) {
	if isPlainName(text) {
		return text, nil
	}
	if !strings.HasPrefix(text, `s"`) {
		return "", expected("a name", text)
	}
	l, err := d.literal(text)
	return l.text, err
}

// param reads "[...] NAME [= REGISTER]"; after the dots, the name is optional.
func (d *draft) param(s *statement) (err error) {
	p := d.proto
	if p.Variadic {
		return errors.New(`no parameter can follow "..."`)
	}
	if first := s.peek(); len(p.Params) == 0 && first != "this" && !strings.HasPrefix(first, `s"`) {
		p.Params = []string{"this"}
	}
	name := "vargv"
	if p.Variadic = s.accept("..."); !p.Variadic || !s.done() && s.peek() != "=" {
		if name, err = d.variable(s.next()); err != nil {
			return err
		}
	}
	p.Params = append(p.Params, name)
	if s.accept("=") {
		r, err := parseRegister(s.next())
		p.Defaults = append(p.Defaults, int(r))
		return err
	}
	if len(p.Defaults) > 0 {
		return errors.New("a parameter after one with a default needs a default too")
	}
	return nil
}

// outer reads "NAME REGISTER|OUTER [pad=N]".
func (d *draft) outer(s *statement) error {
	name, err := d.variable(s.next())
	if err != nil {
		return err
	}
	if d.parent == nil {
		return errors.New("a main function cannot have outers")
	}
	from := s.next()
	index, err := parseRegister(from)
	inherited := err != nil
	if inherited {
		index, err = d.parent.outerOperand(from)
	}
	if _, ok := errors.AsType[*mismatch](err); ok {
		return expected("a register or an outer of the parent", from)
	}
	var padding int64
	if digits, ok := strings.CutPrefix(s.peek(), "pad="); ok && err == nil {
		s.next()
		padding, err = parseInt(digits, 0, math.MaxUint32)
	}
	d.outerIndex[name] = len(d.proto.Outers)
	d.proto.Outers = append(d.proto.Outers, Outer{Name: name, Index: int(index), Inherited: inherited})
	d.padding = append(d.padding, uint32(padding))
	return err
}

func (d *draft) poolEntry(s *statement) error {
	l, err := d.literal(s.next())
	d.addLiteral(l)
	return err
}

func (d *draft) addLiteral(l Literal) {
	if _, ok := d.pool[l]; !ok {
		d.pool[l] = len(d.proto.Literals)
	}
	d.proto.Literals = append(d.proto.Literals, l)
}

// local reads "NAME REGISTER [FROM UNTIL]".
func (d *draft) local(s *statement) error {
	name, err := d.variable(s.next())
	if err != nil {
		return err
	}
	r, err := parseRegister(s.next())
	if err != nil {
		return err
	}
	from, until := int64(0), int64(len(d.instructions))
	if !s.done() {
		if from, err = d.position(s.next(), 0); err != nil {
			return err
		}
		until, err = d.position(s.next(), 1)
	}
	d.proto.Locals = append(d.proto.Locals, Local{Name: name, Register: int(r), Start: int(from), End: int(until - 1)})
	return err
}

// position reads a label, or a number that exceeds some int32 by bias.
func (d *draft) position(text string, bias int64) (int64, error) {
	if isPlainName(text) || text == "" {
		pc, err := d.label(text)
		return int64(pc), err
	}
	return parseInt(text, math.MinInt32+bias, math.MaxInt32+bias)
}
