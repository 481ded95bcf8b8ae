pritn("a") // want unknown-name: did you mean 'print'?
::spwan("orc") // want unknown-name: did you mean 'spawn'?
greet(LIMIT + SHARED + later)
later <- 1
if ("optional" in getroottable()) print(optional)
try { maybe } catch (e) print(e)
function total(amount) { return amonut } // want unknown-name: did you mean 'amount'?
function walks() { return legs } // want unknown-name
function borrowed() { return legs }
borrowed.call(Animal(2))
local function down(n) { down(n) } // want unknown-name: cannot see its own name
down(1)
class Dog extends Animal {
	function sound() { return legs + this.legs + this.greet("x") + lges } // want unknown-name: did you mean 'legs'?
}
class Button extends Widget {
	function f() { return width + hieght } // want unknown-name
}
class Mystery extends world.pause() </ /> {
	function f() { return anything }
}

function describeTown() { return this.townName + this.twonName } // want unknown-name: 'twonName'
class Town { townName = ""; function describe() { return describeTown() } }
function import(library, name) {}
import("queue.heap", "Heap")
print(Heap())
