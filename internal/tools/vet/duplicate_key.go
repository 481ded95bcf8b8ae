package vet

import (
	"github.com/filbert-vm/filbert/bytecode"
	"github.com/filbert-vm/filbert/internal/lang/source"
	"github.com/filbert-vm/filbert/internal/lang/syntax"
)

// duplicateKeys finds a slot or member that replaces an earlier one in its braces.
func duplicateKeys(p *pass) {
	for _, slots := range p.slotLists {
		var seen firsts[bytecode.Literal]
		for i := range slots {
			if key, ok := slots[i].Key.(*syntax.Literal); ok {
				if line, again := seen.note(key.Value, key.Line()); again {
					p.report(key.Span(), "the key %s is already on line %d", p.quote(key), line)
				}
			}
		}
	}
	for _, s := range p.statements {
		if enum, ok := s.(*syntax.Enum); ok {
			var seen firsts[string]
			for _, m := range enum.Members {
				if line, again := seen.note(m.Name.Name, p.LineOf(m.Name.Span.From)); again {
					p.report(m.Name.Span, "the member %s is already on line %d", source.Quote(m.Name.Name), line)
				}
			}
		}
	}
}

// firsts holds the line on which each key first stood.
type firsts[K comparable] map[K]int

func (f *firsts[K]) note(key K, line int) (first int, again bool) {
	if *f == nil {
		*f = firsts[K]{}
	}
	if first, again = (*f)[key]; !again {
		(*f)[key] = line
	}
	return first, again
}
