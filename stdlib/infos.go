package stdlib

import (
	"cmp"

	"github.com/filbert-vm/filbert/bytecode"
	"github.com/filbert-vm/filbert/internal/engine"
	"github.com/filbert-vm/filbert/internal/engine/heap"
)

// A record builds a table of named values, and remembers the first failure.
type record struct {
	m     *engine.Machine
	table *heap.Table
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

func (r *record) array(items []engine.Value) engine.Value {
	v, err := heap.ValueOf(r.m.ArrayOf(items))
	r.err = cmp.Or(r.err, err)
	return v
}

func (r *record) value() (engine.Value, error) { return heap.ValueOf(r.table, r.err) }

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
	infos.put("line", heap.Int(int64(frame.Line)))
	infos.put("locals", locals.table.Value())
	return infos.value()
}

func functionInfos(t *engine.Thread) (engine.Value, error) {
	native := engine.NativeOf(t.Arg(0))
	if native == nil {
		return closureInfos(t.Machine(), t.Arg(0).Closure())
	}
	infos := newRecord(t.Machine())
	describeNative(infos, native)
	return infos.value()
}

func describeNative(infos *record, fn *engine.Native) {
	infos.put("native", heap.Bool(true))
	infos.put("name", infos.text(fn.Name))
	infos.put("paramscheck", heap.Int(int64(fn.Arity)))
	if len(fn.Types) == 0 {
		infos.put("typecheck", nothing)
		return
	}
	var masks []engine.Value
	for _, mask := range fn.Types {
		masks = append(masks, heap.Int(int64(mask)))
	}
	infos.put("typecheck", infos.array(masks))
}

var closureInfoKeys = []engine.Value{
	heap.Static("native"), heap.Static("name"), heap.Static("src"),
	heap.Static("parameters"), heap.Static("varargs"), heap.Static("defparams"),
}

// closureInfos makes its table in one piece, since scripts that count the parameters
// of a callback ask at each call.
func closureInfos(m *engine.Machine, c *heap.Closure) (engine.Value, error) {
	shape, err := m.LibraryShape("closure", closureInfoKeys...)
	if err != nil {
		return nothing, err
	}
	proto, infos := c.Proto(), record{m: m}
	params := make([]engine.Value, 0, 8)
	for _, name := range proto.Params {
		params = append(params, infos.text(name))
	}
	if proto.Variadic {
		params = append(params, infos.text("..."))
	}
	values := [...]engine.Value{
		heap.Bool(false), infos.literal(proto.Name), infos.literal(proto.Source),
		infos.array(params), heap.Int(heap.Bool(proto.Variadic).Int()), infos.array(c.Defaults()),
	}
	infos.table, infos.err = m.NewRecord(shape), cmp.Or(infos.err, m.Charge(len(values)))
	copy(infos.table.Values(), values[:])
	return infos.value()
}
