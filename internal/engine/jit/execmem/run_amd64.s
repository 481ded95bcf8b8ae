//go:build linux || windows

#include "go_asm.h"
#include "textflag.h"

// The frame holds the goroutine. It also makes the assembler save BP, which the code uses.
TEXT ·Run(SB), NOSPLIT, $8-56
	MOVQ fuel+32(FP), R15
	MOVQ $const_Refused, AX
	CMPB runtime·writeBarrier(SB), $0
	JNE  done
	MOVQ TLS, AX
	MOVQ 0(AX)(TLS*1), AX
	MOVQ AX, 0(SP)
	MOVQ code+0(FP), AX
	MOVQ thread+8(FP), R12
	MOVQ frame+16(FP), R13
	MOVQ slots+24(FP), R14
	CALL AX

done:
	MOVQ AX, result+40(FP)
	MOVQ R15, fuelLeft+48(FP)
	RET

// An x86 keeps its caches coherent by itself.
TEXT ·syncCaches(SB), NOSPLIT, $0-16
	RET
