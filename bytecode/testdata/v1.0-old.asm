# The module lib/old.nut of v1.0.nutpack.
file:
	release 3.0

function main
	source null
instructions:
	LOADINT r2 -1
	RETURN  r2
