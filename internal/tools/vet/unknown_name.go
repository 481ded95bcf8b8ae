package vet

import (
	"slices"
	"strings"

	"github.com/filbert-vm/filbert/internal/lang/resolve"
	"github.com/filbert-vm/filbert/internal/lang/source"
	"github.com/filbert-vm/filbert/internal/lang/syntax"
	"github.com/filbert-vm/filbert/internal/tools/infer"
)

// unknownNames finds names that are no variable, no member of this, and no global.
func unknownNames(p *pass) {
	for _, e := range p.reads {
		m := p.lookup(e)
		if !m.Absent || !isGlobal(e, m) || p.isProbe(e) {
			continue
		}
		name := infer.NameOf(e)
		if p.isOwnLocalFunction(e) {
			p.report(infer.SpanOf(e), "a local function cannot see its own name; declare 'local %s' first, or use callee()", name)
		} else if p.trustsAbsence(e) {
			p.report(infer.SpanOf(e), "%s is not defined%s", source.Quote(name), suggestion(p.meant(e, m.Owner)))
		}
	}
}

// isGlobal reports whether e, which m is the match of, may be meant as a global.
func isGlobal(e syntax.Expr, m *infer.Match) bool {
	_, isBare := e.(*syntax.Name)
	return isBare || m.Owner.Kind == infer.Root
}

// trustsAbsence reports whether a name that no script defines is unlikely to be
// defined by something that we cannot see.
func (p *pass) trustsAbsence(e syntax.Expr) bool {
	if !p.project.Hosted() && !p.project.ComputesGlobals(p.File) {
		return true
	}
	// A rare name that is one slip from a script's own is not the host's. Hosts do
	// have names like the library's, such as caller, but not jumbled ones.
	name, isBare := e.(*syntax.Name)
	if !isBare || p.project.Uses(name.Name) > 2 {
		return false
	}
	meant := p.meant(e, infer.Value{})
	return isSlip(name.Name, meant) && (isAnagram(name.Name, meant) || p.project.Decls.Global(meant) == nil && !isSibling(name.Name, meant))
}

// isSibling reports whether two names that are one slip apart look like a pair of
// constants or classes, such as STAGE_SETUP and STATE_SETUP.
func isSibling(a, b string) bool { return len(a) == len(b) && isCapitalized(a) }

func isCapitalized(name string) bool { return name != "" && 'A' <= name[0] && name[0] <= 'Z' }

func isAnagram(a, b string) bool {
	return slices.Equal(slices.Sorted(slices.Values([]byte(a))), slices.Sorted(slices.Values([]byte(b))))
}

func isSlip(name, meant string) bool {
	const shortest, longest = 4, 64
	return shortest <= len(name) && len(name) <= longest && meant != "" && max(len(name)-len(meant), len(meant)-len(name)) <= 1 &&
		name[0] == meant[0] && distance(strings.ToLower(name), strings.ToLower(meant)) <= 1
}

// isOwnLocalFunction reports whether e names a local function from inside it.
func (p *pass) isOwnLocalFunction(e syntax.Expr) bool {
	name, ok := e.(*syntax.Name)
	return ok && slices.ContainsFunc(p.localFunctions()[name.Name], func(s source.Span) bool { return s.Contains(e.Pos()) })
}

func (p *pass) localFunctions() map[string][]source.Span {
	if p.ownNames == nil {
		p.ownNames = map[string][]source.Span{}
		for _, b := range p.Bindings {
			if function, ok := b.Value.(*syntax.Function); ok && b.Kind == resolve.Local {
				p.ownNames[b.Name] = append(p.ownNames[b.Name], function.Span())
			}
		}
	}
	return p.ownNames
}
