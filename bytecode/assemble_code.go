package bytecode

import (
	"errors"
	"fmt"
	"slices"
	"strconv"
	"strings"
)

// place is the first pass over the instructions section. It records labels and
// lines, and sets the instructions aside until every label is known.
func (d *draft) place(s *statement) error {
	pc := len(d.instructions)
	for strings.HasSuffix(s.peek(), ":") {
		name := strings.TrimSuffix(s.next(), ":")
		if !isPlainName(name) {
			return expected("a label's name", name)
		}
		if _, again := d.labels[name]; again {
			return fmt.Errorf("label %.40q is placed twice", name)
		}
		d.labels[name] = pc
	}
	if s.accept(".line") {
		number, err := parseInt32(s.next())
		start := int32(pc)
		if err == nil && s.accept("at") {
			start, err = parseInt32(s.next())
		}
		d.proto.Lines = append(d.proto.Lines, Line{Number: int(number), Start: int(start)})
		return err
	}
	if !s.done() {
		d.instructions = append(d.instructions, *s)
		s.cursor = len(s.tokens)
	}
	return nil
}

// instruction reads the first form of the opcode that fits. If none does, the
// error is that of the forms that got furthest.
func (d *draft) instruction(s *statement) error {
	name := s.next()
	op := slices.IndexFunc(opcodes[:], func(o opcode) bool { return strings.EqualFold(o.name, name) })
	if op < 0 {
		return fmt.Errorf("unknown instruction %.40q", name)
	}
	start := *s
	var best error
	for i := range opcodes[op].forms {
		attempt := start
		err := d.tryForm(&attempt, Op(op), &opcodes[op].forms[i])
		switch {
		case err == nil:
			*s = attempt
			return nil
		case best == nil || attempt.cursor > s.cursor:
			*s, best = attempt, err
		case attempt.cursor == s.cursor:
			best = either(best, err)
		}
	}
	return best
}

// either merges two errors about one token. One that recognised the token says
// more than a mismatch does.
func either(a, b error) error {
	first, aMismatch := errors.AsType[*mismatch](a)
	second, bMismatch := errors.AsType[*mismatch](b)
	switch {
	case aMismatch && bMismatch && !strings.Contains(first.want, second.want):
		return expected(first.want+", or "+second.want, first.found)
	case aMismatch && !bMismatch:
		return b
	}
	return a
}

func (d *draft) tryForm(s *statement, op Op, f *form) error {
	in, keepAll := f.preset, false
	in.Op = op
	for _, o := range f.operands {
		if _, _, raw := cutRawField(s.peek()); o.optional && (raw || s.done()) {
			keepAll = o.role == roleLive
			break
		}
		v, err := d.operand(o, s.next())
		if err != nil {
			return err
		}
		if !o.field.set(&in, v) {
			return fmt.Errorf("%d does not fit in this operand of %v", v, op)
		}
	}
	for !s.done() {
		text := s.next()
		raw, digits, ok := cutRawField(text)
		if !ok {
			return expected("the end of the line", text)
		}
		v, err := parseInt32(digits)
		if err != nil {
			return err
		}
		if !raw.set(&in, v) {
			return fmt.Errorf("%d does not fit in a byte", v)
		}
		keepAll = keepAll && raw != fieldC
	}
	if keepAll {
		d.keepAll = append(d.keepAll, len(d.proto.Code))
	}
	d.proto.Code = append(d.proto.Code, in)
	return nil
}

// cutRawField splits a token such as arg2=4.
func cutRawField(text string) (f field, value string, ok bool) {
	name, value, found := strings.Cut(text, "=")
	if i, ok := parseIndex("arg", name); found && ok && int(i) < len(rawFields) {
		return rawFields[i], value, true
	}
	return noField, "", false
}

