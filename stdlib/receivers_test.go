package stdlib_test

import (
	"io"
	"testing"
	"testing/fstest"

	"github.com/filbert-vm/filbert/object"
	"github.com/filbert-vm/filbert/stdlib"
	"github.com/filbert-vm/filbert/vm"
)

func TestEveryBuiltinOnEveryReceiver(t *testing.T) {
	t.Run("interpreted", func(t *testing.T) { checkReceivers(t, nil) })
	if !testing.Short() {
		t.Run("compiled", func(t *testing.T) { checkReceivers(t, vm.WithJITThreshold(0)) })
	}
}

func checkReceivers(t *testing.T, option vm.Option) {
	m := vm.New(option, vm.WithFS(fstest.MapFS{"data": {Data: []byte("12345678")}}), vm.WithStdout(io.Discard), vm.WithStderr(io.Discard))
	var userdata, pointer object.Value
	if err := m.Do(func(c *object.Call) (err error) {
		userdata = c.NewUserData(1, object.Value{})
		pointer, err = c.UserPointer(t)
		return err
	}); err != nil {
		t.Fatal(err)
	}
	result, err := m.LoadFile("testdata/receivers.nut").Call(stdlib.DelegateMethods(), userdata, pointer)
	if err != nil {
		t.Fatal(err)
	}
	if n := result.Field("builtins").Int(); n < 150 {
		t.Errorf("only %d built-ins were found", n)
	}
	faults := result.Field("faults")
	for i := range min(faults.Len(), 30) {
		t.Error(faults.Index(i))
	}
}
