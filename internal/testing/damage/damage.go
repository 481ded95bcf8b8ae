// Package damage makes bytecode that no compiler would write, but that passes the verifier.
package damage

import (
	"bytes"
	"maps"
	"slices"
	"strings"

	"github.com/filbert-vm/filbert/bytecode"
	"github.com/filbert-vm/filbert/compiler"
)

// Paragraphs returns the bytecode of some scripts, and of each of their paragraphs
// that compiles by itself, since a small program gets to its damaged part more often.
func Paragraphs(scripts map[string]string) (streams [][]byte) {
	for _, name := range slices.Sorted(maps.Keys(scripts)) {
		for _, source := range append(strings.Split(scripts[name], "\n\n"), scripts[name]) {
			var stream bytes.Buffer
			if file, err := compiler.Compile(name, []byte(source), compiler.Options{}); err == nil && bytecode.Write(&stream, file) == nil {
				streams = append(streams, stream.Bytes())
			}
		}
	}
	return streams
}

func functionsOf(p *bytecode.Proto) []*bytecode.Proto {
	all := []*bytecode.Proto{p}
	for i := 0; i < len(all); i++ {
		all = append(all, all[i].Functions...)
	}
	return all
}

// Apply changes one field of an instruction for each five bytes of edits, and
// keeps the changes that the verifier lets through.
func Apply(file *bytecode.File, edits []byte) {
	functions := functionsOf(file.Main)
	for ; len(edits) >= 5; edits = edits[5:] {
		p := functions[int(edits[0])%len(functions)]
		in := &p.Code[(int(edits[1])|int(edits[2])<<8)%len(p.Code)]
		was, operand := *in, uint8(int(edits[4])%(p.StackSize+1))
		switch edits[3] % 8 {
		case 0:
			in.Arg0 = operand
		case 1:
			in.Arg1 = int32(operand)
		case 2:
			in.Arg1 = int32(int8(edits[4]))
		case 3:
			in.Arg2 = operand
		case 4:
			in.Arg3 = operand
		case 5:
			*in = p.Code[int(edits[4])%len(p.Code)]
		default:
			in.Op = bytecode.Op(edits[4] % 64)
		}
		if bytecode.Verify(file.Main) != nil {
			*in = was
		}
	}
}