func (d *draft) operand(o operand, text string) (int32, error) {
	switch o.role {
	case roleRegister:
		return parseRegister(text)
	case roleOptRegister, roleEnvironment:
		if text == "-" {
			return o.absent(), nil
		}
		r, err := parseRegister(text)
		if r == o.absent() {
			err = errors.New(`r255 cannot be used here, since it means none; write "-" for that`)
		}
		return r, err
	case roleLiteral:
		return d.literalOperand(text)
	case roleOuter:
		return d.outerOperand(text)
	case roleFunction:
		if child := d.byID[text]; child != nil && child.parent == d {
			return int32(child.index), nil
		}
		return 0, expected(fmt.Sprintf(`the name of a function declared "in %.40s"`, d.id), text)
	case roleJump, roleJumpHere:
		pc, err := d.label(text)
		return int32(pc - o.origin(len(d.proto.Code))), err
	case roleFloat:
		return d.floatOperand(text)
	case roleBool:
		if text != "true" && text != "false" {
			return 0, expected("true or false", text)
		}
		return int32(Bool(text == "true").bits), nil
	case roleChoice:
		return o.choose(text)
	}
	if _, ok := parseIndex("i", strings.Replace(text, "-", "", 1)); ok || strings.HasPrefix(text, "i0x") {
		text = text[1:]
	}
	return parseInt32(text)
}

func (o operand) choose(text string) (int32, error) {
	var texts []string
	for _, c := range o.choices {
		if c.text == text {
			return c.value, nil
		}
		texts = append(texts, strconv.Quote(c.text))
	}
	return 0, expected(strings.Join(texts, " or "), text)
}

func (d *draft) label(name string) (int, error) {
	if pc, ok := d.labels[name]; ok {
		return pc, nil
	}
	if !isPlainName(name) {
		return 0, expected("a label", name)
	}
	return 0, fmt.Errorf("label %.40q is never placed", name)
}

// literalOperand reads an index into the pool, or a literal that joins it.
func (d *draft) literalOperand(text string) (int32, error) {
	if i, ok := parseIndex("k", text); ok {
		return i, checkIndex("literal", int(i), len(d.sections[sectionLiterals]))
	}
	l, err := d.literal(text)
	if err != nil {
		return 0, err
	}
	if _, ok := d.pool[l]; !ok {
		d.addLiteral(l)
	}
	return int32(d.pool[l]), nil
}

func (d *draft) outerOperand(text string) (int32, error) {
	if i, ok := parseIndex("o", text); ok {
		return i, checkIndex("outer", int(i), len(d.proto.Outers))
	}
	if i, ok := d.outerIndex[text]; ok {
		return int32(i), nil
	}
	return 0, expected("an outer, by its name or as o0", text)
}

func (d *draft) floatOperand(text string) (int32, error) {
	digits, prefixed := strings.CutPrefix(text, "d")
	l, err := Model{}.parseFloat(digits)
	switch {
	case !prefixed && strings.Trim(text, "+-0123456789") == "":
		err = expected("a float such as 1.0", text)
	case prefixed && err == nil && d.file.Model.Double:
		err = errors.New("this operand holds only a float32; use LOAD for a float64")
	}
	return int32(l.float32Bits()), err
}

// sizeFrame supplies what depends on the stack size, and that itself if the
// listing leaves it out.
func (d *draft) sizeFrame() {
	p := d.proto
	if p.StackSize == 0 {
		p.StackSize = int(min(registersUsed(p), maxFrame))
	}
	for _, pc := range d.keepAll {
		p.Code[pc].Arg2 = uint8(min(p.StackSize, maxFrame-1))
	}
}

// registersUsed returns one more than the highest register of p that anything
// refers to.
func registersUsed(p *Proto) int64 {
	size := int64(len(p.Params))
	use := func(register int) { size = max(size, int64(register)+1) }
	for _, in := range p.Code {
		f := in.form()
		if f == nil {
			continue
		}
		for _, o := range f.operands {
			if r, ok := o.register(o.field.get(in)); ok {
				use(r)
			} else if o.role == roleLive {
				use(r - 1)
			}
		}
		if f.span != nil {
			first, count := f.span(in)
			size = max(size, first+count)
		}
	}
	for _, l := range p.Locals {
		use(l.Register)
	}
	for _, child := range p.Functions {
		for _, r := range child.Defaults {
			use(r)
		}
		for _, o := range child.Outers {
			if !o.Inherited {
				use(o.Index)
			}
		}
	}
	return size
}
