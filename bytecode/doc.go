// Package bytecode defines compiled Squirrel 3 code, and the files that hold it.
//
// A compiled script is a [File]: a tree of functions, each a [Proto] whose
// [Instruction]s work on a frame of registers. A [Builder] makes one for any
// language. There are three ways to store it:
//
//   - A closure stream is the .cnut of Squirrel's own sq, in any of its widths
//     and byte orders. See [Read] and [Write].
//   - A listing is text that people can read and patch, or write from scratch.
//     See [Disassemble] and [Assemble].
//   - A bundle is many modules in one compact file. See [WriteBundle] and
//     [OpenBundle].
//
// The readers are safe on untrusted input: they bound their work, say where a
// fault is, and return only code that has passed [Verify].
//
// The manual's page docs/bytecode.md specifies the instructions and formats.
package bytecode
