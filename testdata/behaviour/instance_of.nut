// instanceof at every distance, on either side of what the loop searches itself.
local classes = [class {}]
for (local i = 1; i < 20; i++) { local top = classes.top(); classes.append(class extends top {}) }
local other = class { function _typeof() { return "other" } }
foreach (c in classes) {
	local obj = c(), row = typeof obj + " "
	foreach (ancestor in classes) row += obj instanceof ancestor ? "y" : "n"
	print(row + " " + (obj instanceof other) + "\n")
}
foreach (v in [null, 1, "s", {}, classes[0], other()]) {
	print(typeof v + " " + (v instanceof classes[0]) + " ")
	try { print(classes[0]() instanceof v) } catch (e) { print(e) }
	print("\n")
}
