package stdlib

import (
	"cmp"
	"io"
	"unicode/utf8"

	"github.com/filbert-vm/filbert/internal/engine"
	"github.com/filbert-vm/filbert/internal/engine/budget"
	"github.com/filbert-vm/filbert/internal/engine/heap"
	"github.com/filbert-vm/filbert/internal/load"
	"github.com/filbert-vm/filbert/object"
)

// builtin makes a function of the language. See [object.Func] for the arity and
// the types.
func builtin(name string, arity int, types string, fn engine.NativeFunc) *engine.Native {
	native, err := engine.NewNative(name, arity, types, fn)
	if err != nil {
		panic(err) // a typing mistake in this package, met as it is initialised
	}
	return native
}

// intrinsic lets the loop run the common case of fn itself.
func intrinsic(which engine.Intrinsic, fn *engine.Native) *engine.Native {
	fn.Intrinsic = which
	return fn
}

// anyEnv lets bindenv give fn a this of any type, which works in sq.
func anyEnv(fn *engine.Native) *engine.Native {
	fn.AnyEnv = true
	return fn
}

// nothing is the result of a function that has none.
var nothing engine.Value

// A global is a name and a value that all machines share.
type global struct{ name, value engine.Value }

func globals(funcs ...*engine.Native) []global {
	all := make([]global, len(funcs))
	for i, fn := range funcs {
		all[i] = global{heap.Static(fn.Name), fn.Value()}
	}
	return all
}

func define(t *engine.Thread, all ...global) error {
	for _, g := range all {
		if err := t.Root().Put(t.Heap(), g.name, g.value); err != nil {
			return err
		}
	}
	return nil
}

var baseGlobals = append(globals(
	builtin("seterrorhandler", 2, "", setErrorHandler),
	builtin("setdebughook", 2, "", setDebugHook),
	builtin("enabledebuginfo", 2, "", enableDebugInfo),
	builtin("getstackinfos", 2, ".n", func(t *engine.Thread) (engine.Value, error) { return stackInfos(t, t.Arg(1)) }),
	quick(quickRoot, builtin("getroottable", 1, "", func(t *engine.Thread) (engine.Value, error) { return t.Root().Value(), nil })),
	builtin("setroottable", 2, "", setRootTable),
	builtin("getconsttable", 1, "", func(t *engine.Thread) (engine.Value, error) { return t.Machine().Consts.Value(), nil }),
	builtin("setconsttable", 2, "", setConstTable),
	quick(quickAssert, builtin("assert", -2, "", assert)),
	builtin("print", 2, "", func(t *engine.Thread) (engine.Value, error) { return printTo(t, t.Machine().Stdout) }),
	builtin("error", 2, "", func(t *engine.Thread) (engine.Value, error) { return printTo(t, t.Machine().Stderr) }),
	builtin("compilestring", -2, ".ss", compileString),
	builtin("newthread", 2, ".c", func(t *engine.Thread) (engine.Value, error) { return t.NewThread(t.Arg(1)).Value(), nil }),
	intrinsic(engine.IntrinsicSuspend, builtin("suspend", -1, "", func(t *engine.Thread) (engine.Value, error) { return nothing, t.Suspend(lastArgument(t)) })),
	builtin("array", -2, ".n", newArray),
	intrinsic(engine.IntrinsicType, quick(quickType, builtin("type", 2, "", func(t *engine.Thread) (engine.Value, error) { return t.Arg(1).ApparentKind().Name(), nil }))),
	builtin("callee", 0, "", callee),
	builtin("dummy", 0, "", doNothing),
	builtin("collectgarbage", 0, "", func(t *engine.Thread) (engine.Value, error) { return heap.Int(0), t.Machine().Collect() }),
	builtin("resurrectunreachable", 0, "", doNothing),
),
	global{heap.Static("_versionnumber_"), heap.Int(320)},
	global{heap.Static("_version_"), heap.Static("Squirrel 3.2 stable")},
	global{heap.Static("_charsize_"), heap.Int(1)},
)

var (
	intSizeName   = heap.Static("_intsize_")
	floatSizeName = heap.Static("_floatsize_")
)

func openBase(c *object.Call) error {
	t := (*engine.Thread)(c)
	t.Machine().SetDelegates(&defaultDelegates)
	t.Machine().Codecs = codecs
	intSize, floatSize := int64(8), int64(4)
	if c.Model().Int32 {
		intSize = 4
	}
	if c.Model().Double {
		floatSize = 8
	}
	if err := define(t, baseGlobals...); err != nil {
		return err
	}
	return define(t, global{intSizeName, heap.Int(intSize)}, global{floatSizeName, heap.Int(floatSize)})
}

