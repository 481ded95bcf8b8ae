// Each source fails on its line that says HERE.
local sources = [
	"local a = 1 +\n 2 +\n nope // HERE",
	"local a = 1\n * null // HERE\n + 2",
	"local a = abs(1)\n & // HERE\n (abs(1) + 0.5)",
	"if (1 == 1 &&\n 1 < {} // HERE\n) {}",
	"if (1 == 2 ||\n 1 < {} || // HERE\n 1) {}",
	"local a = true ?\n -{} : // HERE\n 2",
	"local a = [\n 1,\n [][0] // HERE\n]",
	"local a = [\n clone print // HERE\n]",
	"local a = [\n delete {}.x // HERE\n]",
	"local a = [\n resume 1 // HERE\n]",
	"local a = [\n 1 instanceof 2 // HERE\n]",
	"local a = 1,\n b = ::nope // HERE",
	"\"a\"\n .toupper()\n .nope() // HERE\n .len()",
	"\"a\"\n .toupper().len\n .nope // HERE",
	"abs( // HERE\n abs(1),\n abs(2))",
	"abs(\n abs(1, 2) // HERE\n)",
	"nope = // HERE\n abs(1)",
	"(1).x <- { // HERE\n a = abs(1)\n}",
	"local t = { x = null }\nt.x += // HERE\n abs(1)",
	"local a\na += // HERE\n abs(1)",
	"local a\nlocal f = @() [\n a += 1 // HERE\n]\nf()",
	"local a\nlocal f = @() [\n a++ // HERE\n]\nf()",
	"local t = { x = null }\nabs(\n t.x++) // HERE",
	"for (local i;\n true;\n i++) { // HERE\n abs(1)\n}",
	"for (local i = 0;\n i < nope; // HERE\n i++) {}",
	"foreach (x in\n abs(1)) // HERE\n abs(x)",
	"local t = {\n a = abs(1)\n b = 2, [null] = // HERE\n abs(1)\n}",
	"(@() {})() {\n nope = // HERE\n abs(1)\n}",
	"class A extends // HERE\n (abs(1)) {}",
	"class A {\n a = abs(1);\n [null] = 2 // HERE\n}",
	"local n = 1\nclass n.A { // HERE\n a = abs(1)\n}",
	"function f(a = 1,\n b = nope) {} // HERE",
	"local f = [\n function[1]() {} // HERE\n]",
	"local f = @()\n nope + // HERE\n 1\nf()",
	"throw \"a\" + // HERE\n abs(1)",
]

local blamed
seterrorhandler(function(e) {
	for (local level = 2; blamed == null; level++) {
		local call = getstackinfos(level)
		if (call.src == "source") blamed = call.line
	}
})
foreach (source in sources) {
	local here = split(source.slice(0, source.find("HERE")), "\n").len()
	blamed = null
	local run = compilestring(source, "source")
	try { newthread(run).call() } catch (e) {}
	if (blamed != here) print("line " + blamed + " is blamed in:\n" + source + "\n")
}
print(sources.len() + " sources\n")
