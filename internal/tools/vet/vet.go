// Package vet finds errors and likely mistakes in scripts.
//
// Each check is one file, and a line in [checks]. A check reports only what it is
// sure of: a finding that is often wrong teaches people to ignore them all.
package vet

import (
	"cmp"
	"slices"

	"github.com/filbert-vm/filbert/internal/lang/codegen"
	"github.com/filbert-vm/filbert/internal/lang/source"
	"github.com/filbert-vm/filbert/internal/text/safetext"
	"github.com/filbert-vm/filbert/internal/tools/infer"
)

// A Finding is a fault in a script.
type Finding struct {
	Span    source.Span
	Check   string
	Message string // one line of printable text
	IsError bool   // the script does not compile
}

type check struct {
	name string
	run  func(*pass)
	// ofAllUses says that code which a syntax error hides could make it wrong.
	ofAllUses bool
}

func checks() []check {
	return []check{
		{"unknown-name", unknownNames, true},
		{"unknown-member", unknownMembers, true},
		{"new-slot", newSlots, true},
		{"read-only", readOnlyWrites, false},
		{"argument-count", argumentCounts, false},
		{"argument-type", argumentTypes, false},
		{"not-callable", uncallables, false},
		{"format", formats, false},
		{"require", requires, false},
		{"unused", unusedLocals, true},
		{"unreachable", unreachableCode, false},
		{"duplicate-key", duplicateKeys, false},
		{"duplicate-case", duplicateCases, false},
		{"duplicate-parameter", duplicateParameters, false},
		{"assign-condition", assignedConditions, false},
		{"no-effect", idleStatements, false},
		{"same-operands", sameOperands, false},
		{"precedence", precedences, false},
		{"typeof", typeNames, false},
		{"empty-body", emptyBodies, false},
		{"indentation", misleadingIndentation, false},
		{"loop-variable", loopVariables, false},
	}
}

// SyntaxCheck names the findings that are errors.
const SyntaxCheck = "syntax"

// File checks one file of a project, and returns the findings in source order.
func File(project *infer.Project, f *infer.File) []Finding {
	p := newPass(project, f)
	var all []Finding
	for _, c := range checks() {
		p.check, p.findings = c.name, nil
		if c.run(p); len(f.Errors) > 0 {
			p.dropDoubtful(c)
		}
		all = append(all, p.findings...)
	}
	all = unsilenced(f, all)
	for _, err := range codegen.Check(f.File) {
		all = append(all, Finding{errorSpan(f, err), SyntaxCheck, printable(err.Message), true})
	}
	slices.SortStableFunc(all, func(a, b Finding) int { return cmp.Compare(a.Span.From, b.Span.From) })
	return all
}

// errorSpan returns the rest of the token in which err lies, if it lies in one.
func errorSpan(f *infer.File, err *source.Error) source.Span {
	span := source.Span{From: err.Pos, To: err.Pos}
	if i := f.TokenAt(err.Pos); i < len(f.Tokens) && f.Tokens[i].From <= err.Pos {
		span.To = min(f.Tokens[i].To, f.LineSpan(f.LineOf(err.Pos)).To)
	}
	return span
}

// dropDoubtful removes the findings that a syntax error may have caused.
func (p *pass) dropDoubtful(c check) {
	if !c.ofAllUses || len(p.findings) == 0 {
		return
	}
	// A name that also stands where nothing was found may be defined or used there.
	others := map[string]int{}
	for _, finding := range p.findings {
		others[p.Text(finding.Span)]--
	}
	for _, t := range p.Tokens {
		if _, ok := others[string(p.Source[t.From:t.To])]; ok {
			others[p.Text(t.Span)]++
		}
	}
	p.findings = slices.DeleteFunc(p.findings, func(f Finding) bool { return others[p.Text(f.Span)] > 0 })
}

func printable(message string) string { return safetext.Line(message, safetext.MaxPath) }
