// Package stdlib is Squirrel's standard library.
//
// Every machine of package vm has the part that touches nothing outside it,
// which is [Core]. A host asks for the rest with vm.WithLibrary.
//
// The base library and the default delegates are part of the language, and work
// on the machine's internals. The other libraries are written with package
// object, as a user's would be.
package stdlib
