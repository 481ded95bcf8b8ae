package rex

import (
	"errors"
	"fmt"
	"strings"
	"testing"
)

// search returns the match and then the captures as text, or "none".
func search(re *Regexp, subject string, start int) (string, error) {
	match, found, err := re.Search(subject, start, nil)
	if !found {
		return "none", err
	}
	text := fmt.Sprintf("%d-%d", match.Begin, match.End)
	for i := 1; i < re.Groups(); i++ {
		text += fmt.Sprintf(" %d-%d", re.Capture(i).Begin, re.Capture(i).End)
	}
	return text, nil
}

func mustCompile(tb testing.TB, pattern string) *Regexp {
	tb.Helper()
	re, err := Compile(pattern)
	if err != nil {
		tb.Fatalf("Compile(%q): %v", pattern, err)
	}
	return re
}

var searchTests = []struct {
	pattern, subject string
	start            int
	want             string
}{
	{`b+`, "abbbc", 0, "1-4"},
	{`(\w+)=(\d{1,3})`, " hp=1234", 0, "1-7 1-3 4-7"},
	{`[^a-c\d]+`, "a1xyb", 0, "2-4"},
	{`cat|dog`, "hotdog", 0, "3-6"},
	{`^b`, "ab", 1, "1-2"},
	{`a$`, "aba", 0, "2-3"},
	{`\m()`, "f(a(b))c)", 0, "1-7"},
	{`\m()`, "(()", 0, "1-3"},
	{`a*`, "b", 0, "0-0"},
	{`a*`, "", 0, "none"},
	{`a*`, "a", 1, "none"},
	{"\\\xe9+", "caf\xe9", 0, "3-4"},

	// Nothing is given back.
	{`x.*yz`, "x-y-yz", 0, "none"},
	{`x.*y`, "x-y-y", 0, "0-3"},
	{`a*a`, "a", 0, "none"},
	{`(?:a|ab)c`, "abc", 0, "none"},
	{`(.+)b`, "aab", 0, "0-3 0-2"},
	{`(.+|x)b`, "aab", 0, "none"},
	{`.+b?c`, "abc", 0, "none"},

	// Groups capture in order, once.
	{`(.)+`, "abc", 0, "0-3 0-1"},
	{`((a))(b)`, "ab", 0, "0-2 0-1 0-1 0-0"},
	{`(a)|(b)`, "b", 0, "0-1 0-0 0-1"},
	{`(?:(a))(b)`, "ab", 0, "0-2 0-1 0-0"},
	{`a(b*)c`, "xac", 0, "1-3 0-0"},

	// Odd syntax.
	{`*a??`, "*a?", 0, "0-3"},
	{`())`, ")", 0, "0-1 0-1"},
	{`a^`, "a^", 0, "0-2"},
	{`[+-]]`, "A", 0, "0-1"},
	{`a{65538}`, "aaa", 0, "0-2"},
	{`a{2,1}`, "aaa", 0, "none"},
	{`\bb`, "a bc", 0, "none"},
	{`a\b`, "ab c", 0, "0-1"},

	// A zero byte ends the text.
	{"a\x00b", "ac", 0, "0-1"},
	{`.+$`, "ab\x00c", 0, "0-2"},
	{`c`, "a\x00c", 2, "2-3"},
}

func TestSearch(t *testing.T) {
	for _, test := range searchTests {
		got, err := search(mustCompile(t, test.pattern), test.subject, test.start)
		if got != test.want || err != nil {
			t.Errorf("%q in %q from %d = %s, %v, want %s", test.pattern, test.subject, test.start, got, err, test.want)
		}
	}
}

func TestMatch(t *testing.T) {
	tests := []struct {
		pattern, subject string
		want             bool
	}{
		{`\d+`, "123", true},
		{`\d+`, "123a", false},
		{`\d+`, "a123", false},
		{`a*`, "", true},
		{`a|ab`, "ab", false},
		{`a+`, strings.Repeat("a", maxRounds), true},
		{`a+`, strings.Repeat("a", maxRounds+1), false},
		{`(((a?)*)*)*c`, "b", false}, // 2^48 empty rounds, if each were run
	}
	for _, test := range tests {
		got, err := mustCompile(t, test.pattern).Match(test.subject, nil)
		if got != test.want || err != nil {
			t.Errorf("%q on %.20q = %t, %v, want %t", test.pattern, test.subject, got, err, test.want)
		}
	}
}

func TestStartOutsideTheSubject(t *testing.T) {
	re := mustCompile(t, `.*`)
	if got, err := search(re, "abc", 4); got != "none" || err != nil {
		t.Errorf("from past the end: got %s, %v, want no match", got, err)
	}
	if _, err := search(re, "abc", -1); err == nil {
		t.Error("from -1: got no error")
	}
}

func TestCapturesLastAsLongAsTheSubject(t *testing.T) {
	re := mustCompile(t, `(a)|(b)`)
	for _, call := range []struct {
		subject string
		start   int
		want    string
	}{
		{"ba", 0, "0-1 0-0 0-1"},
		{"ba", 1, "1-2 1-2 0-1"},
		{"aa", 1, "1-2 1-2 0-0"},
	} {
		if got, _ := search(re, call.subject, call.start); got != call.want {
			t.Errorf("%q from %d = %s, want %s", call.subject, call.start, got, call.want)
		}
	}
}

