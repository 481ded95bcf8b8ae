package vm_test

import (
	"context"
	"errors"
	"slices"
	"testing"
	"time"

	"github.com/filbert-vm/filbert/vm"
)

// BenchmarkCancel reports how long a script goes on after its deadline.
func BenchmarkCancel(b *testing.B) {
	for name, script := range map[string]string{
		"loop":    `for (;;) {}`,
		"garbage": `for (local i = 0; ; i++) { local t = { items = array(100), text = "n" + i } }`,
		"sort":    `for (;;) array(100000).map(@(v) ::rand()).sort()`,
		"regexp":  `local text = "a"; while (text.len() < 1e6) text += text; for (;;) regexp("(a*)b").search(text)`,
		"large":   `for (;;) array(1000000, 1)`,
	} {
		b.Run(name, func(b *testing.B) {
			var delays []time.Duration
			for b.Loop() {
				ctx, cancel := context.WithTimeout(b.Context(), 20*time.Millisecond)
				_, err := vm.LoadString(name, script, vm.WithMaxMemory(64<<20)).CallContext(ctx)
				deadline, _ := ctx.Deadline()
				delays = append(delays, time.Since(deadline))
				if cancel(); !errors.Is(err, context.DeadlineExceeded) {
					b.Fatal(err)
				}
			}
			slices.Sort(delays)
			b.ReportMetric(0, "ns/op")
			b.ReportMetric(delays[len(delays)/2].Seconds()*1e3, "median-ms")
			b.ReportMetric(delays[len(delays)-1].Seconds()*1e3, "worst-ms")
		})
	}
}
