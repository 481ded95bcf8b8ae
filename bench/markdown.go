package main

import (
	"fmt"
	"os"
	"runtime"
	"slices"
	"strings"
)

const missing = "–"

func markdown(r *results, notices []string) string {
	var b strings.Builder
	fmt.Fprintf(&b, "%s, %d cores, %s/%s, %s. Rounds: %d.\n",
		processor(), runtime.NumCPU(), runtime.GOOS, runtime.GOARCH, runtime.Version(), r.runs)
	for _, notice := range notices {
		fmt.Fprintln(&b, notice)
	}
	for _, set := range []struct{ name, title string }{
		{mainSet, "Main workloads"}, {extraSet, "Extra workloads"}, {idiomSet, "Idioms"},
	} {
		part := r.only(set.name)
		if len(part.engines) == 0 {
			continue
		}
		fmt.Fprintf(&b, "\n## %s\n\n", set.title)
		fmt.Fprintf(&b, "Whole-process time over %s's: the median of the rounds, with their lowest and highest.\n\n", part.baseline())
		writeTable(&b, timeTable(part))
		fmt.Fprint(&b, "\nPeak resident memory in MiB: the median of the rounds.\n\n")
		writeTable(&b, memoryTable(part))
	}
	return b.String()
}

func timeTable(r *results) [][]string {
	base, others := r.baseline(), r.engines[1:]
	ratios := func(workloads ...workload) (cells []string) {
		for _, e := range others {
			s, count := r.ratio(e, base, workloads...)
			cell := fmt.Sprintf("%.2f (%.2f–%.2f)", s.median, s.low, s.high)
			if count == 0 {
				cell = missing
			} else if count < len(workloads) {
				cell += fmt.Sprintf(" on %d", count)
			}
			cells = append(cells, cell)
		}
		return cells
	}

	rows := [][]string{slices.Concat([]string{"workload", base.name + ", seconds"}, names(others))}
	for _, w := range r.workloads {
		seconds := r.median(w, base, func(s sample) float64 { return s.seconds })
		row := slices.Concat([]string{w.name, figure("%.3f", seconds)}, ratios(w))
		if peer, factor := r.lead(w); peer != "" {
			rows[0] = append(rows[0][:len(row)], "fastest Go peer over "+r.slowestFilbert().name)
			row = append(row, fmt.Sprintf("%.1f, %s", factor, peer))
		}
		rows = append(rows, row)
	}
	return append(rows, slices.Concat([]string{"**geometric mean**", ""}, ratios(r.workloads...)))
}

func memoryTable(r *results) [][]string {
	rows := [][]string{append([]string{"workload"}, names(r.engines)...)}
	for _, w := range r.workloads {
		row := []string{w.name}
		for _, e := range r.engines {
			row = append(row, figure("%.1f", r.median(w, e, func(s sample) float64 { return float64(s.peakKiB) / 1024 })))
		}
		rows = append(rows, row)
	}
	return rows
}

func figure(format string, value float64) string {
	if value == 0 {
		return missing
	}
	return fmt.Sprintf(format, value)
}

// writeTable writes rows, the first of which is the heading and the longest.
func writeTable(b *strings.Builder, rows [][]string) {
	columns := len(rows[0])
	for i, row := range rows {
		cells := make([]string, columns)
		copy(cells, row)
		fmt.Fprintf(b, "| %s |\n", strings.Join(cells, " | "))
		if i == 0 {
			fmt.Fprintf(b, "|---|%s\n", strings.Repeat("--:|", columns-1))
		}
	}
}

func processor() string {
	info, _ := os.ReadFile("/proc/cpuinfo")
	for line := range strings.Lines(string(info)) {
		if key, name, _ := strings.Cut(line, ":"); strings.TrimSpace(key) == "model name" {
			return strings.TrimSpace(name)
		}
	}
	return "Unknown processor"
}
