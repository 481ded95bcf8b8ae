function sign(x) {
	if (x < 0)
		return -1
	return x > 0 ? 1 : 0
}
return sign(3) + sign(0)
