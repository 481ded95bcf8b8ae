# Prints the 20th Fibonacci number, and a greatest common divisor.
main
stack:
	s"fib(20) ="
instructions:
	push i20
	execFuncS s"fib" i1
	execFuncE s"writeln" i2
	clear
	push s"gcd(1071, 462) =" i1071 i462
	execFuncS s"gcd" i2
	execFuncE s"writeln" i2

fib
stack:
instructions:
	getVar i0
	push i2
	isLesserInt
	skipTrue
	jump recurse
	getVar i0
	return
	recurse:
	getVar i0
	push i1
	subtractInt
	execFuncS s"fib" i1
	getVar i0
	push i2
	subtractInt
	execFuncS s"fib" i1
	addInt
	return

gcd
stack:
instructions:
	getVar i1
	push i0
	isSameInt
	skipTrue
	jump recurse
	getVar i0
	return
	recurse:
	getVar i1
	getVar i0
	getVar i1
	modInt
	execFuncS s"gcd" i2
	return
