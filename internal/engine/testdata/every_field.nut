// Puts a reference in every field of every kind of object, and calls look().
local replaced = vargv[0]

class Base </ about = "class" /> {
	</ about = "field" /> items = []
	</ about = "method" /> function method(by = [1]) { return by }
	function _tostring() { return "" }
}
class Derived extends Base {
	function method(by = [2]) { return base.method(by) }
}
class Hosted extends Body {
	</ about = "preset" /> Name = "a default for Go"
}

getconsttable().OBJECT <- [1]
local record = {a = [], b = [], c = [], d = []}, grown = {}
for (local i = 0; i < 4; i++) grown[i] <- []
foreach (key in ["a", "b", "c"]) grown[key] <- []

::kept <- [
	Derived(), Hosted, record, clone {x = 1}, grown, {[0] = 1, [4] = 2, [8] = 3},
	{}.setdelegate({}), userdata({}), record.weakref(), "text".weakref(),
	print.bindenv(record), (@() record).bindenv(grown), compilestring("return OBJECT")
]
kept.top()()

function walk() {
	foreach (n in count) {
		look()
		yield n
	}
}

function waitsForAnother() {
	newthread(function() { for (;;) {} }).call()
}

local thread = newthread(function() {
	local first = [], second = []
	local change = @() first = second = []
	seterrorhandler(@(e) e)
	setdebughook(@(...) null)
	local walking = walk()
	resume walking
	look()
})
::kept.append(thread)
thread.call()
