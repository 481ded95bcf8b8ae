//go:build !alwaysjit

package vm

// defaultJIT comes before the host's own options.
func defaultJIT(*settings) {}
