package stdlib_test

import (
	"context"
	"errors"
	"runtime"
	"slices"
	"strings"
	"testing"
	"testing/fstest"
	"unicode/utf8"

	"github.com/filbert-vm/filbert/stdlib"
	"github.com/filbert-vm/filbert/vm"
)

const mebibyte = 1 << 20

// heavyCalls each work through a mebibyte in one call. Their arguments are a
// string of letters and one of spaces.
var heavyCalls = []string{
	`format(letters)`, `format("%s", letters)`, `printf("%s", letters)`, `strip(spaces)`, `lstrip(spaces)`, `rstrip(spaces)`,
	`split(letters, ",")`, `split(spaces, " ", true)`, `split("a", spaces)`, `escape(letters)`,
	`startswith(letters, letters)`, `endswith(letters, letters)`,
	`letters.find("b")`, `letters.find(letters.slice(0, 300) + "b")`, `spaces.tointeger()`, `compilestring(spaces)`,
	`letters.toupper()`, `blob(1 << 20)`, `blob().resize(1 << 20)`,
	`regexp("b").search(letters)`, `regexp("(a*)b").capture(letters)`, `regexp("(?:a+)+").match(letters)`,
	`regexp2("b").search(letters)`, `regexp2("(a*)b").capture(letters)`, `regexp2("a+").match(letters)`,
	`file("spaces", "rb").readblob(1 << 20)`, `dofile("spaces")`,
}

func callHeavy(ctx context.Context, script string, options ...vm.Option) error {
	letters, spaces := strings.Repeat("a", mebibyte), strings.Repeat(" ", mebibyte)
	options = append([]vm.Option{vm.WithStdout(nil), vm.WithFS(fstest.MapFS{"spaces": {Data: []byte(spaces)}})}, options...)
	script = "local letters = vargv[0], spaces = vargv[1]\ntry {\n" + script + "\n} catch (e) {}"
	_, err := vm.LoadString("heavy.nut", script, options...).CallContext(ctx, letters, spaces)
	return err
}

func TestWorkIsCharged(t *testing.T) {
	if err := callHeavy(t.Context(), `strip(letters)`, vm.WithMaxSteps(1000)); err != nil {
		t.Errorf("a call with little work: %v", err)
	}
	for _, call := range heavyCalls {
		if err := callHeavy(t.Context(), call, vm.WithMaxSteps(1000)); !errors.Is(err, vm.ErrStepLimit) {
			t.Errorf("%s: got %v, want the step limit", call, err)
		}
	}
}

// A cancellingWriter ends a context when a script first prints.
type cancellingWriter context.CancelFunc

func (cancel cancellingWriter) Write(p []byte) (int, error) {
	cancel()
	return len(p), nil
}

func TestWorkIsCancelled(t *testing.T) {
	for _, call := range heavyCalls {
		ctx, cancel := context.WithCancel(t.Context())
		var after strings.Builder
		err := callHeavy(ctx, `error("cancel");`+call+`; print("finished")`, vm.WithStderr(cancellingWriter(cancel)), vm.WithStdout(&after))
		if cancel(); !errors.Is(err, context.Canceled) || after.Len() > 0 {
			t.Errorf("%s: got %v and %d bytes of output, want it cancelled", call, err, after.Len())
		}
	}
}

func TestMemoryIsReserved(t *testing.T) {
	const limit = 8 * mebibyte
	for _, script := range []string{
		`blob(100 << 20)`,
		`blob().resize(100 << 20)`,
		`local b = blob(1); for (;;) { b.seek(0, 'e'); b.writeblob(b) }`,
		`local all = []; for (;;) all.push(blob(1 << 16))`,
		`local args = array(102, letters); args[1] = ""; while (args[1].len() < 200) args[1] += "%s"; format.acall(args)`,
		`split(spaces, " ")`,
		`stdin.readblob(100 << 20)`,
		`local all = []; for (;;) all.push(regexp(letters.slice(0, 1000)))`,
		`local all = []; for (;;) all.push(regexp2("a{1000}"))`,
		`local all = []; for (local i = 0; ; i++) { all.push(regexp("(b)")); all.top().match(letters + i) }`,
	} {
		var before, after runtime.MemStats
		runtime.ReadMemStats(&before)
		err := callHeavy(t.Context(), script, vm.WithMaxMemory(limit), vm.WithLibrary(stdlib.IO(zeros{})))
		runtime.ReadMemStats(&after)
		if allocated := after.TotalAlloc - before.TotalAlloc; !errors.Is(err, vm.ErrMemoryLimit) || allocated > 10*limit {
			t.Errorf("%s: got %v after %d bytes, want the memory limit", script, err, allocated)
		}
	}
}

func TestGarbageIsFree(t *testing.T) {
	for _, script := range []string{
		`for (local i = 0; i < 40; i++) blob(1 << 20)`,
		`local all = []; for (local i = 0; i < 40; i++) { all.push(regexp("(b)")); all.top().match(letters) }`,
		`for (local i = 0; i < 40; i++) file("spaces", "rb").readblob(1 << 20)`,
	} {
		if err := callHeavy(t.Context(), script, vm.WithMaxMemory(8*mebibyte)); err != nil {
			t.Errorf("%s: %v", script, err)
		}
	}
}

