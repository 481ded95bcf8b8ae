# Reverses strings, and does sums in them.
reverse
stack:
	s""                      # the result grows on the stack
instructions:
	varCount i2              # 0: the argument, 1: an index
	getVar i0
	strLen
	setVar i1
	next:
	getVar i1
	push i0
	isGreaterInt
	skipTrue
	return
	getVar i1
	push i1
	subtractInt
	setVar i1
	getVar i0
	getVar i1
	readChar
	concatString
	jump next

main
stack:
	s"stressed # \"desserts\""
instructions:
	execFuncS s"reverse" i1
	execFuncE s"writeln" i1
	push s"café: " s"1.25"
	strToDouble
	push s"3"
	strToInt
	intToDouble
	multiplyDouble
	doubleToStr
	concatString
	execFuncE s"writeln" i1
