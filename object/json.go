package object

import (
	"errors"

	"github.com/filbert-vm/filbert/internal/engine"
	"github.com/filbert-vm/filbert/internal/handle"
	"github.com/filbert-vm/filbert/internal/json"
)

// MarshalJSON returns the text that a script would get from json.encode. What has no
// content, such as a function, is an error. It runs no script code.
func (v Value) MarshalJSON() (text []byte, err error) {
	h := handle.Handle(v)
	if h.Owner() == nil {
		// A float does not know its machine's width. The shortest text for a float32
		// is what a script has written, but would change a large whole number.
		var config engine.Config
		f := v.Float()
		config.Model.Double = f != float64(float32(f)) || f == float64(v.Int())
		h = handle.Owned(engine.New(config, 0), v.raw())
	}
	err = h.Inspect(func(t *engine.Thread) error {
		encoded, err := t.Call(json.Encoder(), engine.Value{}, v.raw())
		text = []byte(encoded.Text())
		return err
	})
	if err != nil {
		return nil, fromEngine(err)
	}
	return text, nil
}

// UnmarshalJSON refuses all but null, since only a machine can make a table or an
// array. Unmarshal into an any, and give that to the machine.
func (*Value) UnmarshalJSON(text []byte) error {
	if string(text) == "null" {
		return nil
	}
	return errors.New("cannot unmarshal JSON into an object.Value: unmarshal into an any, and give that to a machine")
}