func doNothing(*engine.Thread) (engine.Value, error) { return nothing, nil }

// lastArgument is this when there is no other, as in sq.
func lastArgument(t *engine.Thread) engine.Value { return t.Arg(t.NumArgs() - 1) }

// intArg returns argument i, a number, as a Go int.
func intArg(t *engine.Thread, i int) int { return toIndex(t, t.Arg(i)) }

// toIndex converts a number to a Go int. One that is too large for that stays
// too large for any container.
func toIndex(t *engine.Thread, v engine.Value) int {
	const limit = budget.MaxObjectSize
	return int(max(-limit, min(t.Machine().ToInt(v), limit)))
}

func setErrorHandler(t *engine.Thread) (engine.Value, error) {
	if fn := t.Arg(1); fn.IsFunction() || fn.IsNull() {
		t.SetErrorHandler(fn)
	}
	return nothing, nil
}

func setDebugHook(t *engine.Thread) (engine.Value, error) {
	if fn := t.Arg(1); fn.IsFunction() || fn.IsNull() {
		t.SetHook(fn)
	}
	return nothing, nil
}

func enableDebugInfo(t *engine.Thread) (engine.Value, error) {
	t.Machine().DebugInfo = t.Arg(1).Truth()
	return nothing, nil
}

func setRootTable(t *engine.Thread) (engine.Value, error) {
	old, root := t.Root(), t.Arg(1).Table()
	if root == nil {
		return nothing, engine.Errorf("invalid type")
	}
	t.SetRoot(root)
	return old.Value(), nil
}

func setConstTable(t *engine.Thread) (engine.Value, error) {
	old, consts := t.Machine().Consts, t.Arg(1).Table()
	if consts == nil {
		return nothing, engine.Errorf("invalid type, expected table")
	}
	t.Machine().Consts = consts
	return old.Value(), nil
}

func assert(t *engine.Thread) (engine.Value, error) {
	if t.Arg(1).Truth() {
		return nothing, nil
	}
	if t.NumArgs() > 2 {
		if message, err := t.ToString(t.Arg(2)); err == nil {
			if text := heap.CString(message.Text()); len(text) < message.Len() {
				message, err = t.Machine().NewString(text)
			}
			return nothing, cmp.Or(err, t.Machine().ChargeBytes(message.Len()), engine.Throw(message))
		}
	}
	return nothing, engine.Errorf("assertion failed")
}

// printTo writes argument 1.
func printTo(t *engine.Thread, w io.Writer) (engine.Value, error) {
	text, err := t.ToString(t.Arg(1))
	if err != nil {
		return nothing, err
	}
	return nothing, writeText(t.Machine(), w, text.Text())
}

// writeText writes about a chunk at a time, and splits no character. As in sq,
// the text ends at its first NUL.
func writeText(m *engine.Machine, w io.Writer, text string) error {
	for {
		n := min(len(text), chunkSize)
		for n < min(len(text), chunkSize+utf8.UTFMax) && !utf8.RuneStart(text[n]) {
			n++
		}
		part := heap.CString(text[:n])
		if err := m.ChargeBytes(len(part)); err != nil {
			return err
		}
		if _, err := io.WriteString(w, part); err != nil || len(part) < n || n == len(text) {
			return err
		}
		text = text[n:]
	}
}

func compileString(t *engine.Thread) (engine.Value, error) {
	name := "unnamedbuffer"
	if t.NumArgs() > 2 {
		own, err := t.Machine().NewString(heap.CString(t.Arg(2).Text())) // the code must not keep the rest alive
		if err != nil {
			return nothing, err
		}
		name = own.Text()
	}
	fn, err := load.String(t.Machine(), name, t.Arg(1).Text())
	return fn, load.ScriptError(err)
}

func newArray(t *engine.Thread) (engine.Value, error) {
	length := intArg(t, 1)
	if length < 0 {
		return nothing, engine.Errorf("cannot make an array of negative length")
	}
	a, err := t.Machine().NewArray(length, 0)
	if err == nil {
		err = fill(t.Machine(), a.Items(), t.Arg(2))
	}
	return heap.ValueOf(a, err)
}

func callee(t *engine.Thread) (engine.Value, error) {
	level, ok := t.Level(1)
	if !ok {
		return nothing, engine.Errorf("no closure in the calls stack")
	}
	return level.Callee(), nil
}
