package vet

import (
	"slices"

	"github.com/filbert-vm/filbert/internal/tools/decl"
	"github.com/filbert-vm/filbert/internal/tools/infer"
)

// argumentTypes finds arguments of a type that a declared function cannot take.
func argumentTypes(p *pass) {
	for _, c := range p.calls {
		callee := p.callee(c)
		if callee.Kind != infer.Declared || callee.Guess {
			continue
		}
		for i, param := range callee.Decl.Params[:min(len(callee.Decl.Params), len(c.Args))] {
			wanted := param.Type.Alternatives()
			if len(wanted) == 0 || param.Rest {
				continue
			}
			got := family(p.valueOf(c.Args[i]))
			if got != "" && !slices.ContainsFunc(wanted, func(t decl.Type) bool { return mayTake(t, got) }) {
				p.report(c.Args[i].Span(), "argument %d of %s must be %s, not %s", i+1, p.calleeName(c), param.Type, got)
			}
		}
	}
}

// family returns the type of v, if that is sure and basic, and with all numbers as one.
func family(v infer.Value) string {
	switch {
	case !v.Sure():
		return ""
	case v.Kind == infer.Function:
		return "function"
	case v.Kind == infer.Table:
		return "table"
	}
	return familyOf(v.Type)
}

func familyOf(t decl.Type) string {
	if len(t.Alternatives()) != 1 {
		return ""
	}
	switch name := t.Alternatives()[0].Name(); name {
	case "integer", "float", "number":
		return "number"
	case "string", "array", "function":
		return name
	}
	return ""
}

// mayTake is true of any type that is not basic. Go's byte slices, for one, take
// strings as well as arrays.
func mayTake(t decl.Type, got string) bool {
	wanted := familyOf(t)
	return wanted == "" || wanted == got || wanted == "array" && got == "string"
}
