// Package proggen generates random Squirrel programs for differential tests.
//
// A program terminates, prints much of what it computes, and ends by printing
// [LastLine]. Its output is the same on every run and on every correct
// implementation: it shows no address, and keeps clear of the faults of sq and
// of the places where Filbert differs on purpose.
//
// The programs come from the weighted grammar in the directory "grammar", whose
// comments say how they keep those promises. Its notation is in grammar.go.
package proggen

import (
	"math/bits"
	"math/rand/v2"
	"os"
	"slices"
	"strconv"
	"strings"

	"pgregory.net/rapid"
)

// LastLine ends the output of a program that ran to its end.
const LastLine = "the end\n"

// Programs returns a generator of the source text of programs.
func Programs() *rapid.Generator[string] {
	rules := mustLoadGrammar()
	return rapid.Custom(func(t *rapid.T) string {
		coin := rapid.Bool()
		return generate(rules, func() bool { return coin.Draw(t, "") })
	})
}

// Seeded returns a function that gives each seed one program, the same on every
// platform. It is quicker than [Programs], but its programs cannot be shrunk.
func Seeded() func(seed int) string {
	rules := mustLoadGrammar()
	return func(seed int) string {
		random := rand.NewPCG(uint64(seed), 1)
		return generate(rules, func() bool { return random.Uint64()>>63 == 1 })
	}
}

func generate(rules grammar, toss func() bool) string {
	g := generator{rules: rules, toss: toss}
	return indent(g.expand("program", &scope{}))
}

// How deep the rules marked "expr" and "stmt" may nest.
const (
	maxExprDepth = 3
	maxStmtDepth = 3
)

type variable struct {
	name, kind string
	assignable bool
}

// A scope is what a rule may use. Each rule works on a copy, so the slices are
// never changed in place.
type scope struct {
	variables []variable
	pinned    int      // how many of the variables last as long as the program
	words     []string // the facts that hold here
	exprDepth int
	stmtDepth int
}

func (s *scope) allows(r *rule) bool {
	holds := func(word string) bool {
		return slices.Contains(s.words, word) ||
			slices.ContainsFunc(s.variables, func(v variable) bool { return v.kind == word })
	}
	return (!r.nestsExpr || s.exprDepth < maxExprDepth) &&
		(!r.nestsStmt || s.stmtDepth < maxStmtDepth) &&
		!slices.ContainsFunc(r.forbids, holds) &&
		!slices.ContainsFunc(r.needs, func(word string) bool { return !holds(word) })
}

type generator struct {
	rules grammar
	toss  func() bool
	names int
}

// below returns a number in [0, n). It is made of coin tosses because rapid's
// integers favour small values, which would undo the weights.
func (g *generator) below(n int) int {
	if n == 1 {
		return 0
	}
	tosses, fraction := bits.Len(uint(n))+1, 0
	for range tosses {
		fraction *= 2
		if g.toss() {
			fraction++
		}
	}
	return fraction * n >> tosses
}

func (g *generator) choose(symbol string, s *scope) *rule {
	var allowed []*rule
	total := 0
	for _, r := range g.rules[symbol] {
		if s.allows(r) {
			allowed = append(allowed, r)
			total += r.weight
		}
	}
	if total == 0 {
		panic("proggen: no rule applies for " + symbol)
	}
	ticket := g.below(total)
	for ticket >= allowed[0].weight {
		ticket -= allowed[0].weight
		allowed = allowed[1:]
	}
	return allowed[0]
}

// expand returns random text for a symbol.
func (g *generator) expand(symbol string, outer *scope) string {
	r := g.choose(symbol, outer)
	e := expansion{generator: g, scope: *outer}
	if r.nestsExpr {
		e.scope.exprDepth++
	}
	if r.nestsStmt {
		e.scope.stmtDepth++
	}
	text := os.Expand(r.template, e.fill)
	if r.declares {
		outer.variables = e.scope.variables
	}
	return text
}

// An expansion is one use of a rule.
type expansion struct {
	*generator
	scope scope
	slots [10]string // $1 to $9
}

// fill returns the text for one placeholder of the template.
func (e *expansion) fill(placeholder string) string {
	s := &e.scope
	fields := strings.Fields(placeholder)
	switch head, args := fields[0], fields[1:]; head {
	case "1", "2", "3", "4", "5", "6", "7", "8", "9":
		return *e.slot(head)
	case "let", "see":
		s.variables = append(slices.Clip(s.variables), variable{*e.slot(args[0]), args[1], head == "let"})
	case "read", "write":
		return e.variable(args[0], head == "write")
	case "bind":
		*e.slot(args[0]) = e.fill(strings.Join(args[1:], " "))
	case "below":
		limit, _ := strconv.Atoi(args[0])
		return strconv.Itoa(e.below(limit))
	case "oneof":
		return args[e.below(len(args))]
	case "set":
		s.words = slices.Concat(s.words, args)
	case "unset":
		s.words = slices.DeleteFunc(slices.Clone(s.words), func(word string) bool { return slices.Contains(args, word) })
	case "pin":
		s.pinned = len(s.variables)
	case "escape":
		*s = scope{variables: s.variables[:s.pinned], pinned: s.pinned, words: args, stmtDepth: maxStmtDepth - 1}
	default:
		return e.expand(head, s)
	}
	return ""
}

// slot returns the text that a digit stands for, at first a new name.
func (e *expansion) slot(digit string) *string {
	text := &e.slots[digit[0]-'0']
	if *text == "" {
		e.names++
		*text = "v" + strconv.Itoa(e.names)
	}
	return text
}

// variable picks a variable of the kind, more often one of the nearest.
func (e *expansion) variable(kind string, assignable bool) string {
	var names []string
	for _, v := range e.scope.variables {
		if v.kind == kind && (v.assignable || !assignable) {
			names = append(names, v.name)
		}
	}
	if len(names) == 0 {
		panic("proggen: no variable of kind " + kind)
	}
	return names[max(e.below(len(names)), e.below(len(names)))]
}

// indent lays out the lines by their braces, and drops the empty ones.
func indent(source string) string {
	var b strings.Builder
	depth := 0
	for line := range strings.Lines(source) {
		if line = strings.TrimSpace(line); line == "" {
			continue
		}
		if strings.HasPrefix(line, "}") {
			depth--
		}
		b.WriteString(strings.Repeat("\t", depth) + line + "\n")
		if strings.HasSuffix(line, "{") {
			depth++
		}
	}
	return b.String()
}
