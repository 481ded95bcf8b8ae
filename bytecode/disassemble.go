package bytecode

import (
	"bufio"
	"bytes"
	"cmp"
	"fmt"
	"io"
	"slices"
	"sort"
	"strconv"
	"strings"
	"unicode"
	"unicode/utf8"

	"github.com/filbert-vm/filbert/internal/text/textfile"
)

// Disassemble writes f as a listing from which [Assemble] gets the same File.
// Comments give literals and the names of variables and, if source is not nil,
// quote its lines. It refuses what [Write] refuses.
func Disassemble(w io.Writer, f *File, source []byte) error {
	if err := f.checkStorable(); err != nil {
		return err
	}
	d := disassembler{w: bufio.NewWriter(w), model: f.Model, padding: f.padding, ids: functionIDs(f.Main)}
	// A source that cannot be decoded costs only the comments.
	if text, err := textfile.Decode(source); err == nil {
		d.source = bytes.Split(text, []byte("\n"))
	}
	d.header(f)
	d.function(f.Main, nil)
	return d.w.Flush()
}

type disassembler struct {
	w       *bufio.Writer
	model   Model
	padding outerPadding
	ids     map[*Proto]string
	source  [][]byte
}

// functionIDs gives each function an ID: its name if that is plain and free.
// A long name is not used, since every reference would repeat it.
func functionIDs(main *Proto) map[*Proto]string {
	ids, uses := map[*Proto]string{}, map[string]int{}
	for p := range main.all() {
		id := p.Name.text
		if len(id) > maxCommentLength || !isPlainName(id) {
			id = ""
		}
		if uses[id]++; id == "" || uses[id] > 1 {
			id += "@" + strconv.Itoa(uses[id])
		}
		ids[p] = id
	}
	return ids
}

// line writes an indented line, and its comment if there is one.
func (d *disassembler) line(text, comment string) {
	if comment == "" {
		fmt.Fprintf(d.w, "\t%s\n", text)
		return
	}
	fmt.Fprintf(d.w, "\t%-31s # %s\n", text, commentText(comment))
}

func (d *disassembler) linef(format string, args ...any) { d.line(fmt.Sprintf(format, args...), "") }

func (d *disassembler) heading(name string) { fmt.Fprintf(d.w, "%s:\n", name) }

const maxCommentLength = 100

// commentText keeps script text short, on one line and harmless to a terminal.
func commentText(text string) string {
	var b strings.Builder
	for n := 0; text != ""; n++ {
		c, size := utf8.DecodeRuneInString(text)
		switch {
		case n == maxCommentLength:
			return b.String() + "..."
		case c == '\t':
			b.WriteByte(' ')
		case unicode.IsPrint(c) && c != utf8.RuneError:
			b.WriteRune(c)
		default:
			b.WriteString(strings.Trim(strconv.Quote(text[:size]), `"`))
		}
		text = text[size:]
	}
	return b.String()
}

// clip drops what no comment would show, to spare the work of quoting it.
func clip[T string | []byte](text T) string {
	return string(text[:min(len(text), (maxCommentLength+1)*utf8.UTFMax)])
}

func (d *disassembler) header(f *File) {
	e, _ := f.encoding()
	d.heading(sectionFile)
	d.linef("integers %d", 8*e.intSize)
	d.linef("floats %d", 8*e.floatSize)
	if e.charSize != 1 {
		d.linef("chars %d", 8*e.charSize)
	}
	if f.BigEndian {
		d.linef("endian big")
	}
	if f.Release() != guessRelease(f.Main) {
		d.linef("release %v", f.Release())
	}
}

func (d *disassembler) function(p, parent *Proto) {
	fmt.Fprintf(d.w, "\nfunction %s", d.ids[p])
	if parent != nil {
		fmt.Fprintf(d.w, " in %s", d.ids[parent])
	}
	fmt.Fprintln(d.w)
	if p.Name != nameOfID(d.ids[p]) {
		d.linef("name %s", d.model.formatLiteral(p.Name))
	}
	if parent == nil || p.Source != parent.Source {
		d.linef("source %s", d.model.formatLiteral(p.Source))
	}
	d.linef("stack %d", p.StackSize)
	if p.Generator {
		d.linef("generator")
	}
	d.params(p)
	d.outers(p)
	if len(p.Literals) > 0 {
		d.heading(sectionLiterals)
	}
	for i, l := range p.Literals {
		d.line(d.model.formatLiteral(l), "k"+strconv.Itoa(i))
	}
	labels := jumpLabels(p)
	d.locals(p, labels)
	d.code(p, labels)
	for _, child := range p.Functions {
		d.function(child, p)
	}
}

func (d *disassembler) params(p *Proto) {
	d.heading(sectionParams)
	for i, name := range p.Params {
		text := formatName(name)
		if i == 0 && name != "this" {
			text = formatString(name) // or the assembler would put this before it
		}
		if p.Variadic && i == len(p.Params)-1 {
			text = strings.TrimSuffix("... "+text, " vargv")
		}
		if j := i - (len(p.Params) - len(p.Defaults)); j >= 0 {
			text += " = r" + strconv.Itoa(p.Defaults[j])
		}
		d.line(text, "r"+strconv.Itoa(i))
	}
}

func (d *disassembler) outers(p *Proto) {
	if len(p.Outers) > 0 {
		d.heading(sectionOuters)
	}
	for i, o := range p.Outers {
		from := 'r'
		if o.Inherited {
			from = 'o'
		}
		text := fmt.Sprintf("%s %c%d", formatName(o.Name), from, o.Index)
		if padding := d.padding.next(); padding != 0 {
			text += fmt.Sprintf(" pad=%#x", padding)
		}
		d.line(text, "o"+strconv.Itoa(i))
	}
}

