# The module main.nut of v1.0.nutpack. It has every section and every kind of
# constant, and prints "3 4 5000000000 1.5".
function main
	source s"main.nut"
literals:
	null
	true
	false
locals:
	total r2 counting done
instructions:
	.line 1
	LOADINT     r2 -300
counting:
	LOADINT     r2 0
	.line 2
	LOADINT     r3 3
	CLOSURE     r3 add
	MOVE        r4 r0
	CALL        r4 r3 r4 1
	.line 200
	NEWOBJ      r5 array 4
	APPENDARRAY r5 r4
	INCL        r2 1
	APPENDARRAY r5 r2
	APPENDARRAY r5 i5000000000
	LOAD        r6 d1.5
	APPENDARRAY r5 r6
	LOADNULLS   r6 3
next:
	FOREACH     r5 r6 done
	POSTFOREACH r5 r6 done
	PREPCALLK   r9 r0 s"print" r10
	LOAD        r11 s""
	JZ          r6 first
	LOAD        r11 s" "
first:
	ADD         r11 r11 r7
	CALL        - r9 r10 2
	JMP         next
done:
	.line 3
	RETURN

function add in main
params:
	n = r3
outers:
	total r2
instructions:
	GETOUTER    r2 total
	ADD         r2 r2 r1
	SETOUTER    - total r2
	RETURN      r2

function @1 in add
	generator
outers:
	total o0
instructions:
	GETOUTER    r1 total
	YIELD       r1
	RETURN
