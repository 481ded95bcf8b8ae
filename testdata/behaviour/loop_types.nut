// Counting loops go on when their counter or limit changes type.

class Count {
    n = 0
    constructor(n) { this.n = n }
    function _add(d) { return Count(n + d) }
    function _cmp(other) { return n - other.n }
    function _tostring() { return "c" + n }
}
function count(from, to, change) {
    local turns = 0
    try {
        for (local i = from; i < to; i++) {
            print(i + " ")
            if (++turns == 2) i = change(i)
            if (turns > 5) break
        }
        for (local i = to; i >= from; --i) {
            print(i + " ")
            if (++turns > 9) break
        }
    } catch (e) print(e)
    print("\n")
}
foreach (change in [@(i) i, @(i) i + 0.5, @(i) "1", @(i) null, @(i) 0x7fffffffffffffff]) {
    count(0, 4, change)
    count(0.5, 3, change)
    count(0, 2.5, change)
}
count(Count(0), Count(3), @(i) i)
count("a", "a111", @(i) i)

local limit = 5, lower = function() { limit -= 1.5 }
for (local i = 0; i < limit; i++) lower()
print(limit + "\n")

function numbers() { yield 1; yield null; return 3 }
foreach (container in [[1, 2], "ab", { a = 1 }, numbers(), class { m = 1 }, [], numbers(), blob(1), [3]])
    foreach (k, v in container) print(k + "=" + v + " ")
print("\n")
