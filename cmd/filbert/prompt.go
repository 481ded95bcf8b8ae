package main

import (
	"context"
	"errors"
	"fmt"
	"io"
	"slices"
	"strings"
	"unicode"

	"github.com/filbert-vm/filbert/bytecode"
	"github.com/filbert-vm/filbert/compiler"
	"github.com/filbert-vm/filbert/object"
	"github.com/filbert-vm/filbert/vm"
)

// promptName is the file name of what is typed.
const promptName = "prompt"

// A lineReader is where the prompt gets its input.
type lineReader interface {
	// readLine returns io.EOF at the end, and errAbandoned after Ctrl-C.
	readLine(ctx context.Context, prompt string) (string, error)
}

const promptHelp = `Type an expression to see its value, or statements to run them. An entry goes on
until it is complete, or while its lines end in a backslash.

  help NAME         describe a name of the library, such as format or array.sort
  exit, quit        leave; so does Ctrl-D. exit(3) gives a status
  Tab               complete a name, a member or a keyword
  Up, Down, Ctrl-R  recall and search earlier entries
  Ctrl-C            stop the running code, or drop the entry being typed
`

var errAbandoned = errors.New("the entry was abandoned")

// A session is a machine at the prompt.
type session struct {
	*command
	options runOptions
	m       *vm.Machine
	lines   lineReader
	editor  *editor     // nil without a terminal
	quit    *exitStatus // set once quit has been called
}

// prompt reads entries and runs them, until the input ends.
func (c *command) prompt(ctx context.Context, options runOptions) error {
	s := &session{command: c, options: options, lines: c.stdin}
	leave := func(call *object.Call) (object.Value, error) {
		s.quit = new(exitStatus(call.Arg(1).Int()))
		return object.Value{}, nil
	}
	quit := object.NewLibrary(
		object.Func{Name: "quit", Arity: -1, Types: ".i", Run: leave},
		object.Func{Name: "exit", Arity: -1, Types: ".i", Run: leave},
	)
	return c.withMachine(options, func(m *vm.Machine) error {
		s.m = m
		if c.stdin.isTerminal() && c.stdout.terminal {
			editor, err := newEditor(m)
			if err != nil {
				return err
			}
			defer editor.close()
			s.lines, s.editor = editor, editor
			fmt.Fprintf(c.stdout, "%s. Type help, or exit.\n", version())
		}
		return s.loop(ctx)
	}, vm.WithLibrary(quit))
}

func (s *session) loop(ctx context.Context) error {
	for s.quit == nil {
		if err := s.stdout.Flush(); err != nil {
			return err
		}
		text, err := s.readEntry(ctx)
		if s.editor != nil {
			s.editor.remember(text)
		}
		switch {
		case ctx.Err() != nil:
			return context.Cause(ctx)
		case errors.Is(err, errAbandoned):
		case errors.Is(err, io.EOF):
			return nil
		case err != nil:
			return err
		case !s.obey(text):
			s.report(s.evaluate(ctx, text))
		}
	}
	return *s.quit
}

// obey carries out an entry that is meant for the prompt itself, and reports
// whether it was one. A script's own variable of such a name comes first.
func (s *session) obey(text string) bool {
	words := strings.FieldsFunc(text, func(r rune) bool { return unicode.IsSpace(r) || strings.ContainsRune("()", r) })
	if len(words) == 0 || !slices.Contains([]string{"help", "exit", "quit"}, words[0]) {
		return false
	}
	own, _ := s.m.Get(words[0]) // null if there is none
	switch {
	case words[0] != "help" && words[0] == strings.TrimSpace(text) && own.Type() == object.TypeNative:
		s.quit = new(exitStatus(0))
	case words[0] != "help" || !own.IsNull() || len(words) > 2:
		return false
	case len(words) == 1:
		fmt.Fprint(s.stdout, promptHelp)
	default:
		fmt.Fprint(s.stdout, libraryHelp(strings.Trim(words[1], `"`)))
	}
	return true
}

