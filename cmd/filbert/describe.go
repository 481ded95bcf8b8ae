package main

import (
	"cmp"
	"fmt"
	"iter"
	"slices"
	"strings"
	"unicode"
	"unicode/utf8"

	"github.com/filbert-vm/filbert/internal/handle"
	"github.com/filbert-vm/filbert/object"
)

// The prompt shows only so much of a value.
const (
	shownDepth  = 6
	shownItems  = 100  // of one container
	shownValues = 2000 // in all
	shownBytes  = 4000 // of one string
	lineWidth   = 72
)

// describe writes v much as it would be written in source.
func describe(call *object.Call, v object.Value) (string, error) {
	d := describer{call: call}
	return d.value(v), d.err
}

type describer struct {
	call   *object.Call
	within []object.Value // the containers around the current value
	count  int
	err    error

	classNames map[object.Value]string
}

func (d *describer) value(v object.Value) string {
	d.count++
	switch v.Type() {
	case object.TypeString:
		return quote(v.String())
	case object.TypeFloat:
		if text := v.String(); strings.Trim(text, "-0123456789") == "" {
			return text + ".0"
		}
	case object.TypeArray:
		return d.container(v, v.Len(), v.All(), "[", "]")
	case object.TypeTable:
		return d.container(v, v.Len(), v.All(), "{", "}")
	case object.TypeInstance, object.TypeUserData:
		if d.err == nil {
			var text string
			text, d.err = d.call.ToString(v)
			if isPlainInstance(v, text) {
				return d.instance(v)
			}
			return printable(text)
		}
	}
	return v.String()
}

// isPlainInstance reports whether v is of a script's class that has no _tostring.
func isPlainInstance(v object.Value, text string) bool {
	return v.Type() == object.TypeInstance && v.Data() == nil && strings.HasPrefix(text, "(instance : 0x")
}

func classOf(instance object.Value) object.Value {
	h := handle.Handle(instance)
	return object.Value(h.Part(h.Value().Instance().Class().Value()))
}

func (d *describer) instance(v object.Value) string {
	var keys []object.Value
	for key, member := range classOf(v).All() {
		if !handle.Handle(member).Value().IsFunction() {
			keys = append(keys, key)
		}
	}
	slices.SortFunc(keys, func(a, b object.Value) int { return cmp.Compare(a.String(), b.String()) })
	fields := func(yield func(key, item object.Value) bool) {
		for _, key := range keys {
			if item, _ := v.Lookup(key); !yield(key, item) {
				return
			}
		}
	}
	return d.container(v, len(keys), fields, d.className(classOf(v))+" {", "}")
}

// className looks for a class among the globals, and then in what they hold. A
// class has no name of its own.
func (d *describer) className(class object.Value) string {
	if d.classNames == nil {
		d.classNames = make(map[object.Value]string)
		note := func(prefix string, holder object.Value) {
			for key, v := range holder.All() {
				if v.Type() == object.TypeClass && d.classNames[v] == "" && isName(key.String()) {
					d.classNames[v] = prefix + key.String()
				}
			}
		}
		note("", d.call.Root())
		for key, holder := range d.call.Root().All() {
			if isName(key.String()) && holder.Type() != object.TypeString {
				note(key.String()+".", holder)
			}
		}
	}
	return cmp.Or(d.classNames[class], "instance")
}

func (d *describer) container(v object.Value, length int, all iter.Seq2[object.Value, object.Value], left, right string) string {
	if length > 0 && (len(d.within) == shownDepth || slices.Contains(d.within, v)) {
		return left + "..." + right
	}
	d.within = append(d.within, v)
	var items []string
	for key, item := range all {
		if len(items) == shownItems || d.count >= shownValues {
			items = append(items, fmt.Sprintf("... %d more", length-len(items)))
			break
		}
		items = append(items, d.label(v, key)+d.value(item))
	}
	d.within = d.within[:len(d.within)-1]

	line := strings.Join(items, ", ")
	flat := v.Type() == object.TypeArray && !strings.ContainsAny(line, "[{")
	if flat || len(line) <= lineWidth && !strings.Contains(line, "\n") {
		return left + line + right
	}
	return left + strings.ReplaceAll("\n"+strings.Join(items, ",\n"), "\n", "\n  ") + "\n" + right
}

// label returns what stands before an item.
func (d *describer) label(container, key object.Value) string {
	if container.Type() == object.TypeArray {
		return ""
	}
	if key.Type() == object.TypeString && isName(key.String()) {
		return key.String() + " = "
	}
	return "[" + d.value(key) + "] = "
}

func isName(s string) bool {
	return s != "" && (s[0] < '0' || s[0] > '9') && strings.TrimFunc(s, isNameRune) == ""
}

func isNameRune(r rune) bool {
	return r == '_' || r < utf8.RuneSelf && (unicode.IsLetter(r) || unicode.IsDigit(r))
}

// quote returns a Squirrel string literal that is safe to show on a terminal.
func quote(s string) string {
	var b strings.Builder
	b.WriteByte('"')
	for s != "" && b.Len() <= shownBytes {
		r, size := utf8.DecodeRuneInString(s)
		if i := strings.IndexRune("\"\\\n\r\t", r); i >= 0 {
			b.WriteString(`\` + `"\nrt`[i:i+1])
		} else if unicode.IsGraphic(r) && r != utf8.RuneError {
			b.WriteRune(r)
		} else {
			for _, c := range []byte(s[:size]) {
				fmt.Fprintf(&b, `\x%02x`, c)
			}
		}
		s = s[size:]
	}
	b.WriteByte('"')
	if s != "" {
		fmt.Fprintf(&b, " ... %d more bytes", len(s))
	}
	return b.String()
}
