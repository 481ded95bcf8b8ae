package syntax

import (
	"bytes"
	"cmp"
	"slices"
	"sort"
	"strings"
	"unicode/utf8"

	"github.com/filbert-vm/filbert/internal/lang/scanner"
	"github.com/filbert-vm/filbert/internal/lang/source"
)

// A File is a whole source, parsed for a tool. Nothing changes it afterwards.
type File struct {
	Config
	Source []byte
	Stmts  []Stmt

	// Each of these is in source order. All of Source that is in no token or
	// comment is white space, up to any NUL.
	Tokens   []Token
	Comments []source.Span // with their //, # or /* */, and without a line feed
	Errors   []*source.Error

	Names       int // how many [Name] nodes there are
	This, Vargv *scanner.Symbol

	blank  *scanner.Symbol // the name that is missing
	lines  []source.Pos    // where each starts
	halts  []source.Pos    // the tokens that were refused, reported or not
	used32 bool            // 3.1 would have read something differently
}

// A Token is a word of a [File].
type Token struct {
	Kind scanner.Kind
	source.Span
}

const byteOrderMark = "\uFEFF"

// Parse reads all of src, whatever its errors. Lines end with LF or CRLF, and a
// UTF-8 byte-order mark may come first. The config needs no Meter.
func Parse(src []byte, config Config) *File {
	config.Meter = new(source.Meter)
	f := &File{Config: config, Source: src, lines: lineStarts(src), Tokens: make([]Token, 0, len(src)/4)}
	log := new(source.Log)
	text, nul := CutAtNUL(src)
	p := &Parser{Config: config, src: text, file: f, log: log}
	p.scanner.Start(text, config.Model, config.Meter, log)
	p.scanner.Skip(int(f.lines[0]))
	f.This, f.Vargv = p.Symbol("this"), p.Symbol("vargv")
	f.blank = &scanner.Symbol{ID: p.Symbol("?").ID} // no name is spelled "?", so its ID is free
	for p.next(); p.tok.Kind != scanner.EOF; {
		f.Stmts = append(f.Stmts, p.listedStatement())
	}
	if nul != nil {
		log.Errors = append(slices.DeleteFunc(log.Errors, func(e *source.Error) bool { return e.Incomplete }), nul)
	}
	slices.SortStableFunc(log.Errors, func(a, b *source.Error) int { return cmp.Compare(a.Pos, b.Pos) })
	f.Comments, f.Errors, f.Names, f.used32 = log.Comments, log.Errors, int(p.serial), p.used32
	return f
}

// Hint31 ends the message of an error that the grammar of 3.1 does not have.
const Hint31 = " (if this was written for Squirrel 3.1 or older, use --dialect 3.1)"

// Needs31 reports whether f has errors, and the grammar of 3.1 finds none in it.
func (f *File) Needs31() bool {
	if len(f.Errors) == 0 || !f.used32 {
		return false
	}
	config := f.Config
	config.Release31 = true
	return len(Parse(f.Source, config).Errors) == 0
}

// CutAtNUL returns a file's text up to its first NUL, and an error if more than
// padding follows. sq would stop there without a word, and lose the rest.
func CutAtNUL(src []byte) ([]byte, *source.Error) {
	text, rest, _ := bytes.Cut(src, []byte{0})
	if len(bytes.Trim(rest, "\x00 \t\r\n")) == 0 {
		return text, nil
	}
	return text, &source.Error{Pos: source.Pos(len(text)), Message: "unexpected NUL byte; this file is damaged, encrypted or not a script"}
}

func lineStarts(src []byte) []source.Pos {
	starts := make([]source.Pos, 1, bytes.Count(src, []byte("\n"))+1)
	if bytes.HasPrefix(src, []byte(byteOrderMark)) {
		starts[0] = source.Pos(len(byteOrderMark))
	}
	for end := 0; ; {
		i := bytes.IndexByte(src[end:], '\n')
		if i < 0 {
			return starts
		}
		end += i + 1
		starts = append(starts, source.Pos(end))
	}
}

