package dap

import (
	"errors"
	"fmt"

	"github.com/google/go-dap"

	"github.com/filbert-vm/filbert/internal/engine"
)

// A container is what a variablesReference stands for.
type container struct {
	list    func() listing // looks afresh, as an evaluation can change anything
	level   *engine.Level  // the call in which a new value is evaluated, or nil
	indexed bool           // the client was told to page through it
}

// maxUnpaged is the most slots of a table that are sent without paging.
const maxUnpaged = 1000

func (st *stop) handle(c container) int {
	st.handles = append(st.handles, c)
	return len(st.handles)
}

func (st *stop) container(reference int) (container, error) {
	if reference < 1 || reference > len(st.handles) {
		return container{}, fmt.Errorf("there are no variables with the reference %d", reference)
	}
	return st.handles[reference-1], nil
}

// variable describes m for the client.
func (st *stop) variable(m member, level *engine.Level) dap.Variable {
	if m.open != nil {
		return dap.Variable{Name: m.name, Value: m.text, VariablesReference: st.handle(container{list: m.open, level: level})}
	}
	v := dap.Variable{Name: m.name, Value: describe(st.t.Machine(), m.value), Type: m.value.Kind().String(), EvaluateName: m.path}
	if m.set == nil && m.name != "" {
		v.PresentationHint = &dap.VariablePresentationHint{Attributes: []string{"readOnly"}}
	}
	if isOpenable(m.value) {
		v.IndexedVariables = indexedSize(m.value)
		list := func() listing { return st.members(m.value, m.path) }
		v.VariablesReference = st.handle(container{list, level, v.IndexedVariables > 0})
	}
	return v
}

func (st *stop) variables(args dap.VariablesArguments) (dap.ResponseMessage, error) {
	c, err := st.container(args.VariablesReference)
	if err != nil {
		return nil, err
	}
	body := dap.VariablesResponseBody{Variables: []dap.Variable{}}
	if args.Filter == "" || c.indexed == (args.Filter == "indexed") {
		members := c.list()
		from, to := page(members.size, args.Start, args.Count)
		var size replySize
		for i := from; i < to && size.hasRoom(); i++ {
			v := st.variable(members.at(i), c.level)
			body.Variables = append(body.Variables, v)
			size.add(v.Name, v.Value, v.EvaluateName)
		}
		to = from + size.rows
		if to < members.size && to-from != args.Count {
			body.Variables = append(body.Variables, dap.Variable{Name: "...", Value: fmt.Sprintf("%d more", members.size-to)})
		}
	}
	return &dap.VariablesResponse{Body: body}, nil
}

func (st *stop) setVariable(args dap.SetVariableArguments) (dap.ResponseMessage, error) {
	c, err := st.container(args.VariablesReference)
	if err != nil {
		return nil, err
	}
	m, found := c.list().find(args.Name)
	switch {
	case !found:
		return nil, fmt.Errorf("there is no variable %.60q", args.Name)
	case m.set == nil:
		return nil, errors.New(m.name + " cannot be set")
	}
	if m.value, err = st.evaluator.evaluate(st.t, c.level, args.Value, false); err == nil {
		err = m.set(m.value)
	}
	if err != nil {
		return nil, err
	}
	v := st.variable(m, c.level)
	return &dap.SetVariableResponse{Body: dap.SetVariableResponseBody{
		Value: v.Value, Type: v.Type, VariablesReference: v.VariablesReference, IndexedVariables: v.IndexedVariables,
	}}, nil
}
