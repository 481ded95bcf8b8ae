// Package stdlib is Squirrel's standard library.
//
// Every machine of package vm has the part that touches nothing outside it,
// which is [Core]. A host asks for the rest with vm.WithLibrary:
//
//	m := vm.New(vm.WithLibrary(stdlib.IO(os.Stdin), stdlib.System))
//
// docs/stdlib.md describes the functions as scripts see them.
package stdlib
