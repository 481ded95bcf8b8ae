// Package engine is the machine behind packages vm, object and stdlib: its
// values, its dispatch loop, and the rules of the language.
//
// They share a package because the loop reads the fields of every object
// directly, and those fields must stay out of the public API.
//
// A function takes this path:
//
//	lower.go       verified bytecode becomes the machine's private instructions
//	fold.go        constants move into their users, and tests into their jumps
//	specialise.go  each instruction gets a fast form
//	loop.go        runs the fast forms, for their common cases only
//	step.go        runs any instruction in full
//
// Package unsafe is confined to value.go, text.go, instance.go and cursor.go,
// each of which opens with its invariants.
package engine
