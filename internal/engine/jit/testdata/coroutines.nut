function count(n) { for (local i = 0; i < n; i++) yield i; return "end" }
function mixed(x) { yield x; yield 2.5; local s = "s" + x; yield s; try { yield [s]; throw "inner" } catch (e) { yield e } yield }
function chain(source) { foreach (i, v in source) if (i != 1) yield [i, v] }
function relay(n) { yield n; return count(n) }
function sharing() { local n = 0, f = @() ++n; while (f() < 4) yield n }
function failing() { yield 1; throw "failed" }
function selfish() { yield 1; resume ::running }
foreach (start in [@() count(5), @() mixed(1), @() chain(chain(count(6))), @() relay(2), sharing, failing, @() ::running <- selfish()]) {
	each("local all = []; foreach (v in a()) all.append(v); return all", [[start, start, start]])
	local g = start()
	each("return [resume a, a.getstatus()]", [array(9, g)])
}

function inner(v) { return suspend(v) }
local bodies = [
	function(n) { while (true) n += suspend(n) },
	function(n) { suspend(); suspend(1, 2); local v = inner(2.5); inner(v); return "done" },
	function(n) { try { while (true) if (suspend(n) == 3) throw "three" } catch (e) { suspend(e) } throw "last" },
	function(n) { local t = newthread(function() { while (true) suspend(suspend(0) * 2) }); t.call(); while (true) suspend(t.wakeup(n++)) },
	function(n) { suspend(n); [1].map(@(v) suspend(v)) },
	function(n) { foreach (v in (function() { while (true) yield suspend(n) })()) n += v },
	function(n) { suspend(n); suspend(::self.wakeup()) },
	function(n) { suspend(n); setdebughook(function(kind, source, line, name) { ::print(kind.tochar()) }); while (true) inner(n) },
]
local shared = make("return a.wakeup(b)")
foreach (body in bodies) foreach (wake in [make("local r = a.wakeup(b); return [r, a.getstatus()]"), make("a.wakeup()"), shared]) {
	::self <- newthread(body)
	self.call(1)
	for (local i = 0; i < 7; i++) print(outcome(wake, self, i) + "\n")
}
repeat(3, @(i) inner(i))

// A generator that has ended stays ended, however it was made.
local makers = [function(x) { yield x }, function(x, y = 2) { yield y; return 3 }, function(x) { local f = @() x++; yield f; return f() },
	function(x) { try { yield 1; return 2 } catch (e) {} }, function(x) { if (false) yield; return x }]
each("local g = a(7), all = []; foreach (v in g) all.append(v); return [all, g.getstatus(), a(1).getstatus()]", makers.map(@(f) [f, f, f]))
each("local g = a(7); return [resume g, resume g, g.getstatus(), ::outcome(@(a, b, c) resume g, 0)]", makers.map(@(f) [f, f, f]))
