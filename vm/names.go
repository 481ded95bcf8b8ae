package vm

import (
	"cmp"
	"reflect"
	"strings"
	"unicode"
)

// WithNames has scripts know the fields and methods of Go's types as rule(name).
// A name in a tag or in a [Class] is used as it is.
//
//	vm.WithNames(vm.LowerCamel)
func WithNames(rule func(name string) string) Option {
	return func(s *settings) { s.binding.names.rule = rule }
}

// WithJSONTags lets a field's json tag name it or hide it, unless its squirrel tag
// has a name.
func WithJSONTags() Option { return func(s *settings) { s.binding.names.jsonTags = true } }

// LowerCamel is a rule for [WithNames] that puts the first word in lower case:
// MaxHP becomes maxHP, HP hp, URLPath urlPath and IDs ids.
func LowerCamel(name string) string {
	letters := []rune(name)
	capitals := 0
	for capitals < len(letters) && unicode.IsUpper(letters[capitals]) {
		capitals++
	}
	if capitals > 1 && startsWord(letters[capitals:]) {
		capitals--
	}
	return strings.ToLower(string(letters[:capitals])) + string(letters[capitals:])
}

// startsWord reports whether the last capital before rest begins a word, rather
// than ending an initialism or its plural.
func startsWord(rest []rune) bool {
	plural := len(rest) > 0 && rest[0] == 's' && (len(rest) == 1 || !unicode.IsLower(rest[1]))
	return len(rest) > 0 && unicode.IsLower(rest[0]) && !plural
}

// A naming turns Go's names into those that scripts use.
type naming struct {
	rule     func(string) string
	jsonTags bool
}

func (n naming) of(name string) string {
	if n.rule == nil {
		return name
	}
	return cmp.Or(n.rule(name), name)
}

// tag returns the name that a field's tags give it, which is "-" to hide it, and
// its options.
func (n naming) tag(sf reflect.StructField) (name string, options []string) {
	own, tagged := sf.Tag.Lookup("squirrel")
	name, rest, _ := strings.Cut(own, ",")
	if json := sf.Tag.Get("json"); name == "" && n.jsonTags && (json != "-" || !tagged) {
		name, _, _ = strings.Cut(json, ",")
	}
	return name, strings.Split(rest, ",")
}
