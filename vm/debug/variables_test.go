package debug_test

import (
	"strings"
	"testing"

	"github.com/google/go-dap"

	"github.com/filbert-vm/filbert/vm"
)

const enemyScript = `const LIMIT = 9
score <- 5
local bonus = 10
class Actor { function name() { return "actor" } }
class Enemy extends Actor {
	hp = 3
	bag = null
	function name() { return "enemy" }
	function hit(damage) {
		local total = damage + bonus
		foreach (item in bag) {
			local damage = 0.5
			hp -= total
		}
		return hp + "/" + total + "/" + bonus + "/" + bag[0].n
	}
}
local enemy = Enemy()
enemy.bag = [{n = 1, ["a b"] = null, [7] = true}]
local result = enemy.hit(2)
return result`

func stopInEnemy(t *testing.T) *debuggee {
	d := newDebuggee(t)
	d.breakAt(onLine(13))
	d.start(enemyScript)
	d.expectStop("breakpoint hit:13 main:20")
	return d
}

func TestVariables(t *testing.T) {
	d := stopInEnemy(t)
	d.equal(d.list(1, "Locals"), `this: instance {bag = array(1), hp = 3}; total: 12; item: {[7] = true, ["a b"] = null, n = 1}; damage: 0.5`)
	d.equal(d.list(1, "Outers"), "bonus: 10")
	d.equal(d.list(1, "Locals", "this"), "bag: [table(3)]; hp: 3; (class): class")
	d.equal(d.list(1, "Locals", "this", "(class)", "(base)"), "name: function name()")
	d.equal(d.list(1, "Locals", "this", "(class)", "hit"), "bonus: 10")
	slots := d.variables(fields{"variablesReference": d.open(1, "Locals", "this", "bag", "[0]")})
	d.equal(rows(slots), `[7]: true; ["a b"]: null; n: 1`)
	for _, v := range slots {
		d.equal(d.eval(1, v.EvaluateName), v.Value)
	}
	if globals := d.list(2, "Globals"); !strings.Contains(globals, "score: 5") || strings.Contains(globals, "print") {
		t.Errorf("the globals are %s", globals)
	}
	d.finish("-9/12/10/1")
}

func TestEvaluate(t *testing.T) {
	d := stopInEnemy(t)
	for _, tt := range []struct {
		frame      int
		text, want string
	}{
		{1, "total + damage + bonus + hp + score + LIMIT", "39.5"},
		{1, "name() + base.name()", `"enemyactor"`},
		{1, "[1, 2].map(@(x) x * total) // a comment", "[12, 24]"},
		{1, "{a = 1.0};", "{a = 1.0}"},
		{1, "local n = 0; foreach (x in bag) n++; return n", "1"},
		{1, `"a\"\n\x01\xff" + "é"`, `"a\"\n\x01\xffé"`},
		{1, "array(100, 0)", "array(100) [0, 0, 0, 0, 0, ...]"},
		{1, "enemy", "error: the index 'enemy' does not exist"},
		{2, "enemy.hp + vargv.len()", "3"},
		{0, "score", "5"},
		{3, "1", "error: there is no frame 3"},
		{1, "1 +", "error: the text is incomplete"},
		{1, "throw [1]", "error: [1]"},
		{1, "suspend()", "error: cannot suspend through native calls/metamethods"},
		{1, "1 + * 2", "error: expected an expression, found '*'"},
		// These move the stack, or overflow it, under the stopped call.
		{0, "function deep(n) { return n ? deep(n - 1) + 1 : 0 }", "null"},
		{1, "deep(10000) + total", "10012"},
		{1, "deep(-1)", "error: stack overflow"},
		{2, "Enemy().hit", "function hit(damage)"},
	} {
		if got := d.eval(tt.frame, tt.text); got != tt.want {
			t.Errorf("%s\n got %s\nwant %s", tt.text, got, tt.want)
		}
	}
	d.finish("-9/12/10/1")
}

