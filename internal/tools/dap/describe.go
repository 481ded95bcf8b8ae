package dap

// Describing a value runs no script code, not even _tostring: to look is not to
// change, and cannot hang.

import (
	"fmt"
	"strconv"
	"strings"
	"unicode"
	"unicode/utf8"

	"github.com/filbert-vm/filbert/internal/engine"
	"github.com/filbert-vm/filbert/internal/engine/heap"
)

const (
	maxText    = 4096 // bytes of a string that is a value of its own
	maxPreview = 80   // of a name, or a string inside a container
	maxGlimpse = 5    // members in the description of a container
)

// describe returns one line about v: a literal, if v has one that is short.
func describe(m *engine.Machine, v engine.Value) string {
	var keys []engine.Value
	open, end := "{", "}"
	switch v.Kind() {
	case heap.KindArray, heap.KindTable:
		for key, _, next, _ := v.RawNext(0); !key.IsNull() && len(keys) <= maxGlimpse; key, _, next, _ = v.RawNext(next) {
			keys = append(keys, key)
		}
	case heap.KindInstance:
		if keys, open = fieldsOf(v, maxGlimpse+1), describeScalar(m, v, 0)+" {"; len(keys) == 0 {
			return describeScalar(m, v, 0)
		}
	default:
		return describeScalar(m, v, maxText)
	}
	var parts []string
	for _, key := range sorted(keys)[:min(len(keys), maxGlimpse)] {
		item, _ := v.RawGet(key)
		part := describeScalar(m, item, maxPreview)
		switch name := key.Text(); {
		case v.Array() != nil:
		case len(name) <= maxPreview && isName(name) && !isKeyword(name):
			part = name + " = " + part
		default:
			part = "[" + describeScalar(m, key, maxPreview) + "] = " + part
		}
		parts = append(parts, part)
	}
	if v.Array() != nil {
		open, end = "[", "]"
	}
	if len(keys) > maxGlimpse {
		if parts = append(parts, "..."); v.Len() > 0 {
			open = describeScalar(m, v, 0) + " " + open
		}
	}
	return open + strings.Join(parts, ", ") + end
}

// describeScalar is describe without a look inside containers. It shows up to
// limit bytes of a string.
func describeScalar(m *engine.Machine, v engine.Value, limit int) string {
	switch v.Kind() {
	case heap.KindString:
		return quote(v.Text(), limit)
	case heap.KindFloat:
		return floatLiteral(v.Float(), m.Model.Double)
	case heap.KindNull, heap.KindInt, heap.KindBool:
		return v.String()
	case heap.KindArray, heap.KindTable:
		return fmt.Sprintf("%s(%d)", v.Kind(), v.Len())
	case heap.KindClosure:
		p := v.Closure().Proto()
		var params []string
		for _, name := range p.Params[min(1, len(p.Params)):] {
			params = append(params, escape(name, maxPreview))
		}
		if p.Variadic && len(params) > 0 {
			params[len(params)-1] = "..."
		}
		return escape(strings.TrimSpace("function "+escape(p.Name.Text(), maxPreview))+"("+strings.Join(params, ", ")+")", 2*maxPreview)
	case heap.KindNative:
		return "native function " + escape(engine.NativeOf(v).Name, maxPreview)
	case heap.KindGenerator:
		return "generator, " + engine.GeneratorOf(v).Status()
	case heap.KindThread:
		return "thread, " + [...]string{"idle", "running", "suspended", "paused"}[engine.ThreadOf(v).State()]
	}
	switch data := v.Data().(type) {
	case nil:
		return v.Kind().String()
	case *engine.Blob:
		return fmt.Sprintf("blob(%d)", len(data.Data))
	default:
		return fmt.Sprintf("%s of %T", v.Kind(), data)
	}
}

// floatLiteral has all the digits that matter, which print does not, and never
// looks like an integer.
func floatLiteral(f float64, double bool) string {
	bits := 32
	if double {
		bits = 64
	}
	text := strconv.FormatFloat(f, 'g', -1, bits)
	if strings.Trim(text, "-0123456789") == "" {
		text += ".0"
	}
	return text
}

// thrownText returns the message of an error: a string as it is, and any other
// value described.
func thrownText(m *engine.Machine, v engine.Value) string {
	if v.Kind() == heap.KindString {
		return escape(v.Text(), maxText)
	}
	return describe(m, v)
}

func quote(s string, limit int) string {
	shown, more := clip(s, limit)
	text := `"` + escape(strings.NewReplacer(`\`, `\\`, `"`, `\"`).Replace(shown), 2*limit) + `"`
	if more {
		text += fmt.Sprintf("... (%d bytes)", len(s))
	}
	return text
}

// escape returns up to limit bytes of s, with Squirrel's escapes for what is not
// printable UTF-8.
func escape(s string, limit int) string {
	s, more := clip(s, limit)
	var b strings.Builder
	for len(s) > 0 {
		r, size := utf8.DecodeRuneInString(s)
		switch i := strings.IndexRune("\n\r\t", r); {
		case i >= 0:
			b.WriteString(`\` + "nrt"[i:i+1])
		case r == utf8.RuneError && size == 1 || !unicode.IsGraphic(r):
			for _, c := range []byte(s[:size]) {
				fmt.Fprintf(&b, `\x%02x`, c)
			}
		default:
			b.WriteRune(r)
		}
		s = s[size:]
	}
	if more {
		b.WriteString("...")
	}
	return b.String()
}

// clip cuts s to at most limit bytes, between two characters.
func clip(s string, limit int) (shown string, more bool) {
	if len(s) <= limit {
		return s, false
	}
	return s[:wholeRunes([]byte(s[:limit]), limit)], true
}

// isKeyword reports whether a script cannot write name after a dot.
func isKeyword(name string) bool {
	const keywords = " __FILE__ __LINE__ base break case catch class clone const continue default delete do else" +
		" enum extends false for foreach function if in instanceof local null rawcall resume return static" +
		" switch this throw true try typeof while yield "
	return strings.Contains(keywords, " "+name+" ")
}
