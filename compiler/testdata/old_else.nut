// The forms of else that 3.0 allowed.

function pick(n) { if (n == 1) return "one" else if (n == 2) return "two" else return "many" }
print(pick(1) + " " + pick(2) + " " + pick(3) + "\n")

local t = null
if (!t) t = { a = "table" }; else t = null
print(t.a + "\n")

if (false) { print("no\n") }; else if (false) { print("no\n") }
; else { print("semicolon on its own line\n") }

if (true) if (false) { print("no\n") }; else print("the nearest if\n")
if (false) while (true) t = 1 else print("after a loop\n")
