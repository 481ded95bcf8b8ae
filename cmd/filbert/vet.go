package main

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"slices"

	"github.com/filbert-vm/filbert/internal/text/textfile"
	"github.com/filbert-vm/filbert/internal/tools/decl"
	"github.com/filbert-vm/filbert/internal/tools/infer"
	"github.com/filbert-vm/filbert/internal/tools/vet"
)

// A finding is one line of vet's output, and one object of its JSON.
type finding struct {
	File      string `json:"file"`
	Line      int    `json:"line"`
	Column    int    `json:"column"`
	EndLine   int    `json:"endLine"`
	EndColumn int    `json:"endColumn"`
	Severity  string `json:"severity"`
	Check     string `json:"check"`
	Message   string `json:"message"`
}

// A vetted is a script that vet was asked about.
type vetted struct {
	name     string
	file     *infer.File // nil if it is not text
	findings []finding
}

func (c *command) vetCommand(ctx context.Context, args []string) error {
	var l language
	flags := newFlags()
	l.register(flags)
	asJSON := flags.Bool("json", false, "")
	operands, err := parseAll(flags, args)
	if err != nil {
		return err
	}
	if len(operands) == 0 {
		operands = []string{"."}
	}
	var scripts []*vetted
	seen := map[string]bool{}
	outcome := c.eachSource(ctx, operands, func(_ string, s script) error {
		path, err := filepath.Abs(s.name)
		if err == nil && !seen[path] {
			scripts, seen[path] = append(scripts, analyze(path, s, l)), true
		}
		return err
	})
	for _, group := range byDeclarations(scripts) {
		if err := c.vetTogether(ctx, group, l); err != nil {
			outcome = exitStatus(c.report(err))
		}
	}
	if ctx.Err() != nil {
		return context.Cause(ctx)
	}

	all := []finding{}
	for _, s := range scripts {
		all = append(all, s.findings...)
	}
	if err := c.printFindings(all, *asJSON); err != nil {
		return err
	}
	if len(all) > 0 {
		return exitStatus(exitFailure)
	}
	return outcome
}

func analyze(path string, s script, l language) *vetted {
	text, err := textfile.Decode(s.data)
	if bad, ok := errors.AsType[*textfile.Error](err); ok {
		return &vetted{findings: []finding{{s.name, bad.Line, bad.Column, bad.Line, bad.Column, "error", vet.SyntaxCheck, bad.Message}}}
	}
	return &vetted{name: s.name, file: infer.Analyze(path, text, l.syntax())}
}

// A vetGroup is the scripts that share the files of a host's declarations.
type vetGroup struct {
	declarations []string
	scripts      []*vetted
}

func byDeclarations(scripts []*vetted) (groups []*vetGroup) {
	byFolder := map[string]*vetGroup{}
	for _, s := range scripts {
		if s.file == nil {
			continue
		}
		folder := filepath.Dir(s.file.Path)
		if byFolder[folder] == nil {
			files := decl.Find(folder)
			i := slices.IndexFunc(groups, func(g *vetGroup) bool { return slices.Equal(g.declarations, files) })
			if i < 0 {
				i, groups = len(groups), append(groups, &vetGroup{declarations: files})
			}
			byFolder[folder] = groups[i]
		}
		byFolder[folder].scripts = append(byFolder[folder].scripts, s)
	}
	return groups
}

// vetTogether fills in the findings of a group. Its error is of the declarations,
// of which it uses as much as it can read.
func (c *command) vetTogether(ctx context.Context, group *vetGroup, l language) error {
	decls, err := decl.Load(group.declarations, os.ReadFile)
	config := infer.Config{Decls: decls, Exists: infer.IsFile}
	if here, err := os.Getwd(); err == nil {
		config.Roots = []string{here}
	}
	var files []*infer.File
	for _, s := range group.scripts {
		files = append(files, s.file)
	}
	project := infer.Gather(config, files, l.syntax())
	for _, s := range group.scripts {
		if ctx.Err() != nil {
			return nil
		}
		for _, f := range vet.File(project, s.file) {
			s.findings = append(s.findings, place(s, f))
		}
	}
	if project.Hosted() {
		fmt.Fprintf(c.stderr, "filbert: these scripts seem to use a host's API, but no %s file declares it, so most unknown names are not reported\n", decl.Extension)
	}
	return err
}

func place(s *vetted, f vet.Finding) finding {
	placed := finding{File: s.name, Severity: "warning", Check: f.Check, Message: f.Message}
	if f.IsError {
		placed.Severity = "error"
	}
	placed.Line, placed.Column = s.file.Position(f.Span.From)
	placed.EndLine, placed.EndColumn = s.file.Position(f.Span.To)
	return placed
}

func (c *command) printFindings(all []finding, asJSON bool) error {
	if asJSON {
		encoder := json.NewEncoder(c.stdout)
		encoder.SetEscapeHTML(false)
		encoder.SetIndent("", "  ")
		return encoder.Encode(all)
	}
	for _, f := range all {
		fmt.Fprintf(c.stdout, "%s:%d:%d: %s (%s)\n", printable(f.File), f.Line, f.Column, f.Message, f.Check)
	}
	return nil
}
