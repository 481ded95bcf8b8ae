# Fills an array with squares, and changes one cell of a grid.
main
stack:
instructions:
	varCount i2              # 0: the array, 1: an index
	emptyArray
	push i6
	setLen
	setVar i0
	push i0
	setVar i1
	loop:
	getVar i1
	getVar i0
	getLen
	isLesserInt
	skipTrue
	jump done
	getVar i1                # array[index] = index * index
	getVar i0
	getVar i1
	getVar i1
	multiplyInt
	modifyArray i1
	pop i1
	getVar i1
	push i1
	addInt
	setVar i1
	jump loop
	done:
	getVar i0
	execFuncE s"writeln" i1

	push i2 i0               # grid[0][2] = 9
	push [[i1,i2,i3],[i4,i5,i6]] i9
	modifyArray i2
	execFuncE s"writeln" i1
