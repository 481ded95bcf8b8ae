// Without a function, sort must give what it gives with one.
local seed = 1
local function random(n) { seed = (seed * 1103 + 12345) % 65521; return seed % n }
local function agrees(length, make) {
	local plain = array(length).map(@(v) make()), general = clone plain
	plain.sort()
	general.sort(@(a, b) a <=> b)
	foreach (i, v in plain) if (typeof v != typeof general[i] || "" + v != "" + general[i]) return false
	return true
}
print(agrees(9000, @() random(5000) - 2500) + "\n")
print(agrees(9000, @() random(3)) + "\n")
print(agrees(500, @() random(100) / 4.0 - 5) + "\n")
print(agrees(500, @() [0.0, -0.0, 1.5][random(3)]) + "\n")
print(agrees(500, @() [1, 1.0, 2][random(3)]) + "\n")
print(agrees(500, @() "k\xe9".slice(random(3)) + random(50)) + "\n")
print(agrees(500, @() "a\x00" + "z" + random(50)) + "\n")
