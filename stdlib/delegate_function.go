package stdlib

import "github.com/filbert-vm/filbert/internal/engine"

var functionDelegate = delegate(
	intrinsic(engine.IntrinsicCall, anyEnv(builtin("call", -1, "c", (*engine.Thread).Forward))),
	anyEnv(builtin("pcall", -1, "c", func(t *engine.Thread) (engine.Value, error) { return apply(t, t.Args()[1:], false) })),
	anyEnv(builtin("acall", 2, "ca", func(t *engine.Thread) (engine.Value, error) { return apply(t, t.Arg(1).Array().Items(), true) })),
	anyEnv(builtin("pacall", 2, "ca", func(t *engine.Thread) (engine.Value, error) { return apply(t, t.Arg(1).Array().Items(), false) })),
	intrinsic(engine.IntrinsicBind, quick(quickBind, builtin("bindenv", 2, "c x|y|t", func(t *engine.Thread) (engine.Value, error) {
		return t.Machine().Bind(t.Arg(0), t.Arg(1))
	}))),
	builtin("getinfos", 1, "c", functionInfos),
	builtin("getroot", 1, "c", functionGetRoot),
	builtin("setroot", 2, "ct", functionSetRoot),
)

var generatorDelegate = delegate(
	builtin("getstatus", 1, "g", func(t *engine.Thread) (engine.Value, error) {
		return t.Machine().Name(engine.GeneratorOf(t.Arg(0)).Status()), nil
	}),
)

var threadDelegate = delegate(
	builtin("call", -1, "v", func(t *engine.Thread) (engine.Value, error) {
		return t.StartThread(engine.ThreadOf(t.Arg(0)), t.Args()[1:])
	}),
	intrinsic(engine.IntrinsicWakeUp, builtin("wakeup", -1, "v", func(t *engine.Thread) (engine.Value, error) { return t.Wake(engine.ThreadOf(t.Arg(0)), t.Arg(1)) })),
	builtin("wakeupthrow", -2, "v.b", func(t *engine.Thread) (engine.Value, error) {
		return t.WakeWithError(engine.ThreadOf(t.Arg(0)), t.Arg(1), t.NumArgs() > 2 && !t.Arg(2).Truth())
	}),
	builtin("getstatus", 1, "v", threadStatus),
	builtin("getstackinfos", 2, "vn", func(t *engine.Thread) (engine.Value, error) { return stackInfos(engine.ThreadOf(t.Arg(0)), t.Arg(1)) }),
)

// apply calls this on args, the first of which is the callee's this.
func apply(t *engine.Thread, args []engine.Value, report bool) (engine.Value, error) {
	if err := t.Machine().ChargeItems(len(args)); err != nil {
		return nothing, err
	}
	switch {
	case len(args) == 0:
		return t.ForwardNothing()
	case report:
		return t.CallReporting(t.Arg(0), args[0], args[1:]...)
	}
	return t.Call(t.Arg(0), args[0], args[1:]...)
}

func functionGetRoot(t *engine.Thread) (engine.Value, error) {
	c := t.Arg(0).Closure()
	if c == nil {
		return nothing, engine.Errorf("closure expected")
	}
	return c.Root.Value(), nil
}

func functionSetRoot(t *engine.Thread) (engine.Value, error) {
	c := t.Arg(0).Closure()
	if c == nil {
		return nothing, engine.Errorf("closure expected")
	}
	c.Root = t.Arg(1).Table()
	return c.Value(), nil
}

func threadStatus(t *engine.Thread) (engine.Value, error) {
	status := "suspended"
	switch engine.ThreadOf(t.Arg(0)).State() {
	case engine.ThreadIdle:
		status = "idle"
	case engine.ThreadRunning:
		status = "running"
	}
	return t.Machine().Name(status), nil
}
