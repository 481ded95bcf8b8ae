package vm

import (
	"reflect"

	"github.com/filbert-vm/filbert/internal/engine"
	"github.com/filbert-vm/filbert/internal/engine/heap"
	"github.com/filbert-vm/filbert/internal/handle"
	"github.com/filbert-vm/filbert/internal/regcall"
)

// A directFunc calls a goFunc of a simple signature without reflection. It takes
// only the arguments that need no conversion, and leaves any other call to the
// goFunc. Scripts cannot tell the two apart, even by their steps.
type directFunc struct {
	*goFunc
	direct *regcall.Func
	// The result has a predeclared type, or points to a live struct.
	plainResult, liveResult bool
}

// native returns the fastest way to call f.
func (f *goFunc) native() engine.NativeFunc {
	direct := regcall.New(f.fn)
	if direct == nil || direct.Fails != f.fails {
		return f.run
	}
	d := &directFunc{goFunc: f, direct: direct}
	if typ := direct.Result.Type; direct.Result.Kind == reflect.Pointer {
		d.liveResult = isLive(typ.Elem()) && !isSpecial(typ)
	} else {
		d.plainResult = typ == predeclared[direct.Result.Kind]
	}
	return d.run
}

func (f *directFunc) run(t *engine.Thread) (result engine.Value, err error) {
	args, m := t.Args(), machineOf(t)
	if len(args) != f.first+len(f.params) {
		return f.goFunc.run(t)
	}
	var registers regcall.Registers
	next := f.first
	for i := range f.direct.Params {
		if i == f.context {
			continue
		} else if !setArgument(&registers, &f.direct.Params[i], args[next]) {
			return f.goFunc.run(t)
		}
		next++
	}
	if err := m.engine.Charge(callSteps + len(f.params)); err != nil {
		return result, err
	}
	if f.context >= 0 {
		registers.SetContext(&f.direct.Params[f.context], m.engine.Context())
	}
	returned := false
	defer func() {
		if !returned { // cheaper than asking recover
			err = engine.Recovered(recover())
		}
	}()
	r, err := f.direct.Call(&registers)
	if err != nil {
		err = throw(t, handle.Failure(err))
	}
	if err == nil && f.results > 0 {
		if result, err = f.encodeResult(m, r); err != nil {
			result, err = engine.Value{}, resultError(t, err)
		}
	}
	returned = true
	return result, err
}

// setArgument is decodeScalar for a register, and also takes a live pointer.
func setArgument(r *regcall.Registers, p *regcall.Param, v engine.Value) bool {
	switch kind := p.Kind; {
	case kind == reflect.Float64 && v.IsNumber(), kind == reflect.Float32 && v.IsNumber() && fitsFloat32(v.Float()):
		r.SetFloat(p, v.Float())
	case kind >= reflect.Int && kind <= reflect.Uintptr:
		return isWhole(v) && r.SetInt(p, v.Int())
	case kind == reflect.String && v.Kind() == heap.KindString:
		r.SetString(p, v.Text())
	case kind == reflect.Bool && v.Kind() == heap.KindBool:
		r.SetBool(p, v.Truth())
	case kind == reflect.Pointer:
		return v.IsNull() || r.SetPointer(p, v.Data())
	default:
		return false
	}
	return true
}

// encodeResult is encodeValue, with short ways for the commonest results.
func (f *directFunc) encodeResult(m *Machine, r regcall.Result) (engine.Value, error) {
	p := &f.direct.Result
	if f.plainResult {
		switch kind := p.Kind; {
		case kind == reflect.Bool:
			return heap.Bool(r.Bool()), nil
		case kind <= reflect.Int64:
			if v, ok := m.int(r.Int(p)); ok {
				return v, nil
			}
		case kind == reflect.Float32 || kind == reflect.Float64:
			if v, ok := m.float(r.Float(p)); ok {
				return v, nil
			}
		case kind == reflect.String && len(r.Text()) <= largeCopy-valueBytes:
			e := encoder{walk[goContainer]{m: m}}
			v, err := e.text(reflect.ValueOf(r.Text()))
			return v, public(err)
		}
	}
	x := r.Value(p)
	if f.liveResult && !x.IsNil() && m.freezing.thread == nil {
		if m.lastResult == nil || m.lastResult.pointer != p.Type {
			m.lastResult = m.classes[p.Type.Elem()]
		}
		if c := m.lastResult; c != nil {
			if v, ok := c.existing(x); ok {
				return v, public(m.engine.Charge(1)) // as encoder.instance does
			}
		}
	}
	return m.encodeValue("", x)
}
