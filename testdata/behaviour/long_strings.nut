// Long strings as keys keep sq's order, and format can grow a text.
local function repeated(s, n) { local r = ""; while (n--) r += s; return r }
local function key(i) { return repeated("k", 250 + i % 12) + (i * 7919) + "end" }

local t = {}, order = ""
for (local i = 0; i < 60; i++) { t[key(i)] <- i; t[i] <- -i }
for (local i = 0; i < 60; i += 3) delete t[key(i)]
foreach (v in clone t) order += v + " "
print(order + "\n")
local found = 0
for (local i = 0; i < 70; i++) if (key(i) in t) found += t[key(i)]
print(found + " " + (key(1) == key(1)) + " " + (key(12) == key(24)) + "\n")

// A member with a long name hides _get.
local Proxy = class { function _get(k) { return "asked" } }
Proxy[key(5)] <- "own"
local delegated = {[key(5)] = "own"}.setdelegate({function _get(k) { return "asked" }})
for (local i = 0; i < 2; i++) print(Proxy()[key(5)] + " " + Proxy()[key(6)] + " " + delegated[key(5)] + " " + delegated[key(6)] + "\n")

local text = "", earlier = null
for (local i = 0; i < 120; i++) {
	text = format("%s%02x ", text, i)
	if (i == 80) earlier = text
}
print(text + "\n" + format("%s|%d", earlier, 1) + "\n" + text.len() + "\n")
// %s stops at a zero byte, however that has got into the text.
local grown = format("%s.", text)
grown += "+"
grown += "\0hidden"
print(format("%s!", grown).len() + "\n")
print(format("%s!", text + "\0tail").len() + " " + format("%s!", format("%s%c%s", text, 0, "tail")).len() + "\n")
foreach (args in [["%s%d", text], ["%s%d", text, "a"], ["%s%y", text, 1]])
	try format.pacall([this].extend(args)) catch (e) print(e + "\n")

// A blob's class can hide a byte with a member.
local Hiding = class extends blob {}
Hiding[1] <- "member"
local b = Hiding(3)
foreach (i, v in b) print(i + "=" + v + " " + b[i] + "\n")

// Both ways to append, in turn.
local mixed = ""
for (local i = 0; i < 300; i++) { mixed = format("%s%02x", mixed, i); mixed += i == 290 ? "\0" : " " }
print(mixed.len() + " " + mixed.slice(-40) + "\n")
