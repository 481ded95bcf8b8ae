package stdlib

import (
	"strings"

	"github.com/filbert-vm/filbert/internal/engine"
	"github.com/filbert-vm/filbert/internal/text/ctext"
)

const (
	// formatScratch is the room on Go's stack, enough for a line and the longest number.
	formatScratch = 640
	// longText is a length of string that no width can pad.
	longText = 100
	// stepsPerFloat pays for the worst case, which is hundreds of digits.
	stepsPerFloat = 8
)

func format(t *engine.Thread) (engine.Value, error) {
	out := spill{m: t.Machine()}
	rest, err := appendFormat(&out, make([]byte, 0, formatScratch), t.Args()[1:])
	if err != nil {
		return nothing, err
	}
	return out.finish(rest, func(out *spill) ([]byte, error) { return appendFormat(out, nil, t.Args()[1:]) })
}

// printFormatted is printf.
func printFormatted(t *engine.Thread) (engine.Value, error) {
	text, err := format(t)
	if err != nil {
		return nothing, err
	}
	return nothing, writeText(t.Machine(), t.Machine().Stdout, text.Text())
}

// appendFormat appends the format args[0], filled in with the other arguments.
func appendFormat(out *spill, dst []byte, args []engine.Value) ([]byte, error) {
	rest, args := args[0].Text(), args[1:]
	for rest != "" {
		plain := rest[:min(len(rest), chunkSize)]
		if i := strings.IndexByte(plain, '%'); i >= 0 {
			plain = plain[:i]
		}
		err := out.m.Charge(1)
		switch {
		case err != nil:
		case plain != "":
			rest = rest[len(plain):]
			dst, err = out.append(dst, plain)
		case strings.HasPrefix(rest, "%%"):
			rest = rest[2:]
			dst, err = out.append(dst, "%")
		case len(args) == 0:
			err = engine.Errorf(ctext.MissingArgument)
		default:
			dst, rest, err = appendDirective(out, dst, rest[1:], args[0])
			args = args[1:]
		}
		if err != nil {
			return nil, err
		}
	}
	return dst, nil
}

// appendDirective appends arg as the directive at the start of s says, and
// returns what follows that directive.
func appendDirective(out *spill, dst []byte, s string, arg engine.Value) (_ []byte, rest string, err error) {
	head := s[:min(len(s), longText)] // flags could go on for ever
	d, rest, err := ctext.ParseDirective(head)
	if err != nil {
		return nil, "", engine.Errorf("%s", err)
	}
	rest = s[len(head)-len(rest):]
	if !fitsDirective(d.Kind(), arg) {
		return nil, "", engine.Errorf("%s", d.Kind().Mismatch())
	}
	m, text := out.m, arg.Text()
	if d.Kind() == ctext.String && d.MaxLen(len(text)) >= longText {
		if err := m.ChargeBytes(len(text)); err != nil {
			return nil, "", err
		}
		if text = engine.CString(text); len(text) >= longText {
			dst, err = out.append(dst, text)
			return dst, rest, err
		}
	}
	if dst, err = out.trim(dst); err != nil { // what follows is short
		return nil, "", err
	}
	switch d.Kind() {
	case ctext.Int:
		return d.AppendInt(dst, m.ToInt(arg), 8*intSize(m)), rest, nil
	case ctext.Float:
		return d.AppendFloat(dst, m.ToFloat(arg)), rest, m.Charge(stepsPerFloat)
	}
	return d.AppendString(dst, text), rest, nil
}

func fitsDirective(kind ctext.Kind, arg engine.Value) bool {
	if kind == ctext.String {
		return arg.Kind() == engine.KindString
	}
	return arg.IsNumber() || kind == ctext.Int && arg.Kind() == engine.KindBool
}

// intSize returns the bytes in the machine's integers.
func intSize(m *engine.Machine) int {
	if m.Model.Int32 {
		return 4
	}
	return 8
}
