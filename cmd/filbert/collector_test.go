package main

import "testing"

func TestPaceFallsToGosOwnAsTheHeapGrows(t *testing.T) {
	for live, want := range map[uint64]int{0: 400, 4 << 20: 400, 8 << 20: 200, 16 << 20: 100, 1 << 40: 100} {
		if got := paceFor(live); got != want {
			t.Errorf("with %d live bytes: got GOGC=%d, want %d", live, got, want)
		}
	}
}
