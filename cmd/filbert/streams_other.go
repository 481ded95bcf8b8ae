//go:build !unix

package main

import (
	"io"
	"os"
)

// No path leads to a standard stream here, so there is nothing to do.

func detach(standard *os.File) (*os.File, error) { return standard, nil }

func forward(*os.File, io.Writer) (stop func(), err error) { return func() {}, nil }
