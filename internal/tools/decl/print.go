package decl

import (
	"strconv"
	"strings"
	"unicode"
)

// Format returns declarations as the text that [Parse] reads.
func Format(decls []*Decl) string {
	var b strings.Builder
	format(&b, decls, "")
	return b.String()
}

func format(b *strings.Builder, decls []*Decl, indent string) {
	standsApart := func(d *Decl) bool { return d.Doc != "" || d.hasBlock() }
	for i, d := range decls {
		if i > 0 && (standsApart(d) || standsApart(decls[i-1])) {
			b.WriteString("\n")
		}
		for line := range strings.Lines(d.Doc) {
			b.WriteString(strings.TrimRightFunc(indent+"// "+strings.Map(blankControl, line), unicode.IsSpace) + "\n")
		}
		b.WriteString(indent + d.String())
		if d.hasBlock() {
			b.WriteString(" {\n")
			format(b, d.Members, indent+"    ")
			if d.Open {
				b.WriteString(indent + "    ...\n")
			}
			b.WriteString(indent + "}")
		}
		b.WriteString("\n")
	}
}

func blankControl(r rune) rune {
	if unicode.IsControl(r) && r != '\t' {
		return ' '
	}
	return r
}

// String returns the declaration's line, without its members.
func (d *Decl) String() string {
	text := d.Kind.String() + " " + spell(d.Name)
	switch {
	case d.Kind == Module:
		text = "module " + strconv.Quote(d.Name)
	case d.Kind == Function && d.Name == "constructor":
		text = d.Name
	}
	if d.ReadOnly {
		text = "readonly " + text
	}
	if d.Static {
		text = "static " + text
	}
	if d.Kind == Function {
		params := make([]string, len(d.Params))
		for i, p := range d.Params {
			params[i] = p.String()
		}
		text += "(" + strings.Join(params, ", ") + ")"
	}
	switch {
	case d.Type == "":
	case d.hasBlock():
		text += " extends " + string(d.Type)
	default:
		text += ": " + string(d.Type)
	}
	if d.Value != "" {
		text += " = " + d.Value
	}
	return text
}

func (p Param) String() string {
	text := p.Name
	switch {
	case p.Rest:
		text = "..." + text
	case p.Optional:
		text += "?"
	}
	if p.Type != "" {
		text += ": " + string(p.Type)
	}
	return text
}

func spell(name string) string {
	if IsName(name) {
		return name
	}
	return strconv.Quote(name)
}

// IsName reports whether s has the form of an identifier.
func IsName(s string) bool { return s != "" && nameLength(s) == len(s) }

// nameLength returns the length of the identifier that starts s.
func nameLength(s string) int {
	for i, c := range []byte(s) {
		if letter := c == '_' || 'a' <= c|0x20 && c|0x20 <= 'z'; !letter && (i == 0 || c < '0' || c > '9') {
			return i
		}
	}
	return len(s)
}
