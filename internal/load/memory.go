package load

import (
	"bytes"
	"slices"

	"github.com/filbert-vm/filbert/internal/engine"
	"github.com/filbert-vm/filbert/internal/engine/budget"
)

// The compiler's working memory, in bytes. A dense source takes thirty times as
// much as an ordinary one of the same length.
const (
	memoryPerByte     = 3
	memoryPerToken    = 32
	memoryPerFunction = 400
)

// reserveFor asks leave to compile src, and charges for what is done with all of
// it even if its first token is wrong.
func reserveFor(m *engine.Machine, src []byte) error {
	memory := 0
	for part := range slices.Chunk(src, 64<<10) {
		if err := m.ChargeItems(len(part)); err != nil {
			return err
		}
		if m.MaxMemory > 0 {
			memory = min(memory+compilerMemory(part), budget.MaxObjectSize/2)
		}
	}
	return m.Reserve(memory)
}

// compilerMemory estimates from above: it takes strings and comments for code.
func compilerMemory(src []byte) int {
	tokens, inWord := 0, false
	for _, c := range src {
		isLetter := (c|0x20)-'a' < 26 || c-'0' < 10 || c == '_' || c >= 0x80
		if c > ' ' && (!isLetter || !inWord) {
			tokens++
		}
		inWord = isLetter
	}
	functions := bytes.Count(src, []byte("function")) + bytes.Count(src, []byte("@")) - bytes.Count(src, []byte(`@"`))
	return memoryPerByte*len(src) + memoryPerToken*tokens + memoryPerFunction*functions
}
