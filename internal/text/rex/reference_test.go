package rex

import (
	"fmt"
	"slices"
	"strings"
	"testing"

	"github.com/filbert-vm/filbert/internal/testing/difftest"
	"pgregory.net/rapid"
)

// probeScript defines probe, which prints a line for a pattern and a subject.
// One regexp serves all of its calls, so captures that are left over count too.
const probeScript = `
function probe(pattern, subject, start) {
	local re
	try { re = regexp(pattern) } catch (e) { print(e + "\n"); return }
	foreach (from in [0, start]) {
		local match = re.search(subject, from)
		print(match ? match.begin + "-" + match.end : "none")
		foreach (span in re.capture(subject, from) || []) print(" " + span.begin + "-" + span.end)
		print(", ")
	}
	print(re.match(subject) + " " + re.subexpcount() + "\n")
}
`

type probe struct {
	pattern, subject string
	start            int
}

// run returns the line that the script prints for p.
func (p probe) run() string {
	re, err := Compile(p.pattern)
	if err != nil {
		return err.Error()
	}
	var line []byte
	for _, from := range []int{0, p.start} {
		if match, found, _ := re.Search(p.subject, from, nil); found {
			line = fmt.Appendf(line, "%d-%d", match.Begin, match.End)
		} else {
			line = append(line, "none"...)
		}
		if _, found, _ := re.Search(p.subject, from, nil); found {
			for i := range re.Groups() {
				line = fmt.Appendf(line, " %d-%d", re.Capture(i).Begin, re.Capture(i).End)
			}
		}
		line = append(line, ", "...)
	}
	whole, _ := re.Match(p.subject, nil)
	return fmt.Sprintf("%s%t %d", line, whole, re.Groups())
}

// isSafeForReference is false where sq reads past the pattern, overruns its
// heap, or needs billions of rounds.
func (p probe) isSafeForReference() bool {
	if p.pattern == "" || strings.HasSuffix(p.pattern, `-\`) {
		return false
	}
	re, err := Compile(p.pattern)
	return err != nil || emptyLoops(&re.root) <= 1
}

// emptyLoops counts the long repeats in t whose atom may match nothing.
func emptyLoops(t *term) (n int) {
	if t.repeated && t.max > 9 && atomMayBeEmpty(t) {
		n++
	}
	for _, terms := range t.branches {
		for i := range terms {
			n += emptyLoops(&terms[i])
		}
	}
	return n
}

func atomMayBeEmpty(t *term) bool {
	if t.kind != group {
		return t.kind != oneByte && t.kind != balanced
	}
	consumes := func(t term) bool { return (!t.repeated || t.min > 0) && !atomMayBeEmpty(&t) }
	return slices.ContainsFunc(t.branches, func(terms sequence) bool { return !slices.ContainsFunc(terms, consumes) })
}

func compareWithReference(t interface{ Fatalf(string, ...any) }, sq *difftest.Reference, probes []probe) {
	script := []byte(probeScript)
	for _, p := range probes {
		script = fmt.Appendf(script, "probe(%s, %s, %d)\n", difftest.Quote(p.pattern), difftest.Quote(p.subject), p.start)
	}
	output, err := sq.Run(script)
	if err != nil {
		t.Fatalf("%v", err)
	}
	for _, p := range probes {
		var want string
		want, output, _ = strings.Cut(output, "\n")
		if got := p.run(); got != want {
			t.Fatalf("%q on %q from %d:\nours %s\nsq's %s", p.pattern, p.subject, p.start, got, want)
		}
	}
}

func TestTablesAgainstReference(t *testing.T) {
	probes := []probe{{pattern: `a+`, subject: strings.Repeat("a", maxRounds+2)}}
	for _, test := range searchTests {
		probes = append(probes, probe{test.pattern, test.subject, test.start})
	}
	for _, test := range errorTests {
		if p := (probe{pattern: test.pattern}); p.isSafeForReference() {
			probes = append(probes, p)
		}
	}
	for _, class := range "aAwWsSdDxXcCpPlu" {
		for c := range 256 {
			probes = append(probes, probe{pattern: `\` + string(class), subject: string([]byte{byte(c)})})
		}
	}
	compareWithReference(t, difftest.FindReference(t), probes)
}

// TestRandomAgainstReference tries 200 pairs for each of -rapid.checks.
func TestRandomAgainstReference(t *testing.T) {
	sq := difftest.FindReference(t)
	probes := rapid.SliceOfN(rapid.Custom(drawProbe).Filter(probe.isSafeForReference), 200, 200)
	difftest.Check(t, func(t *rapid.T) { compareWithReference(t, sq, probes.Draw(t, "probes")) })
}

// A small alphabet makes most patterns match somewhere.
var (
	atoms = rapid.SampledFrom([]string{
		"a", "b", ".", "a", "b", "c", `\w`, "[ab]", "[^a]", " ", `\s`, `\d`, `\W`, "[a-c1]", "$", `\b`, `\B`, `\m()`, `\mab`, "[\\\xe0-a]",
	})
	repeats = rapid.SampledFrom([]string{"", "+", "", "*", "?", "", "{2}", "{1,2}", "{2,}", "{0,3}", "{0}", "{2,1}"})
	noise   = rapid.SampledFrom(strings.Split(`( ) [ ] [^ - \ ^ $ | * + ? { } , : 1 99999 a z m b n \w `+"\xe9 \t", " "))
	letters = rapid.SampledFrom([]string{"a", "b", "a", "b", "c", " ", "1", "(", ")", "\n", "-", "]", "\xe9", "\x00"})
)

func drawProbe(t *rapid.T) probe {
	p := probe{pattern: drawPattern(t, 3), subject: strings.Join(rapid.SliceOfN(letters, 0, 12).Draw(t, "subject"), "")}
	if oneIn(t, 4) {
		at := rapid.IntRange(0, len(p.pattern)).Draw(t, "at")
		p.pattern = p.pattern[:at] + strings.Join(rapid.SliceOfN(noise, 1, 6).Draw(t, "noise"), "") + p.pattern[at:]
	}
	p.start = rapid.IntRange(0, len(p.subject)).Draw(t, "start")
	if strings.Contains(strings.ToLower(p.pattern), `\b`) {
		p.subject += "\x00" // For \b, sq reads one byte past the terminator.
	}
	return p
}

func drawPattern(t *rapid.T, depth int) string {
	var pattern string
	if oneIn(t, 8) {
		pattern = "^"
	}
	for range rapid.IntRange(1, 4).Draw(t, "terms") {
		switch {
		case depth == 0 || !oneIn(t, 3):
			pattern += atoms.Draw(t, "atom")
		case oneIn(t, 4):
			pattern += "(?:" + drawPattern(t, depth-1) + ")"
		default:
			pattern += "(" + drawPattern(t, depth-1) + ")"
		}
		pattern += repeats.Draw(t, "repeat")
	}
	if oneIn(t, 4) {
		pattern += "|" + drawPattern(t, max(depth-1, 0))
	}
	return pattern
}

func oneIn(t *rapid.T, n int) bool { return rapid.IntRange(1, n).Draw(t, "chance") == n }
