package stdlib_test

import (
	"errors"
	"os"
	"regexp"
	"strconv"
	"strings"
	"testing"

	"github.com/filbert-vm/filbert/vm"
)

// literals returns the strings in some conformance scripts.
func literals(f *testing.F, names ...string) (all []string) {
	f.Helper()
	literal := regexp.MustCompile(`@"[^"\n]*"|"(?:[^"\\\n]|\\.)*"`)
	for _, name := range names {
		source, err := os.ReadFile("../testdata/conformance/" + name + ".nut")
		if err != nil {
			f.Fatal(err)
		}
		for _, quoted := range literal.FindAllString(string(source), -1) {
			text, err := strconv.Unquote(quoted)
			if err != nil {
				text = strings.Trim(quoted, `@"`)
			}
			all = append(all, text)
		}
	}
	return all
}

// fuzzScript runs a script that catches what its input may throw, and asserts the rest.
func fuzzScript(t *testing.T, script string, args ...any) {
	t.Helper()
	_, err := vm.LoadString("fuzz.nut", script, vm.WithMaxSteps(200_000), vm.WithMaxMemory(8*mebibyte)).Call(args...)
	if err != nil && !errors.Is(err, vm.ErrStepLimit) && !errors.Is(err, vm.ErrMemoryLimit) {
		t.Fatal(err)
	}
}

func FuzzFormat(f *testing.F) {
	for _, text := range literals(f, "string_lib", "floats") {
		if strings.Contains(text, "%") {
			f.Add(text, "text", int64(-42), uint32(0x3FC00000))
		}
	}
	f.Fuzz(func(t *testing.T, layout, text string, integer int64, floatBits uint32) {
		fuzzScript(t, `
			local layout = vargv[0], text = vargv[1], values = [text, vargv[2].tointeger(), casti2f(vargv[3].tointeger())]
			foreach (a in values) foreach (b in values) {
				local result
				try result = format(layout, a, b, a)
				catch (e) { assert(typeof e == "string"); continue }
				assert(result.len() <= layout.len() + 3 * (text.len() + 200), "too long")
				assert(format("<" + layout + ">", a, b, a) == "<" + result + ">", "depends on its surroundings")
			}`, layout, text, strconv.FormatInt(integer, 10), strconv.FormatUint(uint64(floatBits), 10))
	})
}

func FuzzRegexp(f *testing.F) {
	seeds := literals(f, "regexp")
	for i := range len(seeds) - 1 {
		f.Add(seeds[i], seeds[i+1], uint8(i%2))
	}
	f.Fuzz(func(t *testing.T, pattern, subject string, start uint8) {
		fuzzScript(t, `
			local pattern = vargv[0], subject = vargv[1], start = vargv[2].tointeger()
			foreach (kind in [regexp, regexp2]) {
				local r
				try r = kind(pattern)
				catch (e) { assert(typeof e == "string"); continue }
				local whole = r.search(subject, start), groups = r.capture(subject, start)
				assert((whole == null) == (groups == null), "search and capture disagree")
				assert(!r.match(subject) || kind == regexp || r.search(subject).begin == 0, "match and search disagree")
				if (whole == null) continue
				assert(whole.begin >= start && groups.len() == r.subexpcount())
				foreach (span in groups.append(whole))
					assert(0 <= span.begin && span.begin <= span.end && span.end <= subject.len(), "a span lies outside")
			}`, pattern, subject, strconv.Itoa(int(start)))
	})
}
