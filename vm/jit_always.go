//go:build alwaysjit

package vm

// The tag alwaysjit is for running the project's own tests on machine code.
func defaultJIT(s *settings) { WithJITThreshold(0)(s) }
