print({ a = 1, b = 2, "a": 3 }) // want duplicate-key
print({ [1] = 1, ["1"] = 2, [1.0] = 3 })
class Twice {
	function f() {}
	function f(x) {} // want duplicate-key: already on line 4
}
enum Colour { Red, Green, Red = 5 } // want duplicate-key
const ONE = 1
function repeats(a, b, a) { // want duplicate-parameter
	switch (a) {
		case 1: case "1": case b.next(): case b.next():
		case ONE: // want duplicate-case
		case Colour.Green: // want duplicate-case
		case b.x: case b . x: // want duplicate-case
	}
	if (a < 1) print(1)
	else if (a<1) print(2) // want duplicate-case
}
