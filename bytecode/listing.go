package bytecode

// This file holds the words of a listing, in both directions.

import (
	"errors"
	"fmt"
	"math"
	"strconv"
	"strings"
	"unicode"
	"unicode/utf8"
)

// The sections of a listing. The first comes before any function.
const (
	sectionFile         = "file"
	sectionParams       = "params"
	sectionOuters       = "outers"
	sectionLiterals     = "literals"
	sectionLocals       = "locals"
	sectionInstructions = "instructions"
)

// rawFields are the fields that a listing can set by number, as in arg2=4.
var rawFields = [...]field{fieldA, fieldB, fieldC, fieldD}

// A token is a word of a listing, and its byte offset in the line.
type token struct {
	text   string
	offset int
}

// tokenize splits a line at spaces and commas, up to its comment. A string
// that is not closed runs to the end of the line.
func tokenize(line string) []token {
	var tokens []token
	start, quoted, escaped := -1, false, false
	flush := func(end int) {
		if start >= 0 {
			tokens = append(tokens, token{line[start:end], start})
		}
		start = -1
	}
	for i, c := range line {
		switch {
		case quoted:
			quoted = escaped || c != '"'
			escaped = !escaped && c == '\\'
		case c == '#':
			flush(i)
			return tokens
		case c == ',' || unicode.IsSpace(c):
			flush(i)
		default:
			quoted = c == '"'
			if start < 0 {
				start = i
			}
		}
	}
	flush(len(line))
	return tokens
}

// isPlainName reports whether a name can stand in a listing without quotes.
func isPlainName(name string) bool {
	for i, c := range name {
		if c != '_' && !unicode.IsLetter(c) && (i == 0 || !unicode.IsDigit(c)) {
			return false
		}
	}
	return name != "" && name != "function"
}

func formatName(name string) string {
	if isPlainName(name) {
		return name
	}
	return formatString(name)
}

func formatString(text string) string { return "s" + strconv.Quote(text) }

// nameOfID returns the name that a function has by default: its ID up to any @.
func nameOfID(id string) Literal {
	if name, _, _ := strings.Cut(id, "@"); name != "" {
		return String(name)
	}
	return Literal{}
}

func (m Model) formatLiteral(l Literal) string {
	switch l.kind {
	case KindBool:
		return strconv.FormatBool(l.Bool())
	case KindInt:
		return "i" + strconv.FormatInt(l.Int(), 10)
	case KindFloat:
		return "d" + m.formatFloat(l)
	case KindString:
		return formatString(l.text)
	}
	return "null"
}

func (m Model) parseLiteral(text string) (Literal, error) {
	switch {
	case text == "null":
		return Literal{}, nil
	case text == "true" || text == "false":
		return Bool(text == "true"), nil
	case strings.HasPrefix(text, `s"`):
		return parseString(text[2:])
	case text[0] == 'i':
		i, err := parseInt(text[1:], math.MinInt64, math.MaxInt64)
		if err != nil {
			return Literal{}, err
		}
		return Int(i), m.check(Int(i))
	case text[0] == 'd':
		return m.parseFloat(text[1:])
	}
	return Literal{}, expected(`a literal such as s"text", i1 or d1.5`, text)
}

// parseString reads what follows the opening quote. Unlike [strconv.Unquote]
// it keeps bytes that are not UTF-8, as the compiler does.
func parseString(rest string) (Literal, error) {
	var text []byte
	for rest != `"` {
		switch {
		case rest == "":
			return Literal{}, errors.New("the string is not closed")
		case rest[0] == '"':
			return Literal{}, fmt.Errorf("unexpected %.40q after the string", rest[1:])
		case rest[0] != '\\':
			text, rest = append(text, rest[0]), rest[1:]
			continue
		}
		c, multibyte, tail, err := strconv.UnquoteChar(rest, '"')
		switch {
		case err != nil:
			return Literal{}, fmt.Errorf("invalid escape at %.6q", rest)
		case multibyte:
			text = utf8.AppendRune(text, c)
		default:
			text = append(text, byte(c))
		}
		rest = tail
	}
	return String(string(text)), nil
}

// parseInt reads a decimal or 0x number. A leading zero does not mean octal.
func parseInt(text string, low, high int64) (int64, error) {
	base := 10
	if strings.ContainsAny(text, "xX") {
		base = 0
	}
	v, err := strconv.ParseInt(text, base, 64)
	switch {
	case errors.Is(err, strconv.ErrSyntax):
		return 0, expected("an integer", text)
	case err != nil || v < low || v > high:
		return 0, fmt.Errorf("%.40s is not between %d and %d", text, low, high)
	}
	return v, nil
}

func parseInt32(text string) (int32, error) {
	v, err := parseInt(text, math.MinInt32, math.MaxInt32)
	return int32(v), err
}

// parseIndex reads a letter and a number, such as r2.
func parseIndex(letter, text string) (int32, bool) {
	digits, ok := strings.CutPrefix(text, letter)
	v, err := strconv.ParseUint(digits, 10, 31)
	return int32(v), ok && err == nil
}

func parseRegister(text string) (int32, error) {
	r, ok := parseIndex("r", text)
	if !ok || r >= maxFrame {
		return 0, expected("a register from r0 to r255", text)
	}
	return r, nil
}

func (m Model) floatWidth() int {
	if m.Double {
		return 64
	}
	return 32
}

// formatFloat returns a text that cannot be taken for an integer.
func (m Model) formatFloat(l Literal) string {
	if math.IsNaN(l.Float()) {
		return fmt.Sprintf("nan:%#x", m.floatBits(l))
	}
	text := strings.ToLower(strconv.FormatFloat(l.Float(), 'g', -1, m.floatWidth()))
	if !strings.ContainsAny(text, ".ei") {
		text += ".0"
	}
	return text
}

func (m Model) parseFloat(text string) (Literal, error) {
	if digits, ok := strings.CutPrefix(text, "nan:"); ok {
		bits, err := strconv.ParseUint(digits, 0, m.floatWidth())
		if l := m.floatLiteral(bits); err == nil && math.IsNaN(l.Float()) {
			return l, nil
		}
		return Literal{}, expected(fmt.Sprintf("the bits of a float%d NaN", m.floatWidth()), digits)
	}
	f, err := strconv.ParseFloat(text, m.floatWidth())
	switch {
	case errors.Is(err, strconv.ErrRange):
		return Literal{}, fmt.Errorf("%.40s is too large for a float%d", text, m.floatWidth())
	case err != nil:
		return Literal{}, expected("a float", text)
	case math.IsNaN(f):
		const quietNaN = 0x7FC00000
		return float32Literal(quietNaN), nil
	}
	return Float(f), nil
}

// A mismatch says that a token is not of the expected kind at all.
type mismatch struct{ want, found string }

func expected(want, found string) error { return &mismatch{want, found} }

func (e *mismatch) Error() string {
	if e.found == "" {
		return "expected " + e.want
	}
	return fmt.Sprintf("expected %s, found %.40q", e.want, e.found)
}
