// Package engine runs scripts. It owns the machine, its threads and their frames,
// the dispatch loop, and the rules of the language that can call script code.
//
// It stands on three packages, which know nothing of it: budget keeps the limits,
// ir the private instructions, and heap the values.
//
//	entry.go    the way in from Go
//	call.go     calls and returns; frame.go has what one call in progress is
//	loop.go     runs the common case of each instruction
//	step.go     runs any instruction in full
//	access.go   members, delegates and their metamethods; quicken.go caches them
//	unwind.go   errors on their way to a catch block
//
// Invariants:
//   - Step is the meaning of the code. Any faster path does the common case, for
//     the same steps, or changes nothing.
//   - An instruction that charges steps is followed by a look at the fuel, so a limit
//     or a time slice stops a script at the same place on every path.
//   - Threads and generators are plain data, and no script runs on another goroutine.
//   - Errors are return values. No panic is used for control, or reaches the host.
package engine
