// Package vm runs Squirrel 3 scripts inside a Go program.
//
// The shortest use runs one file, of source or bytecode:
//
//	result, err := vm.LoadFile("hello.nut").Call()
//
// A [Machine] keeps globals between calls. Give it Go's values and functions
// with [Machine.Set], run the scripts, and then call what they have defined:
//
//	m := vm.New()
//	err = m.Set("spawn", func(kind string, x, y float64) *Enemy { ... })
//	_, err = m.LoadFile("ai.nut").Call()
//	result, err = m.Function("update").Call(0.016)
//
// Whatever loads or finds a [Function] leaves its error to that function's Call,
// so each such line has one error to check. What a script throws is an [*Error],
// with a stack trace. A panic in a Go function is thrown like an error.
//
// # Values
//
// [Machine.ValueOf] says what Go's values become: slices and maps are copied, a
// pointer to a struct is live, and a func may have any signature. A [Class] lets
// scripts make and extend a Go type, and a [Native] is a function that is called
// without reflection. [WithLiveCollections] lets scripts change Go's slices and maps
// in place, [ReadOnly] shares data between machines, and [WithNames] renames fields
// and methods.
//
// Results are of type [object.Value], which needs no releasing. Read one with its
// methods, fill a Go variable from it with [Machine.Decode], or range over it with
// [Machine.Values]. [Function.As] makes a typed Go func of a script function.
//
// # Threads
//
// [Function.Start] makes a [Thread], which a game resumes once a frame. The
// script gives control back by calling suspend, or a Go function that returns
// [Suspend], or by using up its slice of steps.
//
// # Limits
//
// A new machine reaches nothing outside itself but standard output and standard
// error. [WithFS] and [WithLibrary] give it more. For scripts that you do not
// trust, set [WithMaxSteps] and [WithMaxMemory], and use [Function.CallContext].
//
// # Goroutines
//
// One goroutine uses a machine at a time, and with it the machine's functions,
// threads and objects. Machines share nothing, so any number can run in
// parallel, and all can load one [Program]. To move data between them, decode it
// from one and set it in the other.
package vm
