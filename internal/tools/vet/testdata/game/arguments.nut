greet() // want argument-count: 'greet' takes 1 to 2 arguments, but gets 0
greet(1, 2)
greet(1, 2, 3) // want argument-count
spawn() // want argument-count
spawn("orc").say("a", "b") // want argument-count
"abc".slice(1, 2, 3) // want argument-count: at most 2 arguments
Animal() // want argument-count
require("./lib/shared").reset() // want argument-count
local many = @(first, ...) first, either = @(a) a
many(1, 2, 3)
many() // want argument-count: at least 1 argument
either = @(a, b) a + b
either(1, 2)
class Bird extends Animal {
	constructor() { base.constructor() } // want argument-count
	function greet() { greet() }
}

spawn(1) // want argument-type: argument 1 of 'spawn' must be string, not number
spawn("orc", 1)
print(sqrt("4")) // want argument-type

local count = 1 + 2 // want not-callable
(print)("x")
print(count)

printf("%d%% of %-5s\n", 1, "a")
printf("%d of %s", 1) // want format: takes 2 values, but gets 1
print(format("%s", 1)) // want format
