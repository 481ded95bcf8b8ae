package vm

// A time.Duration or an enum is a plain number to scripts, so that arithmetic, ==
// and switch work. A number has no room for its Go type. To call its methods all
// the same, the machine notes which named types it has given to scripts, and with
// which values.

import (
	"fmt"
	"reflect"
	"slices"
	"strings"

	"github.com/filbert-vm/filbert/internal/engine"
	"github.com/filbert-vm/filbert/internal/engine/heap"
)

type namedScalars struct {
	byType map[reflect.Type]*namedScalar // nil for a type that has no methods
	all    []*namedScalar
	// The last value that scripts were given, and the instruction that got it.
	last      *namedScalar
	lastValue engine.Value
	lastSite  engine.Site
}

type namedScalar struct {
	typ  reflect.Type
	kind heap.Kind
	sent []engine.Value // if there are more than maxSent, it may have sent any value
}

const maxSent = 64

func (n *namedScalar) hasSent(m *engine.Machine, v engine.Value) bool {
	return v.Kind() == n.kind && slices.ContainsFunc(n.sent, func(sent engine.Value) bool { return m.Equal(sent, v) })
}

// sendNamed notes that scripts are given v as a value of a named type.
func (m *Machine) sendNamed(typ reflect.Type, v engine.Value) {
	s := &m.scalars
	n, known := s.last, true
	if n == nil || n.typ != typ {
		n, known = s.byType[typ]
	}
	if !known {
		if s.byType == nil {
			s.byType = make(map[reflect.Type]*namedScalar)
		}
		if reflect.PointerTo(typ).NumMethod() > 0 && !isJSONNumber(typ) {
			n = &namedScalar{typ: typ, kind: v.Kind()}
			s.all = append(s.all, n)
		}
		s.byType[typ] = n
	}
	if n == nil {
		return
	}
	s.last, s.lastValue, s.lastSite = n, v, m.engine.Site()
	if len(n.sent) <= maxSent && !n.hasSent(m.engine, v) {
		n.sent = append(n.sent, v)
	}
}

// scalarMethod returns the method of v's type, or null. The type is certain if v
// has come straight from Go, as in e.State.String(). Otherwise it is the only one
// that has such a method, or the only one of those that has had such a value.
func (m *Machine) scalarMethod(v, key engine.Value) (engine.Value, error) {
	s := &m.scalars
	if s.last != nil && s.lastValue == v && m.engine.ReceiverIsFrom(s.lastSite) {
		return m.methodOf(s.last.typ, key)
	}
	var able, likely []reflect.Type
	for _, n := range s.all {
		if n.kind != v.Kind() {
			continue
		}
		if method, err := m.methodOf(n.typ, key); err != nil {
			return method, err
		} else if method.IsNull() {
			continue
		}
		if able = append(able, n.typ); len(n.sent) > maxSent || n.hasSent(m.engine, v) {
			likely = append(likely, n.typ)
		}
	}
	if len(likely) > 0 {
		able = likely
	}
	switch len(able) {
	case 0:
		return engine.Value{}, nil
	case 1:
		return m.methodOf(able[0], key)
	}
	names := make([]string, len(able))
	for i, typ := range able {
		names[i] = typ.String()
	}
	slices.Sort(names)
	return engine.Value{}, fmt.Errorf("cannot tell whether this %s is a %s: call %s on the field or result itself",
		v.Kind(), strings.Join(names, " or a "), key.Text())
}

// scalarError returns the one error type that v has been a value of, or nil.
func (m *Machine) scalarError(v engine.Value) (typ reflect.Type) {
	for _, n := range m.scalars.all {
		if !isError(n.typ) || !n.hasSent(m.engine, v) {
			continue
		} else if typ != nil {
			return nil
		}
		typ = n.typ
	}
	return typ
}
