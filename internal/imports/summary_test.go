package imports

import (
	"testing"

	"github.com/filbert-vm/filbert/compiler"
)

func TestMayRequireMissesNoCall(t *testing.T) {
	for src, want := range map[string]bool{
		`require("a")`:                        true,
		`::require ("a")`:                     true,
		"this.require\r\n\t(\"a\")":           true,
		`require /* why */ ("a")`:             true,
		"require # why\n(\"a\")":              true,
		`this["require"]("a")`:                true,
		`(require)("a")`:                      true,
		"// as required\nrequire(\"a\")":      true,
		"// we require a table, as required":  false,
		`(this).require("a")`:                 true,
		"// see mod.\nrequire(\"a\")":         true,
		`mod.require("a")`:                    false,
		`print("we require " + 1)`:            false,
		`acquire("a")`:                        false,
		"local x = 1 // the last one require": false,
	} {
		s, err := OfSource("test", []byte(src), compiler.Options{})
		if err != nil {
			t.Fatalf("%q: %v", src, err)
		}
		if got := MayRequire([]byte(src)); got != want || len(s.Calls) > 0 && !got {
			t.Errorf("MayRequire(%q) = %v, with %d calls", src, got, len(s.Calls))
		}
	}
}
