// Package execmem holds machine code, and runs it beside Go's runtime.
//
// No page is ever writable and executable at once.
//
// The code stores pointers without Go's write barrier, so it must not run while
// the collector marks. [Run] enters it only if the barrier is off. The barrier
// is turned on only with the world stopped, and the runtime stops no goroutine
// in assembly or at an address outside Go's code: a cycle cannot begin until the
// code returns, so each loop looks whether the runtime is waiting for that. None
// of this is promised by Go, so [Supported] accepts only the releases that have
// been tested.
//
// The code must leave the stack pointer alone, and never calls Go. A signal
// then finds the goroutine as it expects, and the profiler counts the time as
// external code.
package execmem

import (
	"fmt"
	"os"
	"runtime"
	"strings"
	"unsafe"
)

// testedGo is the release of Go whose runtime is known to keep the rules above.
const testedGo = "go1.26"

// Supported returns why machine code cannot run in this build, or nil.
func Supported() error {
	if !supported {
		return fmt.Errorf("machine code is not supported on %s/%s", runtime.GOOS, runtime.GOARCH)
	}
	return checkGo(runtime.Version())
}

func checkGo(version string) error {
	if !strings.HasPrefix(version, testedGo+".") {
		return fmt.Errorf("machine code is tested only with %s, and this is %s", testedGo, version)
	}
	return nil
}

// An Arena is a range of addresses for code. Pages take memory once they are written.
type Arena struct {
	memory  []byte
	cleanup runtime.Cleanup
}

// New returns an arena of size bytes, which is released when it becomes garbage.
func New(size int) (*Arena, error) {
	memory, err := reserve(size)
	if err != nil {
		return nil, fmt.Errorf("reserving memory for machine code: %w", err)
	}
	a := &Arena{memory: memory}
	a.cleanup = runtime.AddCleanup(a, release, memory)
	return a, nil
}

// Release frees the arena now. None of its code may run again.
func (a *Arena) Release() {
	a.cleanup.Stop()
	release(a.memory)
	a.memory = nil
}

// Address returns where the byte at offset is.
func (a *Arena) Address(offset int32) uintptr {
	return uintptr(unsafe.Pointer(unsafe.SliceData(a.memory))) + uintptr(offset)
}

// Write gives all the arena to edit, which may change the bytes from offset
// from up to offset to. After an error, the code near them cannot be run.
func (a *Arena) Write(from, to int32, edit func(memory []byte)) error {
	mask := int32(os.Getpagesize() - 1)
	pages := a.memory[from&^mask : (to+mask)&^mask]
	if err := makeWritable(pages); err != nil {
		return fmt.Errorf("making memory writable for machine code: %w", err)
	}
	edit(a.memory)
	if err := makeExecutable(pages); err != nil {
		return fmt.Errorf("making memory executable: %w", err)
	}
	syncCaches(a.Address(from), a.Address(to))
	runtime.KeepAlive(a)
	return nil
}

// Refused is what [Run] returns if the collector is marking.
const Refused = -1
