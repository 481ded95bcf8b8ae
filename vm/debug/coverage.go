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

	"github.com/filbert-vm/filbert/bytecode"
	"github.com/filbert-vm/filbert/internal/engine"
	"github.com/filbert-vm/filbert/vm"
)

// A Coverage counts how often each line and function of a machine's scripts runs.
// Use it from the goroutine that uses the machine.
type Coverage struct{ counter counter }

// StartCoverage counts from now on. The report has each file that m loads after
// this call, and each earlier one of which something runs. Until [Coverage.Stop],
// scripts run several times slower.
func StartCoverage(m *vm.Machine) *Coverage {
	c := &Coverage{counter{m: engineOf(m), functions: map[function]*counts{}}}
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

// A counter is the tracer of a [Coverage].
type counter struct {
	m         *engine.Machine
	lines     engine.LineTracker[*counts]
	functions map[function]*counts
}

// counts are those of one function.
type counts struct {
	calls  int64
	lines  map[int]int64
	isFile bool // it is a file's top level, which the report does not list
}

func (c *counter) Begin()                                     {}
func (c *counter) End()                                       {}
func (c *counter) Poll(*engine.Thread)                        {}
func (c *counter) Thrown(*engine.Thread, *engine.Error) error { return nil }

func (c *counter) Loaded(file *bytecode.File) {
	for p := range engine.Functions(file) {
		fn := c.functions[countedAs(file, p)]
		if fn == nil {
			fn = &counts{lines: map[int]int64{}, isFile: p == file.Main}
			c.functions[countedAs(file, p)] = fn
		}
		for pc, line := range engine.LineStarts(file, p) {
			if _, known := fn.lines[line]; !known && !engine.IsEnding(p, pc) { // a closing brace is no code
				fn.lines[line] = 0
			}
		}
	}
}

// countedAs keeps a file's top level, which is called main, apart from a function
// of that name on its first line.
func countedAs(file *bytecode.File, p *bytecode.Proto) function {
	if p == file.Main {
		return function{source: p.Source.Text()}
	}
	return functionOf(p)
}

func (c *counter) countsOf(file *bytecode.File, p *bytecode.Proto) *counts {
	if c.functions[countedAs(file, p)] == nil { // the file is older than the counter
		c.Loaded(file)
	}
	return c.functions[countedAs(file, p)]
}

func (c *counter) Step(t *engine.Thread) error {
	tracked, at := c.lines.Step(t)
	if tracked == nil {
		return nil
	}
	fn := *tracked
	if at.Call {
		fn.calls++
	}
	for _, line := range at.Lines {
		if n, counted := fn.lines[int(line)]; counted {
			fn.lines[int(line)] = n + 1
		}
	}
	return nil
}

// WriteLCOV writes the counts so far as an LCOV tracefile, which genhtml and most
// coverage services read.
//
// Those need the source. A script whose name is relative is looked for in dir, or
// in the working directory if dir is empty. One that is no file, such as the text
// of a compilestring, is left out; if that leaves nothing, the error says so.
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
	return out.Flush()
}

// findSource returns the absolute path of a script's file.
func findSource(name, dir string) (path string, found bool) {
	if !filepath.IsAbs(name) {
		name = filepath.Join(dir, name)
	}
	path, err := filepath.Abs(name)
	if err != nil || strings.ContainsAny(path, "\r\n") { // LCOV has no way to quote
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
			r.calls[function{name: fn.name, line: fn.line}] += all[fn].calls
		}
	}
	for line, n := range lines {
		r.lines[line] += n
	}
}

func (r *record) write(out io.Writer, path string) {
	fmt.Fprintf(out, "TN:\nSF:%s\n", path)
	uses := map[string]int{}
	for fn := range r.calls {
		uses[fn.name]++
	}
	label := func(fn function) string {
		name := strings.ReplaceAll(plain(fn.name), ",", "_")
		if uses[fn.name] > 1 {
			return fmt.Sprintf("%s:%d", name, fn.line)
		}
		return name
	}
	functions := slices.SortedFunc(maps.Keys(r.calls), func(a, b function) int {
		return cmp.Or(cmp.Compare(a.line, b.line), cmp.Compare(a.name, b.name))
	})
	for _, fn := range functions {
		fmt.Fprintf(out, "FN:%d,%s\n", fn.line, label(fn))
	}
	for _, fn := range functions {
		fmt.Fprintf(out, "FNDA:%d,%s\n", r.calls[fn], label(fn))
	}
	fmt.Fprintf(out, "FNF:%d\nFNH:%d\n", len(r.calls), reached(r.calls))
	for _, line := range slices.Sorted(maps.Keys(r.lines)) {
		fmt.Fprintf(out, "DA:%d,%d\n", line, r.lines[line])
	}
	fmt.Fprintf(out, "LF:%d\nLH:%d\nend_of_record\n", len(r.lines), reached(r.lines))
}

func reached[K comparable](counts map[K]int64) (n int) {
	for _, count := range counts {
		if count > 0 {
			n++
		}
	}
	return n
}
