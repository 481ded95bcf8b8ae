package proggen

import (
	"os"
	"slices"
	"strings"
	"testing"

	"github.com/filbert-vm/filbert/internal/testing/difftest"
	"pgregory.net/rapid"
)

func TestSeedDecidesTheProgram(t *testing.T) {
	first := Programs().Example(1)
	if Programs().Example(1) != first {
		t.Error("one seed gave two programs")
	}
	if Programs().Example(2) == first {
		t.Error("two seeds gave one program")
	}
}

func TestEverySymbolIsReachable(t *testing.T) {
	rules := mustLoadGrammar()
	reached := []string{"program"}
	for i := 0; i < len(reached); i++ {
		for _, r := range rules[reached[i]] {
			os.Expand(r.template, func(placeholder string) string {
				fields := strings.Fields(placeholder)
				if fields[0] == "bind" {
					fields = fields[2:]
				}
				if rules[fields[0]] != nil && !slices.Contains(reached, fields[0]) {
					reached = append(reached, fields[0])
				}
				return ""
			})
		}
	}
	for symbol := range rules {
		if !slices.Contains(reached, symbol) {
			t.Errorf("no rule leads to %s", symbol)
		}
	}
}

func TestMistakesInAGrammarAreNamed(t *testing.T) {
	for text, want := range map[string]string{
		"a:\n\tx | text":      `test:2: bad weight "x"`,
		"a:\n\n\t1 deep | $a": `test:3: unknown condition "deep"`,
	} {
		if err := (grammar{}).parse("test", text); err == nil || err.Error() != want {
			t.Errorf("parse(%q) = %v, want %s", text, err, want)
		}
	}
}

func TestProgramsKeepTheirPromisesOnReference(t *testing.T) {
	sq := difftest.FindReference(t)
	programs := Programs()
	difftest.Check(t, func(t *rapid.T) {
		source := []byte(programs.Draw(t, "program"))
		output, err := sq.Run(source)
		if err != nil {
			t.Fatal(err)
		}
		if !strings.HasSuffix(output, LastLine) {
			t.Fatal("the program did not run to its end")
		}
		// Only sq's own limits give these errors.
		for _, unwanted := range []string{" : 0x", "stack overflow"} {
			if strings.Contains(output, unwanted) {
				t.Fatalf("the output contains %q", unwanted)
			}
		}
		if again, _ := sq.Run(source); again != output {
			t.Fatal("a second run printed something else")
		}
	})
}
