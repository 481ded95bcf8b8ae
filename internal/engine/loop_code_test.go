package engine_test

// These tests read the loop's machine code for amd64. They hold the rules that are
// given at the top of loop.go.

import (
	"os"
	"os/exec"
	"regexp"
	"strconv"
	"strings"
	"testing"
)

func TestLoopCode(t *testing.T) {
	if _, err := exec.LookPath("go"); err != nil {
		t.Skip(err)
	}
	build := exec.Command("go", "build", "-gcflags=-S", ".")
	build.Env = append(os.Environ(), "GOOS=linux", "GOARCH=amd64", "GOAMD64=v1")
	listing := string(must(build.CombinedOutput())(t))
	for _, model := range []string{"int64,go.shape.float32", "int64,go.shape.float64", "int32,go.shape.float32", "int32,go.shape.float64"} {
		_, loop, found := strings.Cut(listing, "engine.loop[go.shape."+model+"] STEXT")
		if !found {
			t.Fatal("the loop is not in the compiler's listing")
		}
		loop, _, _ = strings.Cut(loop, " STEXT")
		t.Run(model, func(t *testing.T) {
			code := instructionsIn(loop)
			checkCalls(t, code)
			checkDispatch(t, code)
		})
	}
}

type instruction struct {
	offset         int
	name, operands string
}

func instructionsIn(listing string) (code []instruction) {
	for _, line := range regexp.MustCompile(`(?m)^\t0x\w+ (\d+) \(.*?\)\t(\w+)\t(.*)$`).FindAllStringSubmatch(listing, -1) {
		if offset, _ := strconv.Atoi(line[1]); line[2] != "PCDATA" && line[2] != "FUNCDATA" {
			code = append(code, instruction{offset, line[2], line[3]})
		}
	}
	return code
}

// checkCalls fails if one of the loop's helpers is no longer inlined, or if the
// loop has grown so large that Go inlines nothing into it.
func checkCalls(t *testing.T, code []instruction) {
	allowed := regexp.MustCompile(`^runtime\.(gcWriteBarrier|panic|morestack)`)
	var indirect int
	for _, in := range code {
		switch {
		case in.name != "CALL":
		case !strings.Contains(in.operands, "("):
			indirect++
		case !allowed.MatchString(in.operands):
			t.Errorf("the loop calls %s", in.operands)
		}
	}
	if indirect != 1 {
		t.Errorf("the loop makes %d indirect calls, want only the one of step", indirect)
	}
}

// checkDispatch fails if the block that every case goes back to has grown, is
// reached by a detour, or can straddle two cache lines. Go aligns a function to 32 bytes.
func checkDispatch(t *testing.T, code []instruction) {
	jump, arrivals := 0, map[string]int{}
	for i, in := range code {
		if in.name == "JMP" && strings.HasSuffix(in.operands, "*8)") && jump == 0 {
			jump = i
		} else if in.name[0] == 'J' {
			arrivals[in.operands]++
		}
	}
	const length = 4 // advance, load the opcode, find the table, jump
	if jump < length {
		t.Fatal("the loop has no jump table")
	}
	block := code[jump+1-length : jump+1]
	start, end := block[0].offset, code[jump+1].offset
	if n := arrivals[strconv.Itoa(start)]; n < 100 {
		t.Errorf("only %d jumps lead straight to %v", n, block)
	}
	if start/32 != (end-1)/32 {
		t.Errorf("the dispatch block lies at %d to %d, across a multiple of 32", start, end)
	}
}
