// Package compiler compiles Squirrel 3 source to standard bytecode.
//
// Its output runs on Filbert and on the C++ original alike. A program that only
// runs scripts does not need this package: package vm compiles what it loads.
package compiler

import (
	"bytes"
	"errors"
	"fmt"

	"github.com/filbert-vm/filbert/bytecode"
	"github.com/filbert-vm/filbert/compiler/internal/codegen"
	"github.com/filbert-vm/filbert/compiler/internal/source"
	"github.com/filbert-vm/filbert/compiler/internal/syntax"
	"github.com/filbert-vm/filbert/internal/textfile"
)

// MaxSourceSize is the size in bytes of the largest source that compiles.
const MaxSourceSize = 64 << 20

// A Dialect is the grammar of a release of Squirrel.
type Dialect uint8

// The dialects.
const (
	// Dialect32 is Squirrel 3.2.
	Dialect32 Dialect = iota
	// Dialect31 reads scripts for 3.1 and 3.0: a { after a call is no
	// initializer, and rawcall is a plain name.
	Dialect31
)

// Options say how to compile. The zero Options are those of a stock 64-bit sq.
type Options struct {
	Model   bytecode.Model
	Dialect Dialect

	// Debug emits the LINE instructions that a debug hook needs, as sq -d does.
	// The lines of errors and the names of locals are there without it.
	Debug bool

	// Raw says that the source is a script's own string, as for compilestring.
	// Byte-order marks and line ends are not decoded, and a NUL ends it.
	Raw bool

	// Constants is the table that const and enum write to, and in which names
	// are looked up. If it is nil, the compile has an empty one of its own.
	Constants Constants

	// Progress, if set, is told of the work done since its last call, every few
	// thousand bytes of source or their worth in later phases. Its error stops
	// the compile, and is returned as it is.
	Progress func(bytes int) error
}

// Compile compiles src, which is known as name in errors and stack traces. Time
// and memory are linear in the size of src. A fault in it gives an [*Error].
func Compile(name string, src []byte, opts Options) (*bytecode.File, error) {
	text, err := prepare(name, src, opts.Raw)
	if err != nil {
		return nil, err
	}
	if opts.Constants == nil {
		opts.Constants = privateConstants{}
	}
	config := syntax.Config{
		Name:      name,
		Model:     opts.Model,
		Release31: opts.Dialect == Dialect31,
		Meter:     &source.Meter{Report: opts.Progress},
	}

	var parser *syntax.Parser
	var file *bytecode.File
	err = source.Catch(func() {
		parser = syntax.NewParser(text, config)
		file = codegen.Generate(parser, codegen.Config{Debug: opts.Debug, Constants: constantsAdapter{opts.Constants}})
		config.Meter.Flush()
	})
	fault, isFault := errors.AsType[*source.Error](err)
	if isFault && parser != nil && parser.FailedAfter32() {
		err = suggestDialect(fault, text, config)
	}
	if interrupt, ok := errors.AsType[*source.Interrupt](err); ok {
		return nil, interrupt.Cause
	}
	if isFault {
		return nil, locate(name, text, fault)
	}
	return file, nil
}

// prepare returns the text that the scanner reads.
func prepare(name string, src []byte, raw bool) ([]byte, error) {
	if len(src) > MaxSourceSize {
		message := fmt.Sprintf("the source is larger than the limit of %d MiB", MaxSourceSize>>20)
		return nil, &Error{File: name, Line: 1, Column: 1, Message: message}
	}
	if !raw {
		var err error
		src, err = textfile.Decode(src)
		if bad, ok := errors.AsType[*textfile.Error](err); ok {
			return nil, &Error{File: name, Line: bad.Line, Column: bad.Column, Message: bad.Message}
		}
	}
	text, rest, _ := bytes.Cut(src, []byte{0})
	if !raw && len(bytes.Trim(rest, "\x00 \t\r\n")) > 0 {
		// sq would stop here without a word, and lose the rest.
		return nil, locate(name, src, &source.Error{
			Pos:     source.Pos(len(text)),
			Message: "unexpected NUL byte; this file is damaged, encrypted or not a script",
		})
	}
	return text, nil
}

// suggestDialect adds to the message of a syntax error if the grammar of 3.1 gets
// past it. It returns any interruption.
func suggestDialect(fault *source.Error, text []byte, config syntax.Config) error {
	config.Release31 = true
	err := source.Catch(func() {
		p := syntax.NewParser(text, config)
		for s := p.Next(); s != nil && s.Pos() <= fault.Pos; {
			s = p.Next()
		}
	})
	fault31, failed := errors.AsType[*source.Error](err)
	if err == nil || failed && fault31.Pos > fault.Pos {
		fault.Message += " (if this was written for Squirrel 3.1 or older, use --dialect 3.1)"
	}
	return err
}
