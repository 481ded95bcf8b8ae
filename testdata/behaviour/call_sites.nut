// One call site meets every kind of callee, as a call and as a tail call.

class Point { x = 0; constructor(x = 9) { this.x = x } function _tostring() { return "point" + x } }
class Empty { function _tostring() { return "empty" } }
class Callable { function _call(self, ...) { return self.name + vargv.len() } }
local shared = []
local callees = [
    @(a) name + a, @(a, b = 2) a + b, @(a = 1, b = shared) b.append(a).len(), @(...) vargv.len(), @(a, ...) a + vargv.len(),
    @() "none", (@(a) name).bindenv({ name = "bound" }), function(a) { yield a }, Point, Empty, Callable(),
    {}.setdelegate({ _call = @(self, a) "table" + a }), type, abs, {}, null,
]
local env = { name = "env" }
::bound <- { name = "bound" }
callees[6] = callees[6].bindenv(::bound)
local sites = [
    function(f) { local r = f(1); return r }, function(f) { return f(1) }, function(f) { return f() }, function(f) { return f(1, 2, 3) },
    function(f) { local kept = 1, get = @() kept; return f(get()) }, function(f) { try { return f(1) } catch (e) { return "caught" } },
]
foreach (site in sites) {
    foreach (f in callees) for (local i = 0; i < 2; i++) {
        try {
            local r = site.pacall([env, f])
            print((typeof r == "generator" ? resume r : r) + " ")
        } catch (e) print("<" + e + "> ")
    }
    print("\n")
}

// A tail call swaps its arguments, closes its outers and leaves the stack.
function swap(a, b, n) { if (n == 0) return a + b; return swap(b, a, n - 1) }
function gather(n, got) { if (n == 0) return got; got.append(@() n); return gather(n - 1, got) }
function caller() { return getstackinfos(2).func }
function middle() { return caller() }
function outer() { local name = middle(); return name }
function last(x) { return x }
function generate() { yield 1; return last(2) }
local g = generate()
print(swap("a", "b", 5) + " " + gather(3, []).reduce(@(s, f) s + f(), "") + " " + outer())
print(" " + resume g + resume g + g.getstatus() + "\n")
