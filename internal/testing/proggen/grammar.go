package proggen

import (
	"embed"
	"fmt"
	"io/fs"
	"strconv"
	"strings"
)

// A grammar file lists symbols, each followed by its rules:
//
//	# comment
//	symbol:
//		WEIGHT CONDITION... | template
//			more lines of the template
//
// The simplest rule comes first, since rapid shrinks towards it. Conditions:
//
//	+word -word  the word must hold, or must not; a kind holds if a variable has it
//	expr stmt    the rule nests expressions or statements, which is limited
//	declares     its variables stay visible in the rule that used it
//
// Placeholders are filled from left to right. Their effect on variables and
// words lasts to the end of the rule.
//
//	$symbol               text from one of the symbol's rules
//	$1 ... $9             a new name, the same throughout the rule
//	${bind 1 ...}         makes $1 the text of the placeholder "..." instead
//	${let 1 kind}         declares $1 as a variable
//	${see 1 kind}         likewise, but nothing may assign to it
//	${read kind}          a variable
//	${write kind}         a variable that may be assigned
//	${below n}            a number in [0, n)
//	${oneof a b ...}      one of the words
//	${set word ...}       makes the words hold
//	${unset word ...}     the reverse
//	${pin}                marks the variables so far as lasting to the end
//	${escape word ...}    leaves only pinned variables, and these words
//
//go:embed grammar/*.txt
var grammarFiles embed.FS

type grammar map[string][]*rule

type rule struct {
	weight               int
	needs, forbids       []string
	nestsExpr, nestsStmt bool
	declares             bool
	template             string
}

// mustLoadGrammar panics on a mistake in the embedded files.
func mustLoadGrammar() grammar {
	g := grammar{}
	err := fs.WalkDir(grammarFiles, ".", func(path string, entry fs.DirEntry, err error) error {
		if err != nil || entry.IsDir() {
			return err
		}
		text, err := grammarFiles.ReadFile(path)
		if err != nil {
			return err
		}
		return g.parse(path, string(text))
	})
	if err != nil {
		panic("proggen: " + err.Error())
	}
	return g
}

func (g grammar) parse(path, text string) error {
	var symbol string
	var last *rule
	for i, line := range strings.Split(text, "\n") {
		switch content := strings.TrimSpace(line); {
		case content == "" || content[0] == '#':
		case line[0] != '\t':
			symbol, last = strings.TrimSuffix(content, ":"), nil
		case line[1] == '\t' && last != nil:
			last.template += "\n" + content
		default:
			var err error
			if last, err = parseRule(content); err != nil {
				return fmt.Errorf("%s:%d: %w", path, i+1, err)
			}
			g[symbol] = append(g[symbol], last)
		}
	}
	return nil
}

func parseRule(line string) (*rule, error) {
	head, template, _ := strings.Cut(line, "|")
	weight, conditions, _ := strings.Cut(head, " ")
	r := &rule{template: strings.TrimSpace(template)}
	var err error
	if r.weight, err = strconv.Atoi(weight); err != nil {
		return nil, fmt.Errorf("bad weight %q", weight)
	}
	for condition := range strings.FieldsSeq(conditions) {
		switch {
		case condition[0] == '+':
			r.needs = append(r.needs, condition[1:])
		case condition[0] == '-':
			r.forbids = append(r.forbids, condition[1:])
		case condition == "expr":
			r.nestsExpr = true
		case condition == "stmt":
			r.nestsStmt = true
		case condition == "declares":
			r.declares = true
		default:
			return nil, fmt.Errorf("unknown condition %q", condition)
		}
	}
	return r, nil
}
