//go:build linux

#include "go_asm.h"
#include "textflag.h"

#define FULL_SYSTEM $15
#define INNER_SHAREABLE $11

TEXT ·Run(SB), NOSPLIT, $0-56
	MOVD  fuel+32(FP), R23
	MOVD  $const_Refused, R0
	MOVBU runtime·writeBarrier(SB), R1
	CBNZ  R1, done
	MOVD  code+0(FP), R0
	MOVD  thread+8(FP), R20
	MOVD  frame+16(FP), R21
	MOVD  slots+24(FP), R22
	ISB   FULL_SYSTEM           // the goroutine may have written the code on another core
	CALL  (R0)

done:
	MOVD R0, result+40(FP)
	MOVD R23, fuelLeft+48(FP)
	RET

// syncCaches follows Arm's rule for new code: clean the data cache, and then
// invalidate the instruction cache, each by its own size of line.
TEXT ·syncCaches(SB), NOSPLIT, $0-16
	MOVD from+0(FP), R0
	MOVD to+8(FP), R1
	MRS  CTR_EL0, R2
	MOVD $4, R3

	UBFX $16, R2, $4, R4
	LSL  R4, R3, R4
	NEG  R4, R5
	AND  R0, R5

clean:
	DC  CVAU, R5
	ADD R4, R5
	CMP R1, R5
	BLO clean
	DSB INNER_SHAREABLE

	AND $15, R2, R4
	LSL R4, R3, R4
	NEG R4, R5
	AND R0, R5

invalidate:
	WORD $0xD50B7525 // IC IVAU, R5, which Go's assembler lacks
	ADD  R4, R5
	CMP  R1, R5
	BLO  invalidate
	DSB  INNER_SHAREABLE
	ISB  FULL_SYSTEM
	RET
