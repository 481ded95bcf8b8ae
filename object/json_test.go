package object_test

import (
	"encoding/json"
	"testing"

	"github.com/filbert-vm/filbert/object"
)

func TestUnmarshalDropsNothing(t *testing.T) {
	for text, refused := range map[string]bool{`{"V": null}`: false, `{"V": {"hp": 1}}`: true, `{"V": [1]}`: true, `{"V": 1}`: true} {
		var into struct{ V object.Value }
		if err := json.Unmarshal([]byte(text), &into); (err != nil) != refused {
			t.Errorf("%s: got the error %v", text, err)
		}
	}
}
