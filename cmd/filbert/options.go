package main

import (
	"errors"
	"flag"
	"io"
	"math"
	"strconv"
	"strings"
	"time"

	"github.com/filbert-vm/filbert/bytecode"
	"github.com/filbert-vm/filbert/compiler"
	"github.com/filbert-vm/filbert/vm"
)

const usage = `Usage:
  filbert [options] FILE [args]    run source, a .cnut or a .nutpack; - is stdin
  filbert [options] -e CODE [args] run CODE
  filbert [options]                start a prompt
  filbert -c [-o OUT] FILE         compile to OUT (default out.cnut)
  filbert check FILE...            report errors in files or folders
  filbert vet [--json] [FILE...]   report errors and likely mistakes in files or folders
  filbert fmt [-w] [-l] [FILE...]  fix indentation and spacing; without a file, of stdin
  filbert dis FILE [MODULE]        print a listing of bytecode, or sum up a saved game
  filbert asm [-o OUT] FILE        turn a listing into a .cnut
  filbert pack [-o OUT] FILE...    bundle files or folders; the first is the entry
  filbert watch FILE...            call update() --every 100ms, and reload what changes
  filbert lsp                      serve an editor's completion and checks on stdin and stdout
  filbert dap                      serve an editor's debugger on stdin and stdout
  filbert help [COMMAND]           print this help, or that of one command; also -h
  filbert version                  print the version; also -v

Language:
  --int32              32-bit integers, not 64 (bytecode says this itself)
  --double             float64, not float32 (likewise)
  --dialect 3.1        read source written for Squirrel 3.0 or 3.1
  --release VERSION    what wrote the .cnut files: 3.0, 3.1 or 3.2 (default: a guess)
  -d                   compile with the line events of debug hooks

Running:
  --max-steps N        stop after N steps (about one a call or turn of a loop)
  --max-memory SIZE    stop when live data passes SIZE, such as 64MiB
  --timeout TIME       stop after TIME, such as 2s or 500ms
  --sandbox            leave out the io and system libraries
  --no-jit             only interpret; by default hot code becomes machine code
  --jit-threshold N    compile code once it has run N times (default 100; 0 is at once)
  --profile FILE       write where the time went, for go tool pprof
  --cover FILE         write which lines ran, as LCOV

Formatting:
  -w                   rewrite the files, and print nothing
  -l                   list the files that are not formatted
  --indent tab|N       indent with tabs or N spaces (default: as each file does)

Packing:
  --strip              leave out line numbers and the names of variables
`

// newFlags returns a set that leaves all printing to the command.
func newFlags() *flag.FlagSet {
	flags := flag.NewFlagSet("filbert", flag.ContinueOnError)
	flags.SetOutput(io.Discard)
	return flags
}

// parse reads flags up to the first operand.
func parse(flags *flag.FlagSet, args []string) error {
	err := flags.Parse(args)
	if err == nil || errors.Is(err, flag.ErrHelp) {
		return err
	}
	// Package flag writes every name with one dash.
	message := err.Error()
	spell := func(name string) string {
		if len(name) == 1 {
			return "-" + name
		}
		return "--" + name
	}
	if name, ok := strings.CutPrefix(message, "flag provided but not defined: -"); ok {
		return usageError("unknown option " + spell(name))
	}
	if name, ok := strings.CutPrefix(message, "flag needs an argument: -"); ok {
		return usageError(spell(name) + " needs a value")
	}
	return usageError(strings.Replace(message, " for flag -", " for --", 1))
}

// parseAll reads flags wherever they stand, and returns the operands.
func parseAll(flags *flag.FlagSet, args []string) (operands []string, err error) {
	for {
		if err := parse(flags, args); err != nil {
			return nil, err
		}
		rest := flags.Args()
		if used := len(args) - len(rest); len(rest) == 0 || used > 0 && args[used-1] == "--" {
			return append(operands, rest...), nil
		}
		operands, args = append(operands, rest[0]), rest[1:]
	}
}

// A language says how source and bytecode are to be read.
type language struct {
	model   bytecode.Model
	dialect compiler.Dialect
	release *bytecode.Release // nil means a guess for each file
	debug   bool
}

