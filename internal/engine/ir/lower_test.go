package ir_test

import (
	"flag"
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/filbert-vm/filbert/bytecode"
	"github.com/filbert-vm/filbert/compiler"
	"github.com/filbert-vm/filbert/internal/engine/budget"
	"github.com/filbert-vm/filbert/internal/engine/ir"
)

var update = flag.Bool("update", false, "write the listings in testdata anew, to be read in the diff")

// A case in testdata/*.txt is a heading, a function f as source or bytecode, and its
// listing: each instruction, and after a semicolon the opcode that the loop runs for it.
// A heading that ends in (-d) asks for line instructions.
const heading, rule = "== ", "--\n"

func TestLowering(t *testing.T) {
	paths, _ := filepath.Glob(filepath.Join("testdata", "*.txt"))
	seen := make(map[ir.Op]bool)
	for _, path := range paths {
		text, err := os.ReadFile(path)
		if err != nil {
			t.Fatal(err)
		}
		var updated []string
		for one := range strings.SplitSeq(strings.TrimPrefix(string(text), heading), "\n"+heading) {
			title, rest, _ := strings.Cut(one, "\n")
			source, want, _ := strings.Cut(rest, rule)
			got := lower(t, source, strings.HasSuffix(title, "(-d)"), seen)
			if updated = append(updated, heading+title+"\n"+source+rule+got); got != want && !*update {
				t.Errorf("%s: %s\n%s\ngot\n%s\nwant\n%s", path, title, source, got, want)
			}
		}
		if *update {
			if err := os.WriteFile(path, []byte(strings.Join(updated, "\n")), 0o666); err != nil {
				t.Fatal(err)
			}
		}
	}
	for op := ir.OpNop + 1; op < ir.NumOps; op++ {
		if !seen[op] {
			t.Errorf("no case lowers to %s", op)
		}
	}
}

// lower returns the listing of the function f, and adds its ops to seen.
func lower(t *testing.T, source string, debug bool, seen map[ir.Op]bool) string {
	t.Helper()
	file, err := compiler.Compile("case.nut", []byte(source), compiler.Options{Debug: debug})
	if strings.HasPrefix(source, "file:") {
		file, err = bytecode.Assemble("case.sqasm", []byte(source))
	}
	if err != nil {
		t.Fatalf("%s: %v", source, err)
	}
	p := file.Main
	for p.Name.Text() != "f" && len(p.Functions) > 0 {
		p = p.Functions[0]
	}
	var (
		unlimited budget.Budget
		listing   ir.Listing
	)
	unlimited.Init(nil)
	if err := listing.Lower(&unlimited, p, ir.Options{}); err != nil {
		t.Fatal(err)
	}
	packed, err := listing.Pack()
	if err != nil {
		t.Fatal(err)
	}
	text := listing.Format(packed.Words)
	for _, in := range listing.Code {
		if seen[in.Op] = true; in.Op != ir.OpClosure {
			continue
		}
		for _, outer := range p.Functions[in.X].Outers {
			how := map[bool]string{false: "copies", true: "shares"}[listing.Shared.Has(ir.Reg(outer.Index))]
			text += fmt.Sprintf("closure #%d %s r%d\n", in.X, how, outer.Index)
		}
	}
	return text
}