var errorTests = []struct{ pattern, want string }{
	{``, "letter expected"},
	{`a|`, "letter expected"},
	{"caf\xe9", "letter expected"},
	{`[ab`, "letter expected"},
	{`a\`, "letter expected for argument of escape sequence"},
	{`[A-\`, "letter expected for argument of escape sequence"},
	{`(a`, "expected paren"},
	{`(?=a)`, "expected paren"},
	{`a{1,2`, "expected paren"},
	{`a)`, "unexpected character"},
	{`a*+`, "unexpected character"},
	{`[]`, "empty class"},
	{`[z-a]`, "invalid range"},
	{`[\w-]`, "invalid range"},
	{`a{,2}`, "number expected"},
	{`a{1;`, ", or } expected"},
	{`a{1234567890}`, "overflow in numeric constant"},
	{`\m(`, "balanced chars expected"},
	{`\m||`, "open/close char can't be the same"},
}

func TestCompileErrors(t *testing.T) {
	for _, test := range errorTests {
		if _, err := Compile(test.pattern); err == nil || err.Error() != test.want {
			t.Errorf("Compile(%q) = %v, want %s", test.pattern, err, test.want)
		}
	}
}

func TestLimits(t *testing.T) {
	tests := []struct {
		limit   int
		pattern func(n int) string
		subject string
		want    string
	}{
		{
			MaxPatternLen, func(n int) string { return strings.Repeat(".", n) },
			strings.Repeat("a", MaxPatternLen), "pattern is longer than 65536 bytes",
		},
		{
			MaxNesting, func(n int) string { return strings.Repeat("(", n) + "a" + strings.Repeat(")", n) },
			"a", "pattern has groups nested more than 200 deep",
		},
		{
			MaxOperators, func(n int) string { return strings.Repeat("a+", n) },
			strings.Repeat("a", MaxOperators), "pattern has more than 2000 groups and repeats",
		},
	}
	for _, test := range tests {
		if ok, err := mustCompile(t, test.pattern(test.limit)).Match(test.subject, nil); !ok {
			t.Errorf("no match at the limit of %d: %v", test.limit, err)
		}
		if _, err := Compile(test.pattern(test.limit + 1)); err == nil || err.Error() != test.want {
			t.Errorf("got %v, want %s", err, test.want)
		}
	}
}

var errSpent = errors.New("out of steps")

// budget returns a meter that allows the given steps, and checks how it is used.
func budget(t *testing.T, left int) Meter {
	return func(steps int) error {
		if left < 0 || steps > stepsPerReport {
			t.Errorf("meter called with %d steps when %d were left", steps, left)
		}
		if left -= steps; left < 0 {
			return errSpent
		}
		return nil
	}
}

func TestMeterEndsLongMatches(t *testing.T) {
	subject := strings.Repeat("a", 100_000)
	for _, pattern := range []string{`b`, `\mab`, `a*`, `a+a+a+a+a+b`, `(a+|b)*c`} {
		if _, found, err := mustCompile(t, pattern).Search(subject, 0, budget(t, 10_000)); found || !errors.Is(err, errSpent) {
			t.Errorf("Search of %q = %t, %v, want the meter's error", pattern, found, err)
		}
	}
	if ok, err := mustCompile(t, `a+`).Match("aaaa", budget(t, 3)); ok || !errors.Is(err, errSpent) {
		t.Errorf("short Match = %t, %v, want the meter's error", ok, err)
	}
}

func TestAnchoredSearchMakesOneAttempt(t *testing.T) {
	subject := strings.Repeat("a", 100_000)
	for _, pattern := range []string{`^b`, `^\d+|^ab`, `(^b)`, `^(a)(b)`} {
		if _, found, err := mustCompile(t, pattern).Search(subject, 7, budget(t, 20)); found || err != nil {
			t.Errorf("Search of %q = %t, %v, want a quick miss", pattern, found, err)
		}
	}
}

func TestSearchDoesNotAllocate(t *testing.T) {
	re := mustCompile(t, `(\w+)@(\w+)`)
	allocations := testing.AllocsPerRun(10, func() {
		if _, found, _ := re.Search("to: name@host", 0, nil); !found {
			t.Error("no match")
		}
	})
	if allocations != 0 {
		t.Errorf("got %v allocations, want none", allocations)
	}
}

func FuzzSearch(f *testing.F) {
	for _, test := range searchTests {
		f.Add(test.pattern, test.subject, test.start)
	}
	for _, test := range errorTests {
		f.Add(test.pattern, "", 0)
	}
	f.Fuzz(func(t *testing.T, pattern, subject string, start int) {
		re, err := Compile(pattern)
		if err != nil {
			return
		}
		whole, _ := re.Match(subject, budget(t, 50_000))
		match, found, err := re.Search(subject, start, budget(t, 100_000))
		if text, _, _ := strings.Cut(subject, "\x00"); whole && text != "" && start == 0 && match != (Span{0, len(text)}) {
			t.Errorf("Match holds, but Search = %v, %v", match, err)
		}
		if !found {
			return
		}
		if match.Begin < start || match.End < match.Begin || match.End > len(subject) {
			t.Errorf("match %v is out of range", match)
		}
		for i := range re.Groups() {
			if span := re.Capture(i); span.Begin < 0 || span.End > len(subject) {
				t.Errorf("capture %d, %v, is out of range", i, span)
			}
		}
	})
}
