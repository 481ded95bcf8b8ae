package regcall_test

import (
	"bytes"
	"context"
	"errors"
	"reflect"
	"runtime"
	"strings"
	"testing"

	"pgregory.net/rapid"

	"github.com/filbert-vm/filbert/internal/regcall"
	"github.com/filbert-vm/filbert/internal/testing/difftest"
)

func needSupport(t *testing.T) {
	if !regcall.Supported {
		t.Skip("this build calls by reflection")
	}
}

func set(args *regcall.Registers, p *regcall.Param, v reflect.Value) {
	switch {
	case v.CanInt():
		args.SetInt(p, v.Int())
	case v.CanUint():
		args.SetInt(p, int64(v.Uint()))
	case v.CanFloat():
		args.SetFloat(p, v.Float())
	case v.Kind() == reflect.String:
		args.SetString(p, v.String())
	case v.Kind() == reflect.Pointer:
		args.SetPointer(p, v.Interface())
	default:
		args.SetBool(p, v.Bool())
	}
}

// Package reflect has its own account of the registers, so it is the oracle.
func TestAnySimpleSignature(t *testing.T) {
	needSupport(t)
	value := rapid.Map(rapid.OneOf(
		rapid.Bool().AsAny(), rapid.Int8().AsAny(), rapid.Int32().AsAny(), rapid.Int().AsAny(), rapid.Uint16().AsAny(), rapid.Uint64().AsAny(),
		rapid.Float32().AsAny(), rapid.Float64().AsAny(), rapid.String().AsAny(), rapid.Ptr(rapid.Int(), true).AsAny(),
	), reflect.ValueOf)
	typesOf := func(values []reflect.Value) (types []reflect.Type) {
		for _, v := range values {
			types = append(types, v.Type())
		}
		return types
	}
	difftest.Check(t, func(t *rapid.T) {
		in, result := rapid.SliceOfN(value, 0, 10).Draw(t, "in"), rapid.SliceOfN(value, 0, 1).Draw(t, "result")
		out, failure := result, error(nil)
		if rapid.Bool().Draw(t, "has error") {
			failure = rapid.SampledFrom([]error{nil, errors.ErrUnsupported}).Draw(t, "error")
			out = append(out, reflect.ValueOf(&failure).Elem())
		}
		var got []reflect.Value
		f := regcall.New(reflect.MakeFunc(reflect.FuncOf(typesOf(in), typesOf(out), false), func(args []reflect.Value) []reflect.Value {
			got = args
			return out
		}))
		if f == nil {
			t.Skip("too many for the registers")
		}
		var args regcall.Registers
		for i, v := range in {
			set(&args, &f.Params[i], v)
		}
		r, err := f.Call(&args)
		for i := range in {
			if !got[i].Equal(in[i]) {
				t.Fatalf("argument %d arrives as %v", i, got[i])
			}
		}
		if !errors.Is(err, failure) || len(result) > 0 && !r.Value(&f.Result).Equal(result[0]) {
			t.Fatalf("got %v and the error %v", r, err)
		}
	})
}

func growStack(depth int) byte {
	var room [1 << 10]byte
	if depth > 0 {
		room[depth] = growStack(depth - 1)
	}
	return room[depth]
}

// collect frees what nothing points to, and writes over it.
func collect() {
	runtime.GC()
	var filler [][]byte
	for i := range 20_000 {
		filler = append(filler, bytes.Repeat([]byte{1}, 1+i%48))
	}
	runtime.KeepAlive(filler)
}

func TestPointersSurviveTheCollector(t *testing.T) {
	needSupport(t)
	type key struct{}
	f := regcall.New(reflect.ValueOf(func(ctx context.Context, p *int, s string) (string, error) {
		growStack(200)
		collect()
		return strings.Repeat(s, *p), errors.New(ctx.Value(key{}).(string))
	}))
	var args regcall.Registers
	args.SetContext(&f.Params[0], context.WithValue(t.Context(), key{}, "failed"))
	if args.SetPointer(&f.Params[1], new(uint)) || !args.SetPointer(&f.Params[1], new(3)) {
		t.Fatal("SetPointer mistakes the type")
	}
	args.SetString(&f.Params[2], strings.ToLower("AB"))
	collect()
	r, err := f.Call(&args)
	collect()
	if r.Text() != "ababab" || err.Error() != "failed" {
		t.Errorf("got %q and %v", r.Text(), err)
	}
}

func TestOtherSignaturesAreRefused(t *testing.T) {
	for _, fn := range []any{
		func([]int) {}, func(...int) {}, func(any) {}, func(struct{ X int }) {}, func(complex64) {},
		func() (_, _ int) { return }, func() any { return nil },
		func(_, _, _, _, _ string) {}, func(_, _, _, _, _, _, _ float64) {},
	} {
		if regcall.New(reflect.ValueOf(fn)) != nil {
			t.Errorf("%T is accepted", fn)
		}
	}
}
