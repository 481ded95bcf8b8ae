function operators(a, b) {
	a == 1 // want no-effect: write '=' to assign
	a * 2 // want no-effect
	b.x = b.x // want no-effect
	greet // want no-effect: is not called
	a && b.run()
	print(a.x < a.x) // want same-operands
	print(a || b || a) // want same-operands
	print(a != a || a.pop() - a.pop())
	print(!"x" in a) // want precedence
	print(a & 1 == 0) // want precedence
	print(0 < a < 9) // want precedence
	print("is " + a ? "on" : "off") // want precedence
	print(typeof a == "int") // want typeof: did you mean 'integer'?
	print(typeof a != "strnig") // want typeof
	print(typeof a == "Vector")
}
