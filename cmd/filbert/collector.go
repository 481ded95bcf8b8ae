package main

import "os"

// heapFloor is how much garbage a script may make between two of Go's collections,
// however little it keeps. By default that is under 4 MiB, and the fixed cost of
// each collection then takes a third of the time of a script that allocates.
const heapFloor = 24 << 20

// ballast returns memory that the collector counts as live for as long as the caller
// keeps it. It is never touched, so the system gives it no pages. A user who has
// tuned the collector gets none.
func ballast() []byte {
	if os.Getenv("GOGC") != "" || os.Getenv("GOMEMLIMIT") != "" {
		return nil
	}
	return make([]byte, heapFloor)
}
