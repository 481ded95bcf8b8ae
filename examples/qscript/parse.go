package main

import (
	"errors"
	"fmt"
	"regexp"
	"strconv"
	"strings"

	"github.com/filbert-vm/filbert/bytecode"
)

// A function is one definition in a listing.
type function struct {
	name   string
	line   int
	code   []instruction  // its stack section comes first, as pushes
	labels map[string]int // indexes into code
}

// An instruction is one line of code.
type instruction struct {
	operation
	name   string
	line   int
	target string // a function or a label
	number int
	values []literal
}

// A literal is a scalar or an array.
type literal struct {
	scalar  bytecode.Literal
	isArray bool
	items   []literal
}

// A lineError is a fault in a listing.
type lineError struct {
	line int
	err  error
}

func (e lineError) Error() string { return fmt.Sprintf("%d: %v", e.line, e.err) }

func errorAt(line int, format string, args ...any) error {
	return lineError{line, fmt.Errorf(format, args...)}
}

// A statement is the words of a line that has some.
type statement struct {
	line  int
	words []string
}

func (s statement) is(word string) bool { return len(s.words) == 1 && s.words[0] == word }

// scan splits text into words: strings, brackets, commas, and runs of the rest.
func scan(text string) []statement {
	word := regexp.MustCompile(`s"(?:[^"\\]|\\.)*"|#.*|[\[\],]|[^\s\[\],#]+`)
	var statements []statement
	for i, line := range strings.Split(text, "\n") {
		words := word.FindAllString(line, -1)
		if n := len(words); n > 0 && words[n-1][0] == '#' {
			words = words[:n-1]
		}
		if len(words) > 0 {
			statements = append(statements, statement{i + 1, words})
		}
	}
	return statements
}

// parse reads a listing.
func parse(text string) ([]*function, error) {
	var (
		functions []*function
		f         *function
		inStack   bool
	)
	operations, statements := instructionSet(), scan(text)
	for i := 0; i < len(statements); i++ {
		s := statements[i]
		// Only the section that follows tells a function's name from an instruction.
		opens := i+1 < len(statements) && (statements[i+1].is("stack:") || statements[i+1].is("instructions:"))
		label, isLabel := strings.CutSuffix(s.words[0], ":")
		var err error
		switch {
		case opens && !inStack && len(s.words) == 1:
			f = &function{name: s.words[0], line: s.line, labels: make(map[string]int)}
			functions = append(functions, f)
			i++
			inStack = statements[i].is("stack:")
		case f == nil:
			err = errors.New(`expected a function's name, and "stack:" on the next line`)
		case inStack && s.is("instructions:"):
			inStack = false
		case inStack:
			err = f.add(operations, statement{s.line, append([]string{"push"}, s.words...)})
		case isLabel && len(s.words) == 1:
			if _, taken := f.labels[label]; taken {
				err = fmt.Errorf("the label %q is defined twice", label)
			}
			f.labels[label] = len(f.code)
		default:
			err = f.add(operations, s)
		}
		if err != nil {
			return nil, lineError{s.line, err}
		}
	}
	if f == nil {
		return nil, errorAt(1, "the listing has no function")
	}
	return functions, nil
}

// add appends an instruction.
func (f *function) add(operations map[string]operation, s statement) error {
	name, words := s.words[0], s.words[1:]
	op, ok := operations[name]
	if !ok {
		return fmt.Errorf("unknown instruction %q", name)
	}
	in := instruction{operation: op, name: name, line: s.line}
	for _, kind := range op.operands {
		if len(words) == 0 {
			return fmt.Errorf("%s needs %s", name, kind)
		}
		var err error
		if words, err = in.read(kind, words); err != nil {
			return err
		}
	}
	if len(words) > 0 {
		return fmt.Errorf("unexpected %q after %s", words[0], name)
	}
	f.code = append(f.code, in)
	return nil
}

// read takes one operand from words, and returns the rest.
func (in *instruction) read(kind operand, words []string) (rest []string, err error) {
	switch kind {
	case aName:
		if in.target = words[0]; strings.HasPrefix(in.target, `s"`) {
			var name bytecode.Literal
			name, err = parseScalar(in.target)
			in.target = name.Text()
		}
	case aNumber:
		in.number, err = strconv.Atoi(strings.TrimPrefix(words[0], "i"))
		if err != nil || in.number < 0 || in.number > maxSlots {
			err = fmt.Errorf("%s needs a number from 0 to %d, not %q", in.name, maxSlots, words[0])
		}
	case someLiterals:
		for len(words) > 0 && err == nil {
			var value literal
			value, words, err = parseLiteral(words, 0)
			in.values = append(in.values, value)
		}
		return words, err
	}
	return words[1:], err
}

func parseLiteral(words []string, depth int) (value literal, rest []string, err error) {
	if words[0] != "[" {
		value.scalar, err = parseScalar(words[0])
		return value, words[1:], err
	}
	if depth == maxNesting {
		return value, nil, fmt.Errorf("arrays are nested more than %d deep", maxNesting)
	}
	value.isArray = true
	for rest = words[1:]; len(rest) > 0; {
		if rest[0] == "]" {
			return value, rest[1:], nil
		}
		var item literal
		if item, rest, err = parseLiteral(rest, depth+1); err != nil {
			return value, nil, err
		}
		value.items = append(value.items, item)
		if first := value.items[0]; item.isArray != first.isArray || item.scalar.Kind() != first.scalar.Kind() {
			return value, nil, errors.New("the elements of an array must have one type")
		}
		if len(rest) > 0 && rest[0] == "," {
			rest = rest[1:]
		}
	}
	return value, nil, errors.New("an array lacks its ]")
}

func parseScalar(word string) (bytecode.Literal, error) {
	switch body := word[1:]; word[0] {
	case '0':
		if body == "" {
			return bytecode.Literal{}, nil
		}
	case 'i':
		if i, err := strconv.ParseInt(body, 10, 64); err == nil {
			return bytecode.Int(i), nil
		}
	case 'd':
		if f, err := strconv.ParseFloat(body, 64); err == nil {
			return bytecode.Float(f), nil
		}
	case 's':
		if s, ok := unquote(body); ok {
			return bytecode.String(s), nil
		}
	}
	return bytecode.Literal{}, fmt.Errorf(`expected a literal such as i1, d1.5 or s"text", found %q`, word)
}

// unquote is [strconv.Unquote], but it keeps bytes that are not UTF-8.
func unquote(s string) (string, bool) {
	s, ok := strings.CutPrefix(s, `"`)
	var text []byte
	for ok && s != "" && s[0] != '"' {
		if s[0] != '\\' {
			text, s = append(text, s[0]), s[1:]
			continue
		}
		r, multibyte, tail, err := strconv.UnquoteChar(s, '"')
		if s, ok = tail, err == nil; multibyte {
			text = append(text, string(r)...)
		} else {
			text = append(text, byte(r))
		}
	}
	return string(text), ok && s == `"`
}