// Text returns the spelling of what s spans.
func (f *File) Text(s source.Span) string { return string(f.Source[s.From:s.To]) }

// Lines returns the number of lines, of which the last may be empty.
func (f *File) Lines() int { return len(f.lines) }

// LineOf returns the line of pos, from 1.
func (f *File) LineOf(pos source.Pos) int {
	return max(sort.Search(len(f.lines), func(i int) bool { return f.lines[i] > pos }), 1)
}

// LineSpan returns the text of a line, without its line feed.
func (f *File) LineSpan(line int) source.Span {
	if line == len(f.lines) {
		return source.Span{From: f.lines[line-1], To: source.Pos(len(f.Source))}
	}
	return source.Span{From: f.lines[line-1], To: f.lines[line] - 1}
}

// Position returns the line and column of pos, from 1. A column is a character.
func (f *File) Position(pos source.Pos) (line, column int) {
	line = f.LineOf(pos)
	return line, utf8.RuneCount(f.Source[min(f.lines[line-1], pos):pos]) + 1
}

// TokenAt returns the index of the first token that ends after pos, which is
// len(Tokens) if there is none.
func (f *File) TokenAt(pos source.Pos) int {
	return sort.Search(len(f.Tokens), func(i int) bool { return f.Tokens[i].To > pos })
}

// Damaged reports whether an error may have left holes in n.
func (f *File) Damaged(n Node) bool {
	span := n.Span()
	i, _ := slices.BinarySearch(f.halts, span.From)
	j := sort.Search(len(f.Errors), func(j int) bool { return f.Errors[j].Pos >= span.From })
	return i < len(f.halts) && f.halts[i] <= span.To || j < len(f.Errors) && f.Errors[j].Pos <= span.To
}

// Doc returns the documentation of what is declared at pos, without the marks
// of comments: the comments that have the lines just above to themselves, or
// else the one that ends its line.
func (f *File) Doc(pos source.Pos) string {
	line := f.LineOf(pos)
	commentFrom := func(pos source.Pos) int {
		return sort.Search(len(f.Comments), func(i int) bool { return f.Comments[i].From >= pos })
	}
	end := commentFrom(f.lines[line-1])
	first := end
	for below := line; first > 0 && f.LineOf(f.Comments[first-1].To) == below-1 && f.standsAlone(f.Comments[first-1]); first-- {
		below = f.LineOf(f.Comments[first-1].From)
	}
	if first == end {
		if first = commentFrom(pos); first == len(f.Comments) || f.LineOf(f.Comments[first].From) != line {
			return ""
		}
		end = first + 1
	}
	var lines []string
	for _, c := range f.Comments[first:end] {
		lines = append(lines, commentLines(f.Text(c))...)
	}
	return strings.TrimSpace(strings.Join(lines, "\n"))
}

// standsAlone reports whether a comment shares its lines with nothing, and is no #! line.
func (f *File) standsAlone(c source.Span) bool {
	before := f.Source[f.LineSpan(f.LineOf(c.From)).From:c.From]
	after := f.Source[c.To:f.LineSpan(f.LineOf(c.To)).To]
	return len(bytes.TrimSpace(before)) == 0 && len(bytes.TrimSpace(after)) == 0 && !bytes.HasPrefix(f.Source[c.From:], []byte("#!"))
}

func commentLines(comment string) []string {
	body, isBlock := strings.CutPrefix(comment, "/*")
	marks := comment[:1]
	if isBlock {
		body, marks = strings.TrimRight(strings.TrimSuffix(body, "*/"), "*"), "*"
	}
	lines := strings.Split(body, "\n")
	for i, line := range lines {
		lines[i] = strings.TrimPrefix(strings.TrimLeft(strings.TrimSpace(line), marks), " ")
	}
	return lines
}
