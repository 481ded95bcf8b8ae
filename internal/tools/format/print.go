package format

import (
	"bytes"
	"slices"
	"strings"
)

// print writes the words out, with one unit of indentation for each level.
func (l *layout) print(unit string) []byte {
	// Deeper lines stay at this level, or the output could be a thousand times the input.
	const deepest = 64
	indentation := strings.Repeat(unit, deepest)

	end := l.LineSpan(1).From
	out := append(make([]byte, 0, len(l.Source)+len(l.Source)/8), l.Source[:end]...)
	for i := range l.words {
		w := &l.words[i]
		out = appendBreaks(out, l.gap(i))
		margin := indentation[:len(unit)*min(w.level, deepest)]
		out = append(out, margin...)
		for range w.spaces {
			out = append(out, ' ')
		}
		if w.kind == comment && w.startsLine {
			out = appendShifted(out, l.text(w), l.margin(w), margin)
		} else {
			out = append(out, l.text(w)...)
		}
		end = w.To
	}
	return appendBreaks(out, l.Source[end:])
}

// appendBreaks appends a gap without its spaces and tabs.
func appendBreaks(out, gap []byte) []byte {
	for _, c := range gap {
		if c != ' ' && c != '\t' {
			out = append(out, c)
		}
	}
	return out
}

// appendShifted appends a comment whose first line has moved from one margin to
// another. The other lines move with it, if they all had that margin.
func appendShifted(out, text, from []byte, to string) []byte {
	if bytes.IndexByte(text, '\n') < 0 {
		return append(out, text...)
	}
	isBlank := func(line []byte) bool { return len(bytes.TrimSpace(line)) == 0 }
	lines := bytes.SplitAfter(text, []byte("\n"))
	if slices.ContainsFunc(lines[1:], func(line []byte) bool { return !isBlank(line) && !bytes.HasPrefix(line, from) }) {
		return append(out, text...)
	}
	out = append(out, lines[0]...)
	for _, line := range lines[1:] {
		if !isBlank(line) {
			out, line = append(out, to...), line[len(from):]
		}
		out = append(out, line...)
	}
	return out
}