func (l *language) register(flags *flag.FlagSet) {
	flags.BoolVar(&l.model.Int32, "int32", false, "")
	flags.BoolVar(&l.model.Double, "double", false, "")
	flags.BoolVar(&l.debug, "d", false, "")
	flags.Func("dialect", "", func(s string) error {
		release, err := parseRelease(s)
		if l.dialect = compiler.Dialect31; release == bytecode.Release32 {
			l.dialect = compiler.Dialect32
		}
		return err
	})
	flags.Func("release", "", func(s string) error {
		release, err := parseRelease(s)
		l.release = &release
		return err
	})
}

func (l *language) machineOptions() []vm.Option {
	options := []vm.Option{vm.WithDialect(l.dialect)}
	if l.model.Int32 {
		options = append(options, vm.WithInt32())
	}
	if l.model.Double {
		options = append(options, vm.WithDouble())
	}
	if l.release != nil {
		options = append(options, vm.WithRelease(*l.release))
	}
	if l.debug {
		options = append(options, vm.WithDebugInfo())
	}
	return options
}

func parseRelease(s string) (bytecode.Release, error) {
	for _, r := range [...]bytecode.Release{bytecode.Release32, bytecode.Release31, bytecode.Release30} {
		if s == r.String() {
			return r, nil
		}
	}
	return 0, errors.New("want 3.0, 3.1 or 3.2")
}

// limits bound a run. Zero means no limit.
type limits struct {
	steps, memory int64
	timeout       time.Duration
	sandbox       bool
}

func (l *limits) register(flags *flag.FlagSet) {
	flags.BoolVar(&l.sandbox, "sandbox", false, "")
	flags.Func("max-steps", "", func(s string) (err error) {
		l.steps, err = parseCount(s)
		return err
	})
	flags.Func("max-memory", "", func(s string) (err error) {
		l.memory, err = parseSize(s)
		return err
	})
	flags.Func("timeout", "", func(s string) (err error) {
		if l.timeout, err = time.ParseDuration(s); err != nil || l.timeout < 0 {
			return errors.New("want a time with its unit, such as 2s or 500ms")
		}
		return nil
	})
}

// machineCode says when scripts are compiled for the processor.
type machineCode struct {
	off       bool
	threshold vm.Option // or nil
}

func (c *machineCode) register(flags *flag.FlagSet) {
	flags.BoolVar(&c.off, "no-jit", false, "")
	flags.Func("jit-threshold", "", func(s string) error {
		n, err := parseCount(s)
		c.threshold = vm.WithJITThreshold(int(min(n, math.MaxInt32)))
		return err
	})
}

func (c *machineCode) option() vm.Option {
	switch {
	case c.off:
		return nil
	case c.threshold != nil:
		return c.threshold
	}
	return vm.WithJIT()
}

func parseCount(s string) (int64, error) {
	if n, err := strconv.ParseInt(s, 10, 64); err == nil && n >= 0 {
		return n, nil
	}
	f, err := strconv.ParseFloat(s, 64)
	if err != nil || f < 0 || f >= math.MaxInt64 || f != math.Trunc(f) {
		return 0, errors.New("want a whole number, such as 1000000 or 1e6")
	}
	return int64(f), nil
}

// parseSize reads a number of bytes. As in coreutils, K is KiB, and KB is 1000.
func parseSize(s string) (int64, error) {
	digits := strings.TrimRight(s, "KMGTIBkmgtib")
	unit := map[string]float64{
		"": 1, "B": 1,
		"KB": 1e3, "MB": 1e6, "GB": 1e9, "TB": 1e12,
		"K": 1 << 10, "M": 1 << 20, "G": 1 << 30, "T": 1 << 40,
		"KIB": 1 << 10, "MIB": 1 << 20, "GIB": 1 << 30, "TIB": 1 << 40,
	}[strings.ToUpper(s[len(digits):])]
	n, err := strconv.ParseFloat(strings.TrimSpace(digits), 64)
	if size := n * unit; err == nil && unit != 0 && size >= 0 && size < math.MaxInt64 {
		return int64(math.Ceil(size)), nil // a fraction must not become "no limit"
	}
	return 0, errors.New("want a size, such as 64MiB or 1GiB")
}
