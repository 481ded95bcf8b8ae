package bytecode

import (
	"fmt"
	"strings"
	"testing"
)

func readManual(t *testing.T) string {
	t.Helper()
	return strings.ReplaceAll(string(readFile(t, "../docs/bytecode.md")), "\r\n", "\n")
}

func TestManualHasTheOpcodeTable(t *testing.T) {
	var b strings.Builder
	b.WriteString("| Op | In a listing | Fixed fields | Effect |\n|---|---|---|---|\n")
	for op, entry := range opcodes {
		for _, f := range entry.forms {
			words := []string{entry.name}
			for _, o := range f.operands {
				words = append(words, o.synopsis())
			}
			row := fmt.Sprintf("| %d | `%s` | %s | %s |\n", op, strings.Join(words, " "), f.fixedFields(), f.effect)
			b.WriteString(row)
		}
	}
	if table := b.String(); !strings.Contains(readManual(t), "\n\n"+table+"\n") {
		t.Errorf("docs/bytecode.md needs this table:\n%s", table)
	}
}

func (f field) letter() string {
	return map[field]string{
		fieldA: "A", fieldB: "B", fieldC: "C", fieldD: "D",
		fieldHighB: "H", fieldLowB: "L", fieldSignedD: "D", fieldBAndA: "B",
	}[f]
}

func (o operand) synopsis() string {
	text := fmt.Sprintf(map[role]string{
		roleRegister: "r%s", roleOptRegister: "r%s?", roleEnvironment: "r%s?",
		roleLiteral: "k%s", roleOuter: "o%s", roleFunction: "f%s",
		roleJump: "j%s", roleJumpHere: "j%s-1", roleInt: "i%s", roleFloat: "d%s", roleBool: "b%s",
		roleCount: "%s", roleLive: "%s", roleChoice: "op%s",
	}[o.role], o.field.letter())
	if len(o.choices) == 1 {
		text = o.choices[0].text
	}
	if o.optional {
		text = "[" + text + "]"
	}
	return text
}

func (f form) fixedFields() string {
	var fixed []string
	for _, raw := range rawFields {
		if v := raw.get(f.preset); raw == f.key {
			fixed = append(fixed, fmt.Sprintf("**%s = %d**", raw.letter(), v))
		} else if v != 0 {
			fixed = append(fixed, fmt.Sprintf("%s = %d", raw.letter(), v))
		}
	}
	return strings.Join(fixed, ", ")
}

func TestManualHasEverySubOperator(t *testing.T) {
	manual := strings.ReplaceAll(readManual(t), `\|`, "|")
	for _, entry := range opcodes {
		for _, o := range entry.forms[0].operands {
			var choices []string
			for _, c := range o.choices {
				choices = append(choices, fmt.Sprintf("`%s` %d", c.text, c.value))
			}
			if want := strings.Join(choices, ", "); len(choices) > 1 && !strings.Contains(manual, want) {
				t.Errorf("docs/bytecode.md needs these for %s: %s", entry.name, want)
			}
		}
	}
}

func manualListing(t *testing.T) string {
	t.Helper()
	_, rest, _ := strings.Cut(readManual(t), "```asm\n")
	listing, _, _ := strings.Cut(rest, "```")
	return listing
}

func TestManualListingAssembles(t *testing.T) {
	checkSame(t, 1, len(mustAssemble(t, manualListing(t)).Main.Functions))
}
