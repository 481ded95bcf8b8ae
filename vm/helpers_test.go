package vm_test

import (
	"strings"
	"testing"

	"github.com/filbert-vm/filbert/object"
	"github.com/filbert-vm/filbert/vm"
)

type globals = map[string]any

func machineWith(t *testing.T, values globals, options ...vm.Option) *vm.Machine {
	t.Helper()
	m := vm.New(options...)
	for name, v := range values {
		if err := m.Set(name, v); err != nil {
			t.Fatal(err)
		}
	}
	return m
}

func eval(t *testing.T, m *vm.Machine, source string, args ...any) object.Value {
	t.Helper()
	v, err := m.LoadString("test.nut", source).Call(args...)
	if err != nil {
		t.Fatal(err)
	}
	return v
}

// outcome is the text of a result, or "error: " and the message of an error.
func outcome(v object.Value, err error) string {
	if err != nil {
		return "error: " + strings.TrimPrefix(err.Error(), "test.nut:1: ")
	}
	return v.String()
}

// A scriptCase is one line of source, and its outcome.
type scriptCase struct{ source, want string }

// checkOutcomes runs each case in a machine of its own.
func checkOutcomes(t *testing.T, newMachine func() *vm.Machine, cases []scriptCase) {
	t.Helper()
	for _, c := range cases {
		if got := outcome(newMachine().LoadString("test.nut", c.source).Call()); got != c.want {
			t.Errorf("%s\n got %s\nwant %s", c.source, got, c.want)
		}
	}
}

func wantError(t *testing.T, err error, part string) {
	t.Helper()
	if err == nil || !strings.Contains(err.Error(), part) {
		t.Errorf("got the error %v, want one with %q", err, part)
	}
}

func errorOf[T any](_ T, err error) error { return err }
