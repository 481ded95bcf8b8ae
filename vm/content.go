package vm

import (
	"encoding"
	"errors"
	"reflect"

	"github.com/filbert-vm/filbert/internal/engine"
	"github.com/filbert-vm/filbert/internal/handle"
	"github.com/filbert-vm/filbert/object"
)

// Content implements [engine.Binder].
func (b *binder) Content(v engine.Value) (content engine.Value, err error) {
	defer catch(&err)
	m := (*Machine)(b)
	if v.IsView() {
		return v.Host().Plain(v)
	}
	c, isStruct := v.Host().(*goClass)
	if isStruct && (!c.layout.opaque || len(c.names) > 0) {
		if content, err = c.Plain(v); err == nil {
			err = m.addScriptFields(content, v)
		}
		return content, err
	}
	data := object.Value(handle.New(m.engine, v)).Data()
	marshaler, ok := data.(encoding.TextMarshaler)
	if !ok || isNil(reflect.ValueOf(data)) {
		return content, nil
	}
	if err := m.engine.CheckCancelled(); err != nil {
		return content, err
	}
	text, err := marshaler.MarshalText()
	if err != nil {
		return content, err
	}
	return m.engine.NewStringFromBytes(text)
}

// addScriptFields puts into table the fields that a script's class has given obj.
func (m *Machine) addScriptFields(table, obj engine.Value) (err error) {
	class := obj.Instance().Class()
	for key, _, next := class.Next(0); !key.IsNull() && err == nil; key, _, next = class.Next(next) {
		if value, found := obj.RawGet(key); found && class.IsField(key) {
			err = table.Table().Put(&m.engine.Heap, key, value)
		}
	}
	return err
}

// MarshalJSON returns an error, so that no function is written as an empty object.
// The zero Function is null.
func (f Function) MarshalJSON() ([]byte, error) {
	if f.m == nil {
		return []byte("null"), nil
	}
	return nil, errors.New("JSON has no form for a function")
}

// MarshalJSON returns an error, so that no thread is written as an empty object.
func (th *Thread) MarshalJSON() ([]byte, error) {
	return nil, errors.New("JSON has no form for a thread")
}
