package main

import (
	"errors"
	"flag"
	"io"
	"os"
	"path/filepath"

	"github.com/filbert-vm/filbert/internal/atomicfile"
	"github.com/filbert-vm/filbert/vm"
	"github.com/filbert-vm/filbert/vm/debug"
)

// registerTools adds the options that write a report of the run.
func (o *runOptions) registerTools(flags *flag.FlagSet) {
	report := func(name string, start reporter) {
		var path string
		flags.Func(name, "", func(s string) error {
			if s == "" {
				return errors.New("want the name of a file")
			}
			if path == "" {
				o.tools = append(o.tools, func(m *vm.Machine) (func() error, error) { return startReport(m, path, start) })
			}
			path = s
			return nil
		})
	}
	report("profile", func(m *vm.Machine) func(io.Writer) error {
		profile := debug.StartProfile(m)
		return func(w io.Writer) error {
			profile.Stop()
			return profile.WritePprof(w)
		}
	})
	report("cover", func(m *vm.Machine) func(io.Writer) error {
		coverage := debug.StartCoverage(m)
		return func(w io.Writer) error {
			coverage.Stop()
			return coverage.WriteLCOV(w, "")
		}
	})
}

// A reporter starts to watch a machine, and returns what writes its findings.
type reporter func(m *vm.Machine) (finish func(io.Writer) error)

func startReport(m *vm.Machine, path string, start reporter) (finish func() error, err error) {
	if err := checkReportPath(path); err != nil {
		return nil, fileError(path, err)
	}
	write := start(m)
	return func() error { return atomicfile.Write(path, write) }, nil
}

// checkReportPath finds the likely mistakes before the run, which may be long.
func checkReportPath(path string) error {
	switch filepath.Ext(path) {
	case ".nut", ".cnut", ".nutpack": // as in "filbert --cover main.nut data.nut"
		return errors.New("a report cannot take the name of a script: the option needs its own FILE")
	}
	if info, err := os.Stat(path); err == nil && info.IsDir() {
		return errors.New("is a directory")
	}
	_, err := os.Stat(filepath.Dir(path))
	return err
}
