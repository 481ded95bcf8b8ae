// A table literal has sq's order and values, whatever happens while it is filled.

function entries(t) {
    local text = ""
    foreach (key, value in t) text += key + "=" + (typeof value == "table" ? "{" + entries(value) + "}" : value) + " "
    return text
}
function fail(really) { if (really) throw "failed"; return 0 }
function grow(t) { for (local i = 0; i < 5; i++) t["k" + i] <- i; return t }

local makers = [
    @(n) { a = 1, b = 2, a = n, c = 4, b = n + 1 },
    @(n) { a = 1, [n] = 2, b = 3, ["a"] = 4, [1] = 5 },
    @(n) { [0] = 1, [4] = 2, [8] = 3, [1.5] = 4, [true] = 5, [1] = 6, [1.0] = 7, [false] = n },
    @(n) { a = 1, b = fail(n == 1), c = 3 },
    @(n) { a = 1, [n ? "b" : null] = 2, c = 3 },
    @(n) { a = n ? { x = 1 } : { y = 2 }, b = n && { z = 3 }, c = n || { w = 4 } },
    @(n) { "json": n, "a b": null, c = null },
    @(n) grow({ a = n, b = 2, c = 3 }),
    @(n) clone { a = n, b = 2, c = 3, d = 4 },
    @(n) (n ? { a = 1 } : { b = 2 }).rawset("c", 3),
    @(n) { v = (n ? {} : { b = 2 }).c <- 3 },
    @(n) { v = ({ a = 1 }.b <- n), w = "b" in { a = 1 } },
    @(n) grow({ a = 1 }) { b = n, k1 = 9 },
    function(n) { local t = {}; t.a <- t.len(); if (n) t.b <- 2; t.c <- "d" in t; t.d <- 4; return t },
    function(n) { local t = { old = 1 }; try t = { a = 1, b = fail(n) } catch (e) {} return t },
    function(n) { local t = { a = 1 }; t = { b = t.a, c = t.len(), d = n }; return t },
    function(n) { local t = { a = 1, b = 2, c = 3, d = 4, e = 5 }; delete t.b; delete t.e; t.f <- n; return t },
]
foreach (make in makers) {
    for (local n = 0; n < 3; n++) {
        try {
            local t = make(n)
            print(entries(t) + "| ")
            t.clear()
        } catch (e) print(e + " | ")
    }
    print("\n")
}
