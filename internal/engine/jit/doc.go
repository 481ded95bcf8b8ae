// Package jit compiles hot script code to machine code.
//
// It compiles in step with the interpreter. For each instruction it looks at the
// values in the frame, writes code for values like those behind guards, and has
// the engine run the instruction, which shows it the next one. The run of code
// that results is a trace. Each branch that was not taken, and each guard, is an
// exit, from which another trace grows once it is hot. Where paths meet, a trace
// joins an earlier one that asks for no more than it knows, or begins a new
// version of that place (Chevalier-Boisvert and Feeley's basic-block versioning).
//
//	compiler.go   the driver: enters code, and deals with its exits
//	function.go   what is kept for each function, and for each inlined call
//	trace.go      recording, edges and exits
//	state.go      what is known of the slots; version.go, where paths meet
//	operand.go    guards, registers and stores
//	translate.go  each instruction, with the files beside it for their kinds
//	allocate.go   pools of new objects; recycle.go, those that go back
//	offsets.go    every field that machine code touches
//	install.go    from a trace to executable memory
//	lir           the low-level form; amd64 and arm64 encode it
//	execmem       executable memory, and the rule that keeps Go's collector safe
//
// Invariants:
//   - What the compiler sees is only a guess. Code is right because of its guards.
//   - An instruction passes all its guards before it changes anything.
//   - At each exit the frames, the heap, the fuel and the credit are just what the
//     interpreter would have left. Registers only hold copies of slots, and
//     inlined calls have real frames, so there is nothing to undo.
//   - Machine code never calls Go. It returns, and comes back in knowing nothing.
//     So no code is in use while Go runs, and all can be dropped at any time.
//   - Whatever code has the address of is pinned until the code is dropped.
package jit
