// Code that sq's peephole optimiser gets wrong. The expected values are the
// language's, not what sq prints.

function show(label, value) { print(label + ": " + value + "\n") }
function pair(a, b) { return a + " " + b }

local one = 1, two = 2, no = false, copy = null

show("comparison before a condition", pair(one < two, no ? "yes" : "no"))
local less = one < two, picked = no ? "yes" : "no"
show("the same in a declaration", pair(less, picked))
show("comparison dropped by a comma", (one < two, no) ? "yes" : "no")

local first = 7, second = (copy = first)
show("assignment in an initialiser", first + " " + second + " " + copy)
for (local i = 3, j = i; j == 3; j++) show("initialiser from its neighbour", pair(i, j))

function afterCall(x) { return pair(1, 2), x }
show("call before a returned local", afterCall("local"))

local steps = ""
for (local i = 0; i < 6; i = i < 2 ? i + 1 : i + 2) steps += i
show("conditional in a loop's step", steps)
steps = ""
for (local s = "a"; s.len() < 3; s = (s == "a" ? "b" : "c") + "d" + (s == "a" ? "" : "e")) steps += s + " "
show("literals across a jump in a loop's step", steps + "end")

local key = "member"
class Marked { </ note = "kept" /> [key] = 1 }
show("attributes of a member named by a local", Marked.getattributes("member").note)
