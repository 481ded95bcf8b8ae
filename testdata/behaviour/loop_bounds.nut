// Counting loops whose bound, or whose counter, is not always an integer.
function count(first, bound) {
	local turns = 0
	for (local i = first; i < bound; i++) turns++
	return turns
}
print(count(0, 3) + " " + count(0, 3.5) + " " + count(0.5, 3) + " " + count(0, 3) + " " + count(0, null) + "\n")

local bound = 6
for (local i = 0; i <= bound; i++) {
	print(i + " ")
	bound = i % 2 ? 4.5 : 9
}
for (local i = 3; i > 0.5; i--) print(i + " ")
try for (local i = 0; i < bound; i++) bound = "text"
catch (e) print(e + "\n")
