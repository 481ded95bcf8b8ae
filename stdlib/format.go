package stdlib

import (
	"cmp"
	"strings"

	"github.com/filbert-vm/filbert/internal/engine"
	"github.com/filbert-vm/filbert/internal/engine/heap"
	"github.com/filbert-vm/filbert/internal/text/ctext"
)

const (
	// formatScratch is the room on Go's stack, enough for a line.
	formatScratch = 256
	// longText is a length of string that no width can pad.
	longText = 100
	// stepsPerFloat pays for the worst case, which is hundreds of digits.
	stepsPerFloat = 8
)

func format(t *engine.Thread) (engine.Value, error) {
	out := spill{m: t.Machine()}
	layout, args := t.Arg(1).Text(), t.Args()[2:]
	if text, ok, err := formatOnto(t, layout, args); ok || err != nil {
		return text, err
	}
	rest, err := appendFormat(&out, make([]byte, 0, formatScratch), layout, args)
	if err != nil {
		return nothing, err
	}
	return out.finish(rest, func(out *spill) ([]byte, error) { return appendFormat(out, nil, layout, args) })
}

// formatOnto runs text = format("%s...", text) as an append, in time that does not
// grow with the text. It reports false for any other use.
func formatOnto(t *engine.Thread, layout string, args []engine.Value) (_ engine.Value, ok bool, err error) {
	if len(args) == 0 || len(args[0].Text()) < longText || !strings.HasPrefix(layout, "%s") {
		return nothing, false, nil
	}
	m := t.Machine()
	if ok, err = m.HasNoZero(args[0]); !ok {
		return nothing, false, err
	}
	out := spill{m: m}
	tail, err := appendFormat(&out, make([]byte, 0, formatScratch), layout[len("%s"):], args[1:])
	if err != nil || out.size > 0 {
		return nothing, false, err
	}
	text, err := m.ExtendText(args[0], tail)
	return text, true, cmp.Or(err, m.Charge(1))
}

// quickFormat is format for a short layout and a short result.
func quickFormat(t *engine.Thread, args []engine.Value) (engine.Value, bool) {
	const room = 96
	if !args[1].Is(heap.KindString) || args[1].TextLen() >= shortText {
		return nothing, false
	}
	m, rest, dst, steps := t.Machine(), args[1].AsText(), make([]byte, 0, room), int64(0)
	for args = args[2:]; rest != ""; steps++ {
		if rest[0] != '%' {
			for ; rest != "" && rest[0] != '%'; rest = rest[1:] {
				dst = append(dst, rest[0])
			}
			continue
		}
		var d ctext.Directive
		n, err := d.Parse(rest[1:])
		switch {
		case err != nil || len(args) == 0 || len(dst) > heap.MaxShortText:
			return nothing, false
		case d.Kind() == ctext.Int && args[0].IsInt():
			dst = d.AppendInt(dst, args[0].AsInt(), 8*intSize(m))
		case d.Kind() == ctext.Float && args[0].IsNumber():
			dst, steps = d.AppendFloat(dst, m.ToFloat(args[0])), steps+stepsPerFloat
		case d.Kind() == ctext.String && args[0].Is(heap.KindString) && args[0].TextLen() < longText:
			dst = d.AppendString(dst, args[0].AsText())
		default:
			return nothing, false
		}
		rest, args = rest[1+n:], args[1:]
	}
	if len(dst) > heap.MaxShortText {
		return nothing, false
	}
	m.Fuel -= steps
	return m.ShortStringFromBytes(dst), true
}

// printFormatted is printf.
func printFormatted(t *engine.Thread) (engine.Value, error) {
	text, err := format(t)
	if err != nil {
		return nothing, err
	}
	return nothing, writeText(t.Machine(), t.Machine().Stdout, text.Text())
}

// appendFormat appends a format, filled in with args.
func appendFormat(out *spill, dst []byte, rest string, args []engine.Value) (_ []byte, err error) {
	for rest != "" && err == nil {
		switch {
		case len(dst) > chunkSize:
			dst, err = out.trim(dst)
		case rest[0] != '%':
			dst, rest, err = appendPlain(out, dst, rest)
		case len(rest) > 1 && rest[1] == '%':
			dst, rest = append(dst, '%'), rest[2:]
		case len(args) == 0:
			return nil, engine.Errorf(ctext.MissingArgument)
		default:
			dst, rest, err = appendDirective(out, dst, rest[1:], args[0])
			args = args[1:]
		}
		if err == nil {
			err = out.m.Charge(1)
		}
	}
	return dst, err
}

// appendPlain appends some of the text that s has before its first directive.
func appendPlain(out *spill, dst []byte, s string) (_ []byte, rest string, err error) {
	n := 0
	for ; n < len(s) && n < shortText && s[n] != '%'; n++ {
		dst = append(dst, s[n])
	}
	if s = s[n:]; n < shortText {
		return dst, s, nil
	}
	plain, _, _ := strings.Cut(s[:min(len(s), chunkSize)], "%")
	dst, err = out.append(dst, plain)
	return dst, s[len(plain):], err
}

// appendDirective appends arg as the directive at the start of s says, and
// returns what follows that directive.
func appendDirective(out *spill, dst []byte, s string, arg engine.Value) (_ []byte, rest string, err error) {
	var d ctext.Directive
	n, err := d.Parse(s)
	if err != nil {
		return nil, "", engine.Errorf("%s", err)
	}
	if !fitsDirective(d.Kind(), arg) {
		return nil, "", engine.Errorf("%s", d.Kind().Mismatch())
	}
	m, rest := out.m, s[n:]
	switch d.Kind() {
	case ctext.Int:
		return d.AppendInt(dst, m.ToInt(arg), 8*intSize(m)), rest, nil
	case ctext.Float:
		return d.AppendFloat(dst, m.ToFloat(arg)), rest, m.Charge(stepsPerFloat)
	}
	text := arg.Text()
	if d.MaxLen(len(text)) >= longText {
		if err := m.ChargeBytes(len(text)); err != nil {
			return nil, "", err
		}
		if text = heap.CString(text); len(text) >= longText {
			dst, err = out.append(dst, text)
			return dst, rest, err
		}
	}
	return d.AppendString(dst, text), rest, nil
}

func fitsDirective(kind ctext.Kind, arg engine.Value) bool {
	if kind == ctext.String {
		return arg.Kind() == heap.KindString
	}
	return arg.IsNumber() || kind == ctext.Int && arg.Kind() == heap.KindBool
}

// intSize returns the bytes in the machine's integers.
func intSize(m *engine.Machine) int {
	if m.Model.Int32 {
		return 4
	}
	return 8
}
