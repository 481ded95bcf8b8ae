package main

import (
	"os"
	"runtime"
	"runtime/debug"
	"runtime/metrics"
)

const (
	// heapFloor is about how much garbage a script may make between two of Go's
	// collections, however little it keeps.
	heapFloor = 16 << 20
	// defaultFloor is Go's own, at which the fixed cost of each collection takes a third
	// of the time of a script that allocates. Go scales it by GOGC.
	defaultFloor = 4 << 20
)

// raiseHeapFloor makes Go collect less often while the heap is small, unless the user
// has tuned the collector.
func raiseHeapFloor() {
	if os.Getenv("GOGC") == "" && os.Getenv("GOMEMLIMIT") == "" {
		setPace(100, paceFor(0))
	}
}

// paceFor returns the GOGC for a heap with so many live bytes.
func paceFor(live uint64) int { return int(max(100, 100*heapFloor/max(live, defaultFloor))) }

// setPace changes GOGC, and does so again after the next collection.
func setPace(old, pace int) {
	if pace != old { // a change stops the world
		debug.SetGCPercent(pace)
	}
	runtime.AddCleanup(new(*int), func(old int) {
		live := []metrics.Sample{{Name: "/gc/heap/live:bytes"}}
		metrics.Read(live)
		setPace(old, paceFor(live[0].Value.Uint64()))
	}, pace)
}
