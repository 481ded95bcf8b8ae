package main

import (
	"cmp"
	"context"
	"flag"
	"fmt"
	"runtime/debug"
	"slices"
	"time"

	"github.com/filbert-vm/filbert/object"
	"github.com/filbert-vm/filbert/stdlib"
	"github.com/filbert-vm/filbert/vm"
)

// A tool watches a run. It is given the machine before any script is loaded, and
// its finish is called however the run ends.
type tool func(m *vm.Machine) (finish func() error, err error)

// runOptions say how to set up a machine.
type runOptions struct {
	language
	limits
	machineCode
	tools []tool
}

func (o *runOptions) register(flags *flag.FlagSet) {
	o.language.register(flags)
	o.limits.register(flags)
	o.machineCode.register(flags)
	o.registerTools(flags)
}

// runCommand is the command without a subcommand.
func (c *command) runCommand(ctx context.Context, args []string) error {
	var options runOptions
	flags := newFlags()
	options.register(flags)
	var code, out *string
	flags.Func("e", "", func(s string) error {
		if code != nil {
			s = *code + "\n" + s
		}
		code = &s
		return nil
	})
	flags.Func("o", "", func(s string) error { out = &s; return nil })
	compile := flags.Bool("c", false, "")
	showVersion := flags.Bool("v", false, "")
	flags.BoolVar(showVersion, "version", false, "")
	if err := parse(flags, args); err != nil {
		return err
	}
	operands := flags.Args()
	switch {
	case *showVersion:
		fmt.Fprintln(c.stdout, version())
		return nil
	case *compile:
		// No script gets arguments, so options may follow the file too.
		code = nil
		paths, err := parseAll(flags, args)
		if err != nil {
			return err
		}
		if code != nil {
			return usageError("-c compiles a file, and cannot go with -e")
		}
		return c.compileCommand(ctx, options.language, *cmp.Or(out, new(defaultOutput)), paths)
	case out != nil:
		return usageError("-o goes with -c, asm or pack")
	case code != nil:
		return c.run(ctx, options, script{name: "-e", data: []byte(*code)}, operands)
	case len(operands) == 0:
		return c.prompt(ctx, options)
	}
	s, err := c.readWithin(operands[0], options.memory)
	if err != nil && c.subcommand(operands[0]) != nil {
		return usageError("options go after " + operands[0] + ", not before it")
	} else if err != nil {
		return err
	}
	return c.run(ctx, options, s, operands[1:])
}

func version() string {
	number := "(devel)"
	if info, ok := debug.ReadBuildInfo(); ok {
		number = cmp.Or(info.Main.Version, number)
	}
	return "Filbert " + number + ", for Squirrel 3.2"
}

// run runs a script on a machine of its own.
func (c *command) run(ctx context.Context, options runOptions, s script, args []string) error {
	file, bundle, err := options.decode(s)
	if err != nil {
		return err
	}
	var modules vm.Option
	switch {
	case file != nil:
		options.model = file.Model
	case bundle != nil:
		modules = vm.WithBundle(bundle)
	}
	vargv := make([]any, len(args))
	for i, arg := range args {
		vargv[i] = arg
	}
	return c.withMachine(options, func(m *vm.Machine) error {
		ctx, cancel := options.withTimeout(ctx)
		defer cancel()
		c.stdin.ctx = ctx
		return unlessStuck(ctx, func() error {
			if bundle != nil {
				s.alias = bundle.Entry()
			} else {
				loaderOf(m).AddEntry(s.name)
			}
			main, err := s.load(m)
			if err != nil {
				return err
			}
			result, err := s.runAsModule(ctx, main, vargv...)
			if err == nil && result.Type() == object.TypeInteger && result.Int() != 0 {
				err = exitStatus(result.Int())
			}
			return withCause(ctx, err)
		})
	}, modules)
}

func (s script) load(m *vm.Machine) (vm.Function, error) {
	if !s.isCompiled() {
		main := m.LoadString(s.name, string(s.data)) // which counts against the memory cap
		return main, main.Err()
	}
	program, err := m.Compile(s.name, s.data)
	return m.Load(program), err
}

// withMachine makes a machine, and does work while the tools are attached to it.
func (c *command) withMachine(options runOptions, work func(m *vm.Machine) error, extra ...vm.Option) (err error) {
	extra = append(extra, vm.WithModules(nil))
	if !options.sandbox {
		extra = append(extra, vm.WithLibrary(stdlib.IO(c.stdin), stdlib.System, modulesOnDisk))
	}
	m := vm.New(slices.Concat(options.machineOptions(), extra, []vm.Option{
		vm.WithStdout(c.stdout),
		vm.WithStderr(c.stderr),
		options.machineCode.option(), //nolint:staticcheck // the field says which option
		vm.WithMaxSteps(options.steps),
		vm.WithMaxMemory(options.memory),
	})...)
	for _, attach := range options.tools {
		finish, failure := attach(m)
		if failure != nil {
			return failure
		}
		defer func() {
			if failure := finish(); failure != nil {
				c.report(err)
				err = failure
			}
		}()
	}
	return work(m)
}

func (l *limits) withTimeout(ctx context.Context) (context.Context, context.CancelFunc) {
	if l.timeout == 0 {
		return context.WithCancel(ctx)
	}
	return context.WithTimeoutCause(ctx, l.timeout, fmt.Errorf("timed out after %v", l.timeout))
}

// A stoppedError says why a script was stopped from outside, and where it was.
type stoppedError struct{ cause, outcome error }

func (e stoppedError) Error() string { return e.cause.Error() }

// withCause returns the outcome of a script or, if ctx has ended, the reason for
// that. The script itself may have seen no more than a read that failed.
func withCause(ctx context.Context, outcome error) error {
	if deadline, timed := ctx.Deadline(); timed && !time.Now().Before(deadline) {
		<-ctx.Done() // the machine can see the time pass before the timer does
	}
	if ctx.Err() == nil {
		return outcome
	}
	return stoppedError{context.Cause(ctx), outcome}
}

// patience is how long a script has to notice that it must stop.
const patience = 500 * time.Millisecond

// unlessStuck does work, but gives up on it soon after ctx ends: a script that
// waits in a system call, such as the opening of a pipe, cannot be stopped.
func unlessStuck(ctx context.Context, work func() error) error {
	done := make(chan error, 1)
	go func() { done <- work() }()
	select {
	case err := <-done:
		return err
	case <-ctx.Done():
	}
	select {
	case err := <-done:
		return err
	case <-time.After(patience):
		return context.Cause(ctx)
	}
}
