package declare

import (
	"cmp"
	"reflect"
	"slices"
	"strconv"
	"strings"

	"github.com/filbert-vm/filbert/bytecode"
	"github.com/filbert-vm/filbert/internal/engine"
	"github.com/filbert-vm/filbert/internal/engine/heap"
	"github.com/filbert-vm/filbert/internal/hostapi"
	"github.com/filbert-vm/filbert/internal/tools/decl"
	"github.com/filbert-vm/filbert/internal/tools/godoc"
	"github.com/filbert-vm/filbert/object"
)

// function declares one that is no method of a Go type.
func (d *declarer) function(name string, v engine.Value) *decl.Decl {
	native := engine.NativeOf(v)
	if native == nil {
		return scriptFunction(name, v.Closure().Proto())
	}
	if f, ok := d.host.Func(native, false); ok {
		return d.goFunction(name, f, d.source.Func(f.Value))
	}
	return d.rawFunction(name, native)
}

// method declares one of a Go type.
func (d *declarer) method(of flavour, m hostapi.Member) *decl.Decl {
	native := engine.NativeOf(m.Value)
	f, ok := d.host.Func(native, m.IsMethod)
	if !ok {
		return d.rawFunction(m.Name, native)
	}
	if f.Frozen = of.frozen; m.GoName != "" {
		return d.goFunction(m.Name, f, d.source.Method(of.typ, m.GoName))
	}
	return d.goFunction(m.Name, f, d.source.Func(f.Value))
}

func (d *declarer) goFunction(name string, f hostapi.Func, source godoc.Entry) *decl.Decl {
	fn := &decl.Decl{Kind: decl.Function, Name: name, Doc: source.DocAs(name)}
	names := source.Params[max(0, len(source.Params)-len(f.Params)):]
	for i, typ := range f.Params {
		p := decl.Param{Name: paramName(i), Type: d.typeOf(flavour{typ: typ}, argument), Rest: f.Variadic && i == len(f.Params)-1}
		if len(names) == len(f.Params) && decl.IsName(names[i]) {
			p.Name = names[i]
		}
		fn.Params = append(fn.Params, p)
	}
	switch len(f.Results) {
	case 0:
	case 1:
		fn.Type = d.typeOf(flavour{f.Results[0], f.Frozen}, copied)
	default:
		fn.Type = "array"
		for _, typ := range f.Results { // to have their members known
			d.typeOf(flavour{typ, f.Frozen}, copied)
		}
	}
	return fn
}

func paramName(i int) string { return "arg" + strconv.Itoa(i+1) }

// rawFunction declares an object.Func, of which only its checks tell anything.
func (d *declarer) rawFunction(name string, n *engine.Native) *decl.Decl {
	fn := &decl.Decl{Kind: decl.Function, Name: name, Type: decl.Any}
	switch origin := n.Origin.(type) {
	case object.Func:
		fn.Doc = d.source.Func(reflect.ValueOf(origin.Run)).DocAs(name)
	case func(*object.Call) (object.Value, error):
		fn.Doc = d.source.Func(reflect.ValueOf(origin)).DocAs(name)
	}
	required, listed := max(n.Arity, -n.Arity), n.Arity
	if n.Arity <= 0 {
		listed = max(required, len(n.Types))
	}
	for i := 1; i < listed; i++ { // this is 0
		p := decl.Param{Name: paramName(i - 1), Optional: i >= required}
		if i < len(n.Types) {
			p.Type = typeOfMask(n.Types[i])
		}
		fn.Params = append(fn.Params, p)
	}
	if n.Arity <= 0 {
		fn.Params = append(fn.Params, decl.Param{Rest: true})
	}
	return fn
}

func typeOfMask(mask engine.TypeMask) decl.Type {
	var names []string
	refuses := false
	for kind := heap.KindNull; kind <= heap.KindWeakRef; kind++ {
		if mask&(1<<kind) == 0 {
			refuses = true
		} else if name := kind.String(); !slices.Contains(names, name) {
			names = append(names, name)
		}
	}
	if !refuses {
		return decl.Any
	}
	return cmp.Or(decl.Type(strings.Join(names, "|")), decl.Any)
}

func scriptFunction(name string, p *bytecode.Proto) *decl.Decl {
	fn := &decl.Decl{Kind: decl.Function, Name: name, Type: decl.Any}
	params := p.Params[min(1, len(p.Params)):] // without this
	if p.Variadic && len(params) > 0 {
		params = params[:len(params)-1] // without vargv
	}
	for i, param := range params {
		if !decl.IsName(param) {
			param = paramName(i)
		}
		fn.Params = append(fn.Params, decl.Param{Name: param, Optional: i >= len(params)-len(p.Defaults)})
	}
	if p.Variadic {
		fn.Params = append(fn.Params, decl.Param{Rest: true})
	}
	return fn
}
