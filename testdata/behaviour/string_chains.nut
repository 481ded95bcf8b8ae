// However a string was put together, it equals its literal and finds the same slot.

local known = { ab1 = 1, ab = 2, a = 3, [""] = 4, ["1ab"] = 5, ["3a"] = 6, atextb = 7, ["a1.5null"] = 8, abab = 9 }
local function check(s) { print(s + ":" + (s in known ? known[s] : "-") + (s == ("" + s).slice(0) ? " " : "! ")) }
class Text { function _tostring() { return "text" } function _add(other) { return "a" } }
class Faulty { function _tostring() { throw "faulty" } }

local chains = [
    @(x, y, z) x + y + z,
    @(x, y, z) x + (y + z),
    @(x, y, z) (x + y) + (z ? z : ""),
    @(x, y, z) (z ? x + y : y + x) + z,
    function(x, y, z) { local s = x + y; check(s); return s + z },
    function(x, y, z) { local s = x; try { s = s + y; s = s + z } catch (e) {} return s },
    function(x, y, z) { local t = {}; local whole = (t.s <- x + y) + z; return t.s },
]
local triples = [
    ["a", "b", 1], ["a", "b", ""], ["", "", "a"], ["", "", ""], [1, "a", "b"], [1, 2, "a"],
    ["a", Text(), "b"], [Text(), 1, "b"], ["a", 1.5, null], ["a", "b", Faulty()], ["a", "b", "ab"],
]
foreach (chain in chains) {
    foreach (t in triples) try check(chain(t[0], t[1], t[2])) catch (e) print("<" + e + "> ")
    print("\n")
}

// Strings that grew from one start do not change each other.
local start = "a" + "b".slice(0), first = start + 1, second = start + "a" + "b"
foreach (s in [start, first, second, first.slice(0, 2), "AB1".tolower(), format("%s%d", start, 1)]) check(s)
print("\n")
