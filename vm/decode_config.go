package vm

import (
	"encoding"
	"errors"
	"fmt"
	"reflect"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/filbert-vm/filbert/internal/engine"
	"github.com/filbert-vm/filbert/internal/engine/heap"
	"github.com/filbert-vm/filbert/object"
)

// DecodeStrict is [Machine.Decode] for a configuration, which a person has written:
//
//   - A key that no field takes is an error. That names each such key with its
//     path, as in "waves[2].sped: unknown key".
//   - A float is the decimal that was written. Where Decode widens the machine's
//     float32 0.1 to 0.10000000149011612, a float64 gets 0.1.
//   - A string type's UnmarshalText is called too, so it can check the string.
//   - A map with integer keys takes them as strings too, since JSON has no others.
//
// After an error the target is as it was, but for structs that it embeds by pointer.
func (m *Machine) DecodeStrict(v object.Value, target any) error {
	return m.decodeTarget("DecodeStrict", v, target, func(m *Machine, v engine.Value, dst reflect.Value) error {
		return m.run(asData, func(d *decoder) error {
			d.strict = true
			if err := d.checkKeys(v, dst.Type()); err != nil {
				return err
			}
			x := variableOf(dst)
			err := d.value(v, x, reflect.Value{})
			if err == nil {
				dst.Set(x)
			}
			return err
		})
	})
}

// parses reports whether v is a string from which a typ is to be parsed.
func (d *decoder) parses(v engine.Value, typ reflect.Type) bool {
	switch kind := typ.Kind(); {
	case v.Kind() != heap.KindString, kind == reflect.Interface, kind == reflect.String && !d.strict:
		return false
	case kind == reflect.Struct && d.purpose != asData && !d.m.layoutOf(typ).opaque:
		return false // the text could set fields that scripts may not
	}
	return typ == reflect.TypeFor[time.Duration]() || reflect.PointerTo(typ).Implements(reflect.TypeFor[encoding.TextUnmarshaler]())
}

// parse makes a new value, since the old one may share its memory.
func (d *decoder) parse(text string, dst reflect.Value) error {
	err := d.spend(len(text), 1)
	if err != nil {
		return err
	}
	x := reflect.New(dst.Type())
	switch p := x.Interface().(type) {
	case *time.Duration:
		*p, err = time.ParseDuration(text)
	case encoding.TextUnmarshaler:
		err = p.UnmarshalText([]byte(text))
	}
	if err != nil {
		return misfit{fmt.Errorf("cannot use string %.40q as %v: %w", text, dst.Type(), err)}
	}
	dst.Set(x.Elem())
	return nil
}

// asWritten returns the number that a float32 most likely stood for in its source.
func (d *decoder) asWritten(v engine.Value, dst reflect.Value) engine.Value {
	if !d.strict || v.Kind() != heap.KindFloat || d.m.engine.Model.Double ||
		dst.Kind() != reflect.Float64 && !dst.CanInt() && !dst.CanUint() || v.Float() != float64(float32(v.Float())) {
		return v
	}
	text := strconv.FormatFloat(v.Float(), 'e', -1, 32)
	// If a whole number has no short form, as 2147483648.0 has none, it is exact.
	if isWhole(v) && len(strings.TrimPrefix(text, "-")) > len("1.234567e+00") {
		return v
	}
	f, _ := strconv.ParseFloat(text, 64)
	return heap.Float(f)
}

// keyAsWritten returns the integer that a key spells, if a typ wants one.
func (d *decoder) keyAsWritten(key engine.Value, typ reflect.Type) engine.Value {
	if kind := typ.Kind(); d.strict && kind >= reflect.Int && kind <= reflect.Uint64 && !d.parses(key, typ) {
		if i, err := strconv.ParseInt(key.Text(), 10, 64); err == nil {
			return heap.Int(i)
		}
	}
	return key
}

// A keyCheck finds the keys that decoding would pass over.
type keyCheck struct {
	*decoder
	faults []error
	more   int // than maxKeyFaults
}

const maxKeyFaults = 20

func (d *decoder) checkKeys(v engine.Value, typ reflect.Type) error {
	c := keyCheck{decoder: d}
	if err := c.visit(v, typ); err != nil {
		return err
	}
	d.bytes = 0 // nothing has been copied
	slices.SortFunc(c.faults, func(a, b error) int { return strings.Compare(a.Error(), b.Error()) })
	if c.more > 0 {
		c.faults = append(c.faults, fmt.Errorf("and %d more keys", c.more))
	}
	return errors.Join(c.faults...)
}

func (c *keyCheck) visit(v engine.Value, typ reflect.Type) error {
	if v.Array() == nil && !hasMembers(v) || isSpecial(typ) {
		return nil
	}
	if typ.Kind() == reflect.Pointer { // a type can point to itself
		defer c.ascend(engine.Value{})
		if err := c.descend(engine.Value{}); err != nil {
			return err
		}
		return c.visit(v, typ.Elem())
	}
	if err := c.descend(v); err != nil {
		return err
	}
	defer c.ascend(v)
	switch kind := typ.Kind(); {
	case v.Array() != nil && (kind == reflect.Slice || kind == reflect.Array):
		return c.visitItems(v.Array().Items(), typ.Elem())
	case hasMembers(v) && kind == reflect.Map:
		return c.eachMember(v, 0, func(key, item engine.Value) error {
			return c.visitAt(item, typ.Elem(), func(err error) error { return atKey(key, err) })
		})
	case hasMembers(v) && kind == reflect.Struct && !c.m.layoutOf(typ).opaque:
		return c.visitFields(v, c.m.layoutOf(typ))
	}
	return nil
}

func (c *keyCheck) visitItems(items []engine.Value, typ reflect.Type) error {
	err := c.spend(len(items), valueBytes)
	for i := 0; i < len(items) && err == nil; i++ {
		err = c.visitAt(items[i].Strong(), typ, func(err error) error { return atIndex(i, err) })
	}
	return err
}

func (c *keyCheck) visitFields(v engine.Value, layout *layout) error {
	given := make(map[*field]string)
	return c.eachMember(v, 0, func(key, value engine.Value) error {
		locate := func(err error) error { return atName(key, err) }
		f := layout.match(key.Text())
		if other, twice := given[f]; twice {
			c.report(locate(fmt.Errorf("the key %q is for the same field", other)))
		} else if f == nil {
			c.report(locate(errors.New("unknown key")))
		} else {
			given[f] = key.Text()
			return c.visitAt(value, f.typ, locate)
		}
		return nil
	})
}

// visitAt visits a part, and has locate add its step to the paths of its faults.
func (c *keyCheck) visitAt(v engine.Value, typ reflect.Type, locate func(error) error) error {
	known := len(c.faults)
	if err := c.visit(v, typ); err != nil {
		return locate(err)
	}
	for i := known; i < len(c.faults); i++ {
		c.faults[i] = locate(c.faults[i])
	}
	return nil
}

func (c *keyCheck) report(fault error) {
	if len(c.faults) < maxKeyFaults {
		c.faults = append(c.faults, fault)
	} else {
		c.more++
	}
}

// atName is atKey, but with a dot for a key that is a short word.
func atName(key engine.Value, err error) error {
	const letters = "abcdefghijklmnopqrstuvwxyzABCDEFGHIJKLMNOPQRSTUVWXYZ0123456789_"
	if name := key.Text(); name != "" && len(name) <= 40 && strings.Trim(name, letters) == "" {
		return at("."+name, err)
	}
	return atKey(key, err)
}