func TestSetValues(t *testing.T) {
	d := stopInEnemy(t)
	set := func(reference int, name, value string) string {
		args := fields{"variablesReference": reference, "name": name, "value": value}
		return d.must("setVariable", args).(*dap.SetVariableResponse).Body.Value
	}
	d.eval(0, "function deep(n) { return n ? deep(n - 1) + 1 : 0 }")
	d.equal(set(d.open(1, "Locals"), "total", "deep(5000) - 4990 - total"), "-2")
	d.equal(set(d.open(1, "Locals", "this"), "hp", "100"), "100")
	d.equal(set(d.open(1, "Locals", "item"), "n", `"x"`), `"x"`)
	d.equal(set(d.open(1, "Outers"), "bonus", "20"), "20")
	d.equal(d.eval(1, "total *= 2"), "-4")
	d.must("setExpression", fields{"frameId": 2, "expression": "bonus", "value": "bonus + 1"})
	d.refused("setVariable", fields{"variablesReference": d.open(1, "Locals"), "name": "this", "value": "1"}, "cannot be set")
	d.refused("setVariable", fields{"variablesReference": d.open(1, "Locals"), "name": "nope", "value": "1"}, "no variable")
	d.refused("setVariable", fields{"variablesReference": d.open(1, "Locals"), "name": "total", "value": "nope"}, "does not exist")
	d.finish("104/-4/21/x")
}

func TestLargeAndCyclicContainers(t *testing.T) {
	d := newDebuggee(t)
	d.breakAt(onLine(4))
	d.start(`local list = array(25000).map(@(_, i) i), table = {}, loop = {}
	for (local i = 0; i < 2000; i++) table[i] <- i
	loop.me <- loop
	return list[24999]`)
	d.expectStop("breakpoint main:4")
	list := d.open(1, "Locals", "list")
	d.equal(rows(d.variables(fields{"variablesReference": list, "filter": "indexed", "start": 24998, "count": 9})), "[24998]: 24998; [24999]: 24999")
	d.equal(rows(d.variables(fields{"variablesReference": list, "filter": "named"})), "")
	d.equal(rows(d.variables(fields{"variablesReference": list, "start": -5})[9999:]), "[9999]: 9999; ...: 15000 more")
	d.equal(rows(d.variables(fields{"variablesReference": d.open(1, "Locals", "table"), "filter": "indexed", "start": 1500, "count": 1})), "[1500]: 1500")
	d.equal(d.list(1, "Locals", "loop", "me", "me"), "me: {me = table(1)}")
	d.must("setVariable", fields{"variablesReference": list, "name": "[24999]", "value": "-1"})
	d.finish("-1")
}

type ship struct {
	Fuel int
	Name string
}

func TestGoValuesAndSuspendedThreads(t *testing.T) {
	d := newDebuggee(t, vm.WithStdout(nil))
	player := &ship{Fuel: 3, Name: "Ada"}
	if err := d.m.Set("player", player); err != nil {
		t.Fatal(err)
	}
	d.breakAt(onLine(6))
	d.start(`local co = newthread(function(n) {
		suspend()
		return n
	}), bytes = blob(2), weak = co.weakref()
	co.call(4)
	return co.wakeup()`)
	d.expectStop("breakpoint main:6")
	d.equal(d.list(1, "Globals", "player"), `Fuel: 3; Name: "Ada"; (class): class`)
	d.must("setVariable", fields{"variablesReference": d.open(1, "Globals", "player"), "name": "Fuel", "value": "8"})
	d.equal(d.list(1, "Locals", "bytes"), "[0]: 0; [1]: 0")
	d.equal(d.list(1, "Locals", "weak"), "(target): thread, suspended")
	d.equal(d.list(1, "Locals", "co"), "#0: anonymous function at test.nut:2")
	d.must("setVariable", fields{"variablesReference": d.open(1, "Locals", "co", "#0"), "name": "n", "value": "5"})
	d.finish("5")
	if player.Fuel != 8 {
		t.Errorf("the fuel is %d, want 8", player.Fuel)
	}
}

func TestVariablesOfAWaitingThread(t *testing.T) {
	d := newDebuggee(t)
	d.breakAt(onLine(3))
	d.start(`local n = 1
	local got = newthread(function() {
		return 10
	}).call()
	return got + n`)
	d.expectStop("breakpoint anonymous function:3 call (native):0 main:4")
	d.equal(d.eval(3, "++n"), "2")
	d.equal(d.eval(2, "1"), "1")
	d.finish("12")
}
