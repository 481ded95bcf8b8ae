//go:build amd64

package execmem

import (
	"unsafe"

	"golang.org/x/sys/windows"
)

const supported = true

func start(memory []byte) uintptr { return uintptr(unsafe.Pointer(unsafe.SliceData(memory))) }

func reserve(size int) ([]byte, error) {
	address, err := windows.VirtualAlloc(0, uintptr(size), windows.MEM_RESERVE, windows.PAGE_NOACCESS)
	if err != nil {
		return nil, err
	}
	return unsafe.Slice(*(**byte)(unsafe.Pointer(&address)), size), nil // the memory is not Go's
}

func release(memory []byte) {
	_ = windows.VirtualFree(start(memory), 0, windows.MEM_RELEASE) // it fails only for a range that is no mapping
}

func protect(pages []byte, protection uint32) error {
	var old uint32
	return windows.VirtualProtect(start(pages), uintptr(len(pages)), protection, &old)
}

func makeWritable(pages []byte) error {
	if _, err := windows.VirtualAlloc(start(pages), uintptr(len(pages)), windows.MEM_COMMIT, windows.PAGE_READWRITE); err != nil {
		return err
	}
	return protect(pages, windows.PAGE_READWRITE)
}

func makeExecutable(pages []byte) error { return protect(pages, windows.PAGE_EXECUTE_READ) }
