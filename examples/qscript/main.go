// Qscript runs listings of QScript's stack code on Filbert. It shows how another
// language can target the machine through [bytecode.Builder].
//
// Usage:
//
//	go run ./examples/qscript examples/qscript/testdata/recursion.qs
//
// README.md says how the listings are read.
package main

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"log"
	"os"
	"slices"
	"strings"

	"github.com/filbert-vm/filbert/bytecode"
	"github.com/filbert-vm/filbert/internal/text/textfile"
	"github.com/filbert-vm/filbert/object"
	"github.com/filbert-vm/filbert/vm"
)

func main() {
	log.SetFlags(0)
	if len(os.Args) != 2 {
		log.Fatal("usage: qscript FILE")
	}
	listing, err := os.ReadFile(os.Args[1])
	if err == nil {
		_, err = run(os.Args[1], listing, os.Stdout)
	}
	if thrown, ok := errors.AsType[*vm.Error](err); ok {
		log.Fatal(thrown.Trace())
	} else if err != nil {
		log.Fatal(err)
	}
}

// run compiles a listing, and returns what its entry does.
func run(name string, listing []byte, out io.Writer) (object.Value, error) {
	text, err := textfile.Decode(listing) // a copy of this example can do without
	if err != nil {
		return object.Value{}, fmt.Errorf("%s:%w", name, err)
	}
	file, err := compile(name, string(text))
	if err != nil {
		return object.Value{}, err
	}
	var cnut bytes.Buffer
	if err := bytecode.Write(&cnut, file); err != nil {
		return object.Value{}, err
	}

	// Whatever the host sets is an external function.
	m := vm.New(vm.WithDouble(), vm.WithStdout(out))
	err = m.Set("writeln", func(values ...object.Value) error {
		_, err := fmt.Fprintln(out, format(values, " ", nil))
		return err
	})
	if err != nil {
		return object.Value{}, err
	}
	return m.LoadClosure(&cnut).Call()
}

// format writes values, with the items of arrays. Those may be within themselves.
func format(values []object.Value, separator string, within []object.Value) string {
	texts := make([]string, len(values))
	for i, v := range values {
		if v.Type() != object.TypeArray || slices.Contains(within, v) {
			texts[i] = v.String()
			continue
		}
		var items []object.Value
		for _, item := range v.All() {
			items = append(items, item)
		}
		texts[i] = "[" + format(items, ",", append(within, v)) + "]"
	}
	return strings.Join(texts, separator)
}
