function unused(parameter) {
	local never = 1 // want unused: never used
	local written // want unused: never read
	local _meant = 1, captured = 2
	written = 3
	foreach (key, value in []) print(@() captured)
}

function unreachable(a) {
	switch (a) {
		case 1:
			return 1
			break
		case 2:
			throw "two"
			print(a) // want unreachable
	}
	while (a) {
		if (a > 1) break; else continue
		a-- // want unreachable
	}
	return
		a + greet(1) // want unreachable: must start on its line
}

function conditions(a, b) {
	if (a = 1) print(a) // want assign-condition
	while (a = b) print(a) // want assign-condition
	print((a = 1) ? 2 : 3) // want assign-condition
	if ((a = b)) print(a)
	while (a = b.next()) print(a)

	if (a); // want empty-body
	while (b.next());
	for (; a < 3; a++); // want empty-body
	{
		print(a)
	}
	if (a)
		print(1)
		print(2) // want indentation
	if (a)
		print(1)
	print(2)
	for (local j = 0; j < 3; a++) print(j) // want loop-variable
}
