package stdlib

import (
	"github.com/filbert-vm/filbert/internal/engine"
	"github.com/filbert-vm/filbert/internal/engine/heap"
)

var tableDelegate = delegate(append(rawMethods("t"),
	lenMethod("t"),
	clearMethod,
	builtin("rawdelete", 2, "t", tableRawDelete),
	builtin("setdelegate", 2, ".t|o", tableSetDelegate),
	builtin("getdelegate", 1, ".", tableGetDelegate),
	resumable(builtin("filter", 2, "tc", tableFilter), engine.Resumer{Resume: resumeTableFilter}),
	resumable(builtin("map", 2, "tc", tableMap), engine.Resumer{Resume: resumeTableMap}),
	builtin("keys", 1, "t", func(t *engine.Thread) (engine.Value, error) { return tableColumn(t, true) }),
	builtin("values", 1, "t", func(t *engine.Thread) (engine.Value, error) { return tableColumn(t, false) }),
)...)

func tableRawDelete(t *engine.Thread) (engine.Value, error) {
	if err := t.Machine().ChargeBytes(len(t.Arg(1).Text())); err != nil {
		return nothing, err
	}
	v, _, err := t.Arg(0).Table().Delete(t.Heap(), t.Arg(1))
	return v, err
}

func tableSetDelegate(t *engine.Thread) (engine.Value, error) {
	table := t.Arg(0).Table()
	if table == nil {
		return nothing, engine.Errorf("unexpected type %s", t.Arg(0).Kind())
	}
	return table.Value(), table.SetDelegate(t.Heap(), t.Arg(1).Table())
}

func tableGetDelegate(t *engine.Thread) (engine.Value, error) {
	switch table := t.Arg(0).Table(); {
	case table == nil:
		return nothing, engine.Errorf("wrong type")
	case table.Delegate() != nil:
		return table.Delegate().Value(), nil
	}
	return nothing, nil
}

// tableColumn returns an array of the keys of this, or else of its values.
func tableColumn(t *engine.Thread, keys bool) (engine.Value, error) {
	m, table := t.Machine(), t.Arg(0).Table()
	column, err := m.NewArray(table.Len(), 0)
	if err == nil {
		t.Keep(column.Value())
	}
	for i, position := 0, 0; err == nil && i < table.Len(); i++ {
		key, value, next := table.Next(position)
		if keys {
			value = key
		}
		column.Items()[i] = value
		err, position = m.Charge(1+(next-position)/16), next
	}
	return heap.ValueOf(column, err)
}
