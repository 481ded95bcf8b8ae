//go:build (linux && (amd64 || arm64)) || (windows && amd64)

package execmem

import "unsafe"

// Run calls the code at an address, with the other arguments in the first four
// registers of package lir. It returns what the code leaves in T0 and in Fuel.
// The caller keeps the arena alive.
//
//go:noescape
func Run(code uintptr, thread, frame, slots unsafe.Pointer, fuel int64) (result int, fuelLeft int64)

// syncCaches makes the processor see new code between two addresses.
func syncCaches(from, to uintptr)