// jumpLabels says which instructions of p, and its end, need a label.
func jumpLabels(p *Proto) []bool {
	labels := make([]bool, len(p.Code)+1)
	for pc, in := range p.Code {
		for _, o := range in.form().operands {
			if o.isJump() {
				labels[o.origin(pc)+int(in.Arg1)] = true
			}
		}
	}
	return labels
}

func labelAt(pc int) string { return "L" + strconv.Itoa(pc) }

// locals gives ranges as labels, so that they stay right when code is patched.
func (d *disassembler) locals(p *Proto, labels []bool) {
	position := func(pc int64) string {
		if pc < 0 || pc >= int64(len(labels)) {
			return strconv.FormatInt(pc, 10)
		}
		labels[pc] = true
		return labelAt(int(pc))
	}
	if len(p.Locals) > 0 {
		d.heading(sectionLocals)
	}
	for _, l := range p.Locals {
		if l.Start == 0 && l.End == len(p.Code)-1 {
			d.linef("%s r%d", formatName(l.Name), l.Register)
		} else {
			d.linef("%s r%d %s %s", formatName(l.Name), l.Register, position(int64(l.Start)), position(int64(l.End)+1))
		}
	}
}

func (d *disassembler) code(p *Proto, labels []bool) {
	d.heading(sectionInstructions)
	names, lines := indexLocals(p), p.Lines
	for pc, labelled := range labels {
		if labelled {
			d.heading(labelAt(pc))
		}
		for ; len(lines) > 0 && (lines[0].Start <= pc || pc == len(p.Code)); lines = lines[1:] {
			d.sourceLine(lines[0], pc)
		}
		if pc < len(p.Code) {
			d.instruction(p, pc, names)
		}
	}
}

func (d *disassembler) sourceLine(l Line, pc int) {
	text, comment := ".line "+strconv.Itoa(l.Number), ""
	if l.Start != pc {
		text += " at " + strconv.Itoa(l.Start)
	}
	if l.Number >= 1 && l.Number <= len(d.source) {
		comment = strings.TrimSpace(clip(d.source[l.Number-1]))
	}
	d.line(text, comment)
}

func (d *disassembler) instruction(p *Proto, pc int, names localIndex) {
	in := p.Code[pc]
	f := in.form()
	words := []string{fmt.Sprintf("%-11v", in.Op)}
	var notes []string
	implied := f.preset // what the assembler will make of the words so far
	for _, o := range f.operands {
		v := o.field.get(in)
		if o.optional && o.role != roleLive && v == o.field.get(f.preset) {
			continue
		}
		if o.role == roleBool && v != 0 {
			v = 1
		}
		o.field.set(&implied, v)
		word := d.operand(p, pc, o, v)
		words = append(words, word)
		if note := d.note(p, pc, o, names); note != "" && !slices.Contains(notes, word+": "+note) {
			notes = append(notes, word+": "+note)
		}
	}
	for i, raw := range rawFields {
		if v := raw.get(in); v != raw.get(implied) {
			words = append(words, fmt.Sprintf("arg%d=%d", i, v))
		}
	}
	d.line(strings.TrimSpace(strings.Join(words, " ")), strings.Join(notes, ", "))
}

func (d *disassembler) operand(p *Proto, pc int, o operand, v int32) string {
	number := strconv.Itoa(int(v))
	switch o.role {
	case roleRegister, roleOptRegister, roleEnvironment:
		if _, ok := o.register(v); !ok {
			return "-"
		}
		return "r" + number
	case roleLiteral:
		return "k" + number
	case roleOuter:
		return "o" + number
	case roleFunction:
		return d.ids[p.Functions[v]]
	case roleJump, roleJumpHere:
		return labelAt(o.origin(pc) + int(v))
	case roleFloat:
		return Model{}.formatFloat(float32Literal(uint32(v)))
	case roleBool:
		return strconv.FormatBool(v != 0)
	case roleChoice:
		return o.spelling(v)
	}
	return number
}

// note says what an operand stands for, if that is known.
func (d *disassembler) note(p *Proto, pc int, o operand, names localIndex) string {
	v := o.field.get(p.Code[pc])
	switch r, isRegister := o.register(v); {
	case o.role == roleLiteral:
		l := p.Literals[v]
		l.text = clip(l.text)
		return d.model.formatLiteral(l)
	case o.role == roleOuter:
		return clip(p.Outers[v].Name)
	case !isRegister || r == 0 || o.role == roleEnvironment && r == 1:
		return "" // register 0 is always this
	case o.field == fieldA:
		// A local's range starts after the instruction that gives it a value.
		return clip(cmp.Or(names.at(r, pc), names.at(r, pc+1)))
	default:
		return clip(names.at(r, pc))
	}
}

// A localIndex holds the locals of each register, ordered by their start.
type localIndex map[int][]Local

func indexLocals(p *Proto) localIndex {
	index := localIndex{}
	for r, name := range p.Params {
		index[r] = []Local{{Name: name, End: len(p.Code)}}
	}
	for _, l := range p.Locals {
		index[l.Register] = append(index[l.Register], l)
	}
	for _, locals := range index {
		slices.SortStableFunc(locals, func(a, b Local) int { return cmp.Compare(a.Start, b.Start) })
	}
	return index
}

func (index localIndex) at(register, pc int) string {
	locals := index[register]
	after := sort.Search(len(locals), func(i int) bool { return locals[i].Start > pc })
	if after == 0 || locals[after-1].End < pc {
		return ""
	}
	return locals[after-1].Name
}