// readEntry reads lines until they are complete, or the input ends. With an error
// it returns those that it has.
func (s *session) readEntry(ctx context.Context) (string, error) {
	text := ""
	for prompt := "> "; ; prompt = ". " {
		line, err := s.lines.readLine(ctx, prompt)
		if errors.Is(err, io.EOF) && text != "" {
			return strings.TrimSuffix(text, "\n"), nil // running it says what is missing
		}
		if err != nil {
			return strings.TrimSuffix(text, "\n"), err
		}
		if text == "" {
			line = strings.TrimPrefix(line, "=") // how sq is asked for a value
		}
		// A backslash asks for another line, unless one is due anyway: it may be
		// inside a verbatim string.
		if s.incomplete(text + line) {
			text += line + "\n"
		} else if start, ok := strings.CutSuffix(line, `\`); ok {
			text += start + "\n"
		} else {
			return text + line, nil
		}
	}
}

// try compiles text apart from the machine, whose constants it leaves alone.
func (s *session) try(text string) (*bytecode.File, error) {
	return compiler.Compile(promptName, []byte(text), compiler.Options{Model: s.options.model, Dialect: s.options.dialect})
}

// expression returns code that gives the value of text, if text is an expression.
func (s *session) expression(text string) (code string, ok bool) {
	code = "return (" + text + "\n)"
	_, err := s.try(code)
	return code, err == nil
}

// incomplete reports whether text is the start of statements or of an expression.
func (s *session) incomplete(text string) bool {
	if _, ok := s.expression(text); ok {
		return false
	}
	for _, form := range [...]string{text, "return " + text} {
		_, err := s.try(form)
		if fault, ok := errors.AsType[*compiler.Error](err); !ok || fault.Incomplete {
			return ok
		}
	}
	return false
}

// load compiles an entry: as an expression if it is one, and else as statements.
func (s *session) load(text string) vm.Function {
	form, ok := s.expression(text)
	if !ok {
		form = text + s.keepLocals(text)
	}
	if f := s.m.LoadString(promptName, form); f.Err() == nil || form == text {
		return f
	}
	return s.m.LoadString(promptName, text) // an error must quote what was typed
}

// keepLocals returns statements that copy the outermost locals of an entry to
// globals, so that the next entry can use them.
func (s *session) keepLocals(text string) string {
	// They are the ones in scope in a statement that follows it.
	file, err := s.try(text + "\n;throw null")
	if err != nil {
		return ""
	}
	var b strings.Builder
	for _, local := range slices.Backward(file.Main.Locals) { // the last of one name counts
		if local.Register >= len(file.Main.Params) && local.End >= len(file.Main.Code)-2 {
			fmt.Fprintf(&b, "\n;::%s <- %[1]s", local.Name)
		}
	}
	return b.String()
}

// evaluate runs an entry and prints its value. Ctrl-C stops no more than that.
func (s *session) evaluate(ctx context.Context, text string) error {
	ctx, stop := context.WithCancelCause(ctx)
	defer stop(nil)
	s.interrupts.stop.Store(new(func() { stop(errInterrupted) }))
	defer s.interrupts.stop.Store(nil)
	ctx, cancel := s.options.withTimeout(ctx)
	defer cancel()
	s.stdin.ctx = ctx
	defer s.stdout.endLine()

	result, err := s.load(text).CallContext(ctx)
	if err == nil && !result.IsNull() {
		err = s.show(ctx, result)
	}
	if errors.Is(context.Cause(ctx), errInterrupted) && s.stdout.terminal {
		fmt.Fprintln(s.stdout) // after the ^C that the terminal shows
	}
	return withCause(ctx, err)
}

// show prints a value. A _tostring may run, so this is a call like any other.
func (s *session) show(ctx context.Context, v object.Value) error {
	show := object.Func{Name: "show", Run: func(call *object.Call) (object.Value, error) {
		text, err := describe(call, v)
		if err == nil {
			s.stdout.endLine()
			fmt.Fprintln(s.stdout, text)
		}
		return object.Value{}, err
	}}
	_, err := s.m.FunctionOf(show.Value()).CallContext(ctx)
	return err
}
