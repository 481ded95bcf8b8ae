// Package compiler compiles Squirrel 3 source to standard bytecode.
//
// Its output runs on Filbert and on the C++ original alike. A program that only
// runs scripts does not need this package: package vm compiles what it loads.
package compiler

import (
	"errors"
	"fmt"

	"github.com/filbert-vm/filbert/bytecode"
	"github.com/filbert-vm/filbert/internal/lang/codegen"
	"github.com/filbert-vm/filbert/internal/lang/source"
	"github.com/filbert-vm/filbert/internal/lang/syntax"
	"github.com/filbert-vm/filbert/internal/text/textfile"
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
	return new(Compiler).Compile(name, src, opts)
}

// A Compiler keeps its working memory from one short source to the next, which
// halves the time for a line or two. The zero Compiler is ready, and does one
// compile at a time. It must not be copied after its first.
type Compiler struct {
	meter     source.Meter
	parser    syntax.Parser
	generator codegen.Generator
}

// shortSource is the most bytes of source and name whose memory a Compiler keeps.
const shortSource = 512

// Compile is like the function [Compile].
func (c *Compiler) Compile(name string, src []byte, opts Options) (*bytecode.File, error) {
	c.meter = source.Meter{Report: opts.Progress}
	file, err := compile(c, name, src, opts)
	c.meter.Report = nil
	c.generator.Forget()
	if len(name)+len(src) > shortSource {
		*c = Compiler{}
	}
	return file, err
}

func compile(with *Compiler, name string, src []byte, opts Options) (*bytecode.File, error) {
	text, err := prepare(name, src, opts.Raw)
	if err != nil {
		return nil, err
	}
	c := compilation{Compiler: with, text: text, opts: opts, config: syntax.Config{
		Name:      name,
		Model:     opts.Model,
		Release31: opts.Dialect == Dialect31,
		Meter:     &with.meter,
	}}
	if interruption := source.Catch(c.run); interruption != nil {
		return nil, errors.Unwrap(interruption)
	}
	if c.fault != nil {
		return nil, locate(name, text, c.fault)
	}
	return c.file, nil
}

type compilation struct {
	*Compiler
	text   []byte
	opts   Options
	config syntax.Config

	file  *bytecode.File
	fault *source.Error
}

// run stops only if it is interrupted.
func (c *compilation) run() {
	err := c.generate(false)
	if errors.Is(err, codegen.ErrSpareInTheWay) {
		err = c.generate(true)
	}
	c.fault = faultIn(err)
	if c.fault != nil && c.parser.FailedAfter32() && c.parsesAs31() {
		c.fault.Message += syntax.Hint31
	}
	if c.opts.Constants != nil {
		define(c.opts.Constants, c.generator.Definitions(), c.config.Meter)
	}
	c.config.Meter.Flush()
}

func (c *compilation) generate(noSpare bool) error {
	return source.Catch(func() {
		c.parser.Start(c.text, c.config)
		c.file = c.generator.Generate(&c.parser, codegen.Config{Debug: c.opts.Debug, NoSpare: noSpare, Constants: c.opts.Constants})
	})
}

// parsesAs31 reports whether the grammar of 3.1 gets past the fault.
func (c *compilation) parsesAs31() bool {
	config := c.config
	config.Release31 = true
	fault31 := faultIn(source.Catch(func() {
		var p syntax.Parser
		p.Start(c.text, config)
		for s := p.Next(); s != nil && s.Pos() <= c.fault.Pos; {
			s = p.Next()
		}
	}))
	return fault31 == nil || fault31.Pos > c.fault.Pos
}

// faultIn returns the fault with which a phase stopped, if it did, and passes an
// interruption on.
func faultIn(err error) *source.Error {
	fault, ok := err.(*source.Error) //nolint:errorlint // an interruption may wrap anything
	if err != nil && !ok {
		source.Stop(err)
	}
	return fault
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
	text, nul := syntax.CutAtNUL(src)
	if !raw && nul != nil {
		fault := locate(name, src, nul)
		fault.Excerpt = "" // it would be binary noise
		return nil, fault
	}
	return text, nil
}
