package stdlib

import (
	"cmp"

	"github.com/filbert-vm/filbert/bytecode"
	"github.com/filbert-vm/filbert/internal/engine"
)

// A record builds a table of named values, and remembers the first failure.
type record struct {
	m     *engine.Machine
	table *engine.Table
	err   error
}

func newRecord(m *engine.Machine) *record {
	table, err := m.NewTable(0)
	return &record{m, table, err}
}

func (r *record) put(name string, v engine.Value) {
	if key := r.text(name); r.err == nil {
		r.err = cmp.Or(r.table.Put(&r.m.Heap, key, v), r.m.Charge(1))
	}
}

func (r *record) text(s string) engine.Value { return r.literal(bytecode.String(s)) }

func (r *record) literal(l bytecode.Literal) (v engine.Value) {
	if r.err == nil {
		v, r.err = r.m.Literal(l)
	}
	return v
}

func (r *record) putArray(name string, items []engine.Value) {
	v, err := engine.ValueOf(r.m.ArrayOf(items))
	r.err = cmp.Or(r.err, err)
	r.put(name, v)
}

func (r *record) value() (engine.Value, error) { return engine.ValueOf(r.table, r.err) }

// stackInfos describes the call at some level of a thread, or returns null.
func stackInfos(t *engine.Thread, level engine.Value) (engine.Value, error) {
	call, ok := t.Level(int(max(-1, min(level.Int(), int64(t.Depth())))))
	if !ok {
		return nothing, nil
	}
	m, frame := t.Machine(), call.Describe()
	if frame.Native {
		frame.Source, frame.Line = "NATIVE", -1
	}
	if proto, _ := call.Position(); proto != nil {
		if err := m.ChargeItems(len(proto.Locals)); err != nil {
			return nothing, err
		}
	}
	locals := newRecord(m)
	for name, variable := range call.Outers() {
		locals.put(name, *variable)
	}
	for name, variable := range call.Locals() {
		locals.put(name, *variable)
	}
	if locals.err != nil {
		return nothing, locals.err
	}
	infos := newRecord(m)
	infos.put("func", infos.text(cmp.Or(frame.Function, "unknown")))
	infos.put("src", infos.text(cmp.Or(frame.Source, "unknown")))
	infos.put("line", engine.Int(int64(frame.Line)))
	infos.put("locals", locals.table.Value())
	return infos.value()
}

func functionInfos(t *engine.Thread) (engine.Value, error) {
	infos := newRecord(t.Machine())
	if native := engine.NativeOf(t.Arg(0)); native != nil {
		describeNative(infos, native)
	} else {
		describeClosure(infos, t.Arg(0).Closure())
	}
	return infos.value()
}

func describeNative(infos *record, fn *engine.Native) {
	infos.put("native", engine.Bool(true))
	infos.put("name", infos.text(fn.Name))
	infos.put("paramscheck", engine.Int(int64(fn.Arity)))
	if len(fn.Types) == 0 {
		infos.put("typecheck", nothing)
		return
	}
	var masks []engine.Value
	for _, mask := range fn.Types {
		masks = append(masks, engine.Int(int64(mask)))
	}
	infos.putArray("typecheck", masks)
}

func describeClosure(infos *record, c *engine.Closure) {
	proto := c.Proto()
	var params []engine.Value
	for _, name := range proto.Params {
		params = append(params, infos.text(name))
	}
	if proto.Variadic {
		params = append(params, infos.text("..."))
	}
	infos.put("native", engine.Bool(false))
	infos.put("name", infos.literal(proto.Name))
	infos.put("src", infos.literal(proto.Source))
	infos.putArray("parameters", params)
	infos.put("varargs", engine.Int(engine.Bool(proto.Variadic).Int()))
	infos.putArray("defparams", c.Defaults())
}
