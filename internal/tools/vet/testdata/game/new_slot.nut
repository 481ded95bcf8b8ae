score = 0 // want new-slot: use '<-'
lives <- 3
lives = 2
local t = { a = 1 }
t.a = 2
t.fresh = 3 // want new-slot: use '<-'
t["fresher"] = 3 // want new-slot
class Point {
	x = 0
	constructor() {
		x = 1
		y = 2 // want new-slot: declare it in the class
		this.z <- 3 // want new-slot: does not work on an instance
	}
	function register() { registered <- true }
}
Point.x = 1 // want new-slot: cannot change a class
Point.x <- 1
spawn("orc").nmae = "Grub" // want new-slot: did you mean 'name'?
