local kept = 1
function broken(a) {
	local x = a +* kept // want syntax: expected an expression
	pritn(x) // want unknown-name
	greet() // want argument-count
}
half <- { a: 1 } // want syntax
print(half, "x" "\q") // want syntax
