package debug

import (
	"bufio"
	"cmp"
	"errors"
	"fmt"
	"io"
	"maps"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"unicode"
	"weak"

	"github.com/filbert-vm/filbert/bytecode"
	"github.com/filbert-vm/filbert/vm"
)

// A Coverage counts how often each line and function of a machine's scripts runs.
// Use it from the goroutine that uses the machine.
type Coverage struct{ counter counter }

// StartCoverage counts from now on. The report has each file that m loads after
// this call, and each earlier one of which something runs. Until [Coverage.Stop],
// scripts run several times slower.
func StartCoverage(m *vm.Machine) *Coverage {
	c := &Coverage{counter{m: engineOf(m), functions: map[function]*counts{}, twins: map[weak.Pointer[bytecode.Proto]]int{}}}
	c.counter.lines.Describe = c.counter.countsOf
	c.counter.m.AddTracer(&c.counter)
	c.counter.m.SetStepping(&c.counter, true)
	return c
}

// Stop ends the counting, and gives the machine its speed back.
func (c *Coverage) Stop() {
	c.counter.m.RemoveTracer(&c.counter)
	c.counter.lines.Forget()
}

// WriteLCOV writes the counts so far as an LCOV tracefile, which genhtml and most
// coverage services read.
//
// Those need the source. A script whose name is relative is looked for in dir, or
// in the working directory if dir is empty. One that is no file, such as the text
// of a compilestring, is left out; if that leaves nothing, the error says so. It
// also tells if the report is incomplete, which takes about a million lines.
func (c *Coverage) WriteLCOV(w io.Writer, dir string) error {
	bySource := map[string][]function{}
	for fn := range c.counter.functions {
		bySource[fn.source] = append(bySource[fn.source], fn)
	}
	records := map[string]*record{}
	var missing []string
	for source, functions := range bySource {
		path, found := findSource(source, dir)
		if !found {
			missing = append(missing, source)
			continue
		}
		if records[path] == nil {
			records[path] = &record{calls: map[function]int64{}, lines: map[int]int64{}}
		}
		records[path].add(functions, c.counter.functions)
	}
	maps.DeleteFunc(records, func(_ string, r *record) bool { return len(r.lines) == 0 }) // genhtml refuses those
	switch {
	case len(records) > 0:
	case len(missing) > 0:
		return fmt.Errorf("no coverage to report: there is no source file for the script %q", slices.Min(missing))
	default:
		return errors.New("no coverage to report: no script with line numbers was loaded")
	}
	out := bufio.NewWriter(w)
	for _, path := range slices.Sorted(maps.Keys(records)) {
		records[path].write(out, path)
	}
	if err := out.Flush(); err != nil || !c.counter.full {
		return err
	}
	return fmt.Errorf("the coverage is incomplete: too much code was loaded, from the script %q on", c.counter.leftOut)
}

// findSource returns the absolute path of a script's file.
func findSource(name, dir string) (path string, found bool) {
	if !filepath.IsAbs(name) {
		name = filepath.Join(dir, name)
	}
	path, err := filepath.Abs(name)
	if err != nil || strings.ContainsFunc(path, unicode.IsControl) { // LCOV has no way to quote
		return "", false
	}
	info, err := os.Stat(path)
	return path, err == nil && info.Mode().IsRegular()
}

// A record is the report of one file, which may have been loaded by several names.
type record struct {
	calls map[function]int64
	lines map[int]int64
}

func (r *record) add(functions []function, all map[function]*counts) {
	lines := map[int]int64{}
	for _, fn := range functions {
		// A line that makes a lambda and holds its body is in two functions.
		for line, n := range all[fn].lines {
			lines[line] = max(lines[line], n)
		}
		if !all[fn].isFile && fn.line > 0 {
			r.calls[function{name: fn.name, line: fn.line, twin: fn.twin}] += all[fn].calls
		}
	}
	for line, n := range lines {
		r.lines[line] += n
	}
}

func (r *record) write(out io.Writer, path string) {
	fmt.Fprintf(out, "TN:\nSF:%s\n", path)
	functions := slices.SortedFunc(maps.Keys(r.calls), func(a, b function) int {
		return cmp.Or(cmp.Compare(a.line, b.line), cmp.Compare(a.name, b.name), cmp.Compare(a.twin, b.twin))
	})
	labels := lcovLabels(functions)
	for i, fn := range functions {
		fmt.Fprintf(out, "FN:%d,%s\n", fn.line, labels[i])
	}
	for i, fn := range functions {
		fmt.Fprintf(out, "FNDA:%d,%s\n", r.calls[fn], labels[i])
	}
	fmt.Fprintf(out, "FNF:%d\nFNH:%d\n", len(r.calls), reached(r.calls))
	for _, line := range slices.Sorted(maps.Keys(r.lines)) {
		fmt.Fprintf(out, "DA:%d,%d\n", line, r.lines[line])
	}
	fmt.Fprintf(out, "LF:%d\nLH:%d\nend_of_record\n", len(r.lines), reached(r.lines))
}

// lcovLabels gives each function a label of its own, as readers merge by label:
// update, or else update:14, or else update:14#2.
func lcovLabels(functions []function) []string {
	labels, uses := make([]string, len(functions)), map[string]int{}
	for i, fn := range functions {
		labels[i] = strings.ReplaceAll(plain(fn.name), ",", "_")
		uses[labels[i]]++
	}
	taken := map[string]int{}
	for i, label := range labels {
		if uses[label] > 1 {
			label = fmt.Sprintf("%s:%d", label, functions[i].line)
		}
		if taken[label]++; taken[label] > 1 {
			label = fmt.Sprintf("%s#%d", label, taken[label])
		}
		labels[i] = label
	}
	return labels
}

func reached[K comparable](counts map[K]int64) (n int) {
	for _, count := range counts {
		if count > 0 {
			n++
		}
	}
	return n
}
