package main

import (
	"errors"
	"os"
	"path/filepath"
	"strings"
)

// The main workloads have ports to other languages, and the others do not.
const (
	mainSet  = "main"
	extraSet = "extra"
	idiomSet = "idioms"
)

type workload struct {
	name, set string
	stem      string // the path of its files, without the extension
}

func (w workload) String() string             { return w.name }
func (w workload) answersTo(name string) bool { return name == w.name || name == w.set }

func findWorkloads() ([]workload, error) {
	var workloads []workload
	for _, set := range []struct{ name, pattern string }{
		{mainSet, "workloads/*.nut"},
		{extraSet, "workloads/extra/*.nut"},
		{idiomSet, "workloads/idioms/*.nut"},
	} {
		paths, err := filepath.Glob(set.pattern)
		if err != nil {
			return nil, err
		}
		for _, path := range paths {
			stem := strings.TrimSuffix(path, ".nut")
			workloads = append(workloads, workload{filepath.Base(stem), set.name, stem})
		}
	}
	if workloads == nil {
		return nil, errors.New("found no workloads: run this command in the bench directory")
	}
	return workloads, nil
}

// files returns w's script for an engine, and the file with its right output.
// The script is empty if there is no port.
func (w workload) files(e engine) (script, output string) {
	output = w.stem + ".out"
	if e.portDirs == nil {
		return w.stem + e.extension, output
	}
	// Squirrel's floats have 32 bits. The ports compute in 64, and print what
	// sq does when it is built that way.
	if double := filepath.Join("ports", "double", w.name+".out"); exists(double) {
		output = double
	}
	for _, dir := range e.portDirs {
		if port := filepath.Join("ports", dir, w.name+e.extension); exists(port) {
			return port, output
		}
	}
	return "", ""
}

func exists(path string) bool {
	_, err := os.Stat(path)
	return err == nil
}
