// An array that loses items at its front, as it grows and shrinks past each of the
// sizes at which it changes its storage.
local function digest(a) { local h = a.len(); foreach (v in a) h = (h * 31 + (v == null ? 7 : v)) % 1000003; return h }
local queue = [], next = 0, taken = 0
foreach (round in [[700, 3, 1], [900, 1, 1], [450, 1, 4], [300, 2, 1], [340, 0, 1]]) {
	for (local i = 0; i < round[0]; i++) {
		for (local n = round[1]; n--;) queue.append(next++)
		for (local n = round[2]; n-- && queue.len();) taken = (taken * 31 + queue.remove(0)) % 1000003
	}
	print(queue.len() + " " + digest(queue) + " " + taken + "\n")
}
foreach (change in [@(a) a.insert(0, 5), @(a) a.resize(400), @(a) a.resize(3), @(a) a.extend(a), @(a) a.reverse(), @(a) a.clear(), function(a) { while (a.len() > 20) a.pop() }]) {
	local a = array(200).map(@(v, i) i)
	for (local i = 0; i < 90; i++) a.remove(0)
	change(a)
	a.append(1)
	print(digest(a) + " " + digest(clone a) + "\n")
}
for (local n = 0; n < 15; n++) {
	local a = array(n, n)
	for (local i = 0; i < 14; i++) a.append(i)
	print(digest(a) + " ")
}
print("\n")
