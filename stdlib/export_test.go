package stdlib

import (
	"fmt"

	"github.com/filbert-vm/filbert/internal/engine"
)

// DelegateMethods returns the names of the methods in the default delegates.
func DelegateMethods() (names []string) {
	for _, delegate := range defaultDelegates {
		if delegate == nil {
			continue
		}
		for key, _, next := delegate.Next(0); !key.IsNull(); key, _, next = delegate.Next(next) {
			names = append(names, key.Text())
		}
	}
	return names
}

// PrintSteps makes print add the steps so far. With general, no common case is tried.
func PrintSteps(t *engine.Thread, general bool) error {
	t.Machine().Plain = general
	return define(t, globals(builtin("print", 2, "", func(t *engine.Thread) (engine.Value, error) {
		_, err := fmt.Fprint(t.Machine().Stdout, t.Machine().Steps(), " steps: ", t.Arg(1).Text())
		return nothing, err
	}))...)
}