func TestHugeObjectWithoutCap(t *testing.T) {
	for _, script := range []string{`blob(1 << 40)`, `blob().resize(1 << 40)`} {
		if got := evaluate(t, script); !strings.HasPrefix(got, "error: out of memory") {
			t.Errorf("%s: got %q", script, got)
		}
	}
}

func TestLongTextIsMeasuredFirst(t *testing.T) {
	const formatCopies = `local args = array(2 + n, letters); args[1] = ""; while (args[1].len() < 2 * n) args[1] += "%s"; format.acall(args)`
	const inputs = 6 * mebibyte // what callHeavy takes
	for _, c := range []struct {
		script    string
		limit     int64
		want      error
		allocates uint64
	}{
		{`local n = 20; ` + formatCopies, 24 * mebibyte, nil, 20 * mebibyte},
		{`local n = 30; ` + formatCopies, 24 * mebibyte, vm.ErrMemoryLimit, 0},
		{`local n = 1100; ` + formatCopies, 0, nil, 0}, // the script catches the error
		{`local s = "\xff"; while (s.len() < 1 << 19) s += s; escape(s)`, 4 * mebibyte, vm.ErrMemoryLimit, 3 * mebibyte},
	} {
		var before, after runtime.MemStats
		runtime.ReadMemStats(&before)
		err := callHeavy(t.Context(), c.script, vm.WithMaxMemory(c.limit))
		runtime.ReadMemStats(&after)
		if allocated := after.TotalAlloc - before.TotalAlloc; !errors.Is(err, c.want) || allocated > inputs+c.allocates {
			t.Errorf("%s: got %v after %d bytes, want %v", c.script, err, allocated, c.want)
		}
	}
}

func TestLongOutputEndsAtNul(t *testing.T) {
	var out strings.Builder
	if err := callHeavy(t.Context(), `print(letters + "b\0" + letters); printf("%s%c%s", spaces, 0, letters)`, vm.WithStdout(&out)); err != nil {
		t.Fatal(err)
	}
	if want := strings.Repeat("a", mebibyte) + "b" + strings.Repeat(" ", mebibyte); out.String() != want {
		t.Errorf("got %d bytes, want %d", out.Len(), len(want))
	}
}

// A logger keeps each write apart.
type logger []string

func (l *logger) Write(p []byte) (int, error) {
	*l = append(*l, string(p))
	return len(p), nil
}

func TestLongOutputSplitsNoCharacter(t *testing.T) {
	var writes logger
	text := strings.Repeat("€", 100_000)
	if _, err := vm.LoadString("test.nut", `print(vargv[0])`, vm.WithStdout(&writes)).Call(text); err != nil {
		t.Fatal(err)
	}
	if strings.Join(writes, "") != text || slices.ContainsFunc(writes, func(s string) bool { return !utf8.ValidString(s) }) {
		t.Errorf("the %d writes are not the text in whole characters", len(writes))
	}
}

func TestLongArguments(t *testing.T) {
	const setup = `local a = "a"; while (a.len() < 1 << 17) a += a; local spaces = " "
		while (spaces.len() < 1 << 17) spaces += spaces
		return `
	for _, c := range []struct{ script, want string }{
		{`(spaces + "12 " + a).tointeger()`, "12"},
		{`("1.5," + a).tofloat()`, "1.5"},
		{`a.tointeger(16)`, "error: cannot convert the string: a number has at most 65536 characters"},
		{`(a + "b").find(a.slice(0, 300) + "b")`, "130772"},
		{`(spaces + a + "b").find(a + "b")`, "131072"},
		{`(spaces + "\0" + a).find(a)`, "null"},
		{`(a + "c").find(a + "b")`, "null"},
		{`a.find(a + "a")`, "null"},
		{`format("%d%s|" + spaces + "%5s%%", 1, a + "\0b", "c") == "1" + a + "|" + spaces + "    c%"`, "true"},
		{`escape(a + "\n" + spaces + "\"") == a + @"\x0a" + spaces + "\\\""`, "true"},
		{`(function(n) { local f = "", all = "", args = [this, null]
			for (local i = 0; i < n; i++) { f += "%d,"; all += i + ","; args.push(i) }
			args[1] = f; return format.acall(args) == all })(30000)`, "true"},
		{`(a + "b") <=> (a + "d")`, "-2"},
		{`("\0" + a + "b") <=> ("\0" + a + "d")`, "0"},
		{`regexp2("^b{200}|^a{200}").search(a).end`, "200"},
		{`regexp2("^a{200}").search(" " + a)`, "null"},
	} {
		v, err := vm.LoadString("long.nut", setup+c.script).Call()
		got := v.String()
		if err != nil {
			got = "error: " + strings.TrimPrefix(err.Error(), "long.nut:3: ")
		}
		if got != c.want {
			t.Errorf("%s: got %s, want %s", c.script, got, c.want)
		}
	}
}

type zeros struct{}

func (zeros) Read(p []byte) (int, error) {
	clear(p)
	return len(p), nil
}
