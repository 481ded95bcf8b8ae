package main

import (
	"bytes"
	"errors"
	"io"
	"os"
	"strings"
	"testing"

	"github.com/filbert-vm/filbert/bytecode"
	"github.com/filbert-vm/filbert/object"
)

func readFile(tb testing.TB, path string) []byte {
	tb.Helper()
	data, err := os.ReadFile(path)
	if err != nil {
		tb.Fatal(err)
	}
	return data
}

func programs() []string {
	return []string{"testdata/recursion", "testdata/arrays", "testdata/strings"}
}

func TestPrograms(t *testing.T) {
	for _, path := range programs() {
		listing, want := readFile(t, path+".qs"), string(readFile(t, path+".out"))
		fromWindows := append([]byte("\uFEFF"), bytes.ReplaceAll(listing, []byte("\n"), []byte("\r\n"))...)
		for _, text := range [][]byte{listing, fromWindows} {
			var out strings.Builder
			if _, err := run(path, text, &out); err != nil || out.String() != want {
				t.Errorf("%s printed %q with error %v, want %q", path, &out, err, want)
			}
		}
	}
}

// listing makes a function of lines that are joined by semicolons. The first is
// line 4.
func listing(code string) []byte {
	return []byte("main\nstack:\ninstructions:\n" + strings.ReplaceAll(code, ";", "\n"))
}

func TestEveryInstruction(t *testing.T) {
	untested := instructionSet()
	for code, want := range map[string]string{
		"push i7 i2; addInt":               "integer 9",
		"push i7 i2; subtractInt":          "integer 5",
		"push i7 i2; multiplyInt":          "integer 14",
		"push i-7 i2; divideInt":           "integer -3",
		"push i7 i2; modInt":               "integer 1",
		"push d7 d2; addDouble":            "float 9",
		"push d7 d2; subtractDouble":       "float 5",
		"push d7 d2; multiplyDouble":       "float 14",
		"push d7 d2; divideDouble":         "float 3.5",
		"push d7.5 d2; modDouble":          "float 1.5",
		`push s"a" s"b"; concatString`:     "string ab",
		"push [i1] [i2,i3]; concatArray":   "array [1,2,3]",
		"push i4294967296 i3; multiplyInt": "integer 12884901888",

		"push i1 i1; isSameInt":                                           "integer 1",
		"push d16777216 d16777217; isSameDouble":                          "integer 0",
		`push s"a" s"a"; isSameString`:                                    "integer 1",
		"push i1 i2; isLesserInt":                                         "integer 1",
		"push d2 d2; isLesserDouble":                                      "integer 0",
		"push i1 i2; isGreaterInt":                                        "integer 0",
		"push d2 d1; isGreaterDouble":                                     "integer 1",
		"push i1; not; push i0; not; push i2; not; makeArray i3":          "array [0,1,1]",
		"push i1 i1; and; push i1 i0; and; push i2 i1; and; makeArray i3": "array [1,0,0]",
		"push i1 i0; or; push i0 i1; or; push i2 i0; or; makeArray i3":    "array [1,1,0]",

		"push i1 i2 i3; pop i2":           "integer 1",
		"push i1 i2; clear":               "null null",
		"push 0":                          "null null",
		"push i5 i1; skipTrue; not":       "integer 5",
		"push i5 i2; skipTrue; not":       "integer 1",
		"push i5; jump end; pop i9; end:": "integer 5",
		"push i5; return; push i6":        "integer 5",
		"varCount i2; push i5 i6; setVar i1; getVar i1; getVar i0; makeArray i3": "array [5,6,null]",

		"emptyArray; push i2; setLen":        "array [null,null]",
		"push [i1,i2]; getLen":               "integer 2",
		"push [i1,i2] i1; readElement":       "integer 2",
		"push i1 [i1,i2] i7; modifyArray i1": "array [1,7]",
		"push [i1] [i2]; modifyArray i0":     "array [2]",
		"varCount i1; push [i1]; setVar i0; getVar i0; push i0; setLen; getVar i0; makeArray i2": "array [[],[1]]",
		`push s"abc"; strLen`:           "integer 3",
		`push s"abc" i1; readChar`:      "string b",
		"push s\"caf\xe9\\x21\\u00e9\"": "string caf\xe9!é",

		`push s"-12"; strToInt`:    "integer -12",
		`push s"1.5"; strToDouble`: "float 1.5",
		"push i12; intToStr":       "string 12",
		"push i12; intToDouble":    "float 12",
		"push d1.5; doubleToStr":   "string 1.5",
		"push d-1.9; doubleToInt":  "integer -1",

		`push d2 d3; execFuncE s"pow" i2`: "float 8",
		`push i1 i2; execFuncS s"f" i2; push i3; execFuncS f 1; makeArray i2; return;` +
			`f; stack:; i0; instructions:; getVar i0; getVar i1; makeArray i3`: "array [[0,1,2],[0,3,null]]",
	} {
		result, err := run("test", listing(code+";return"), io.Discard)
		if got := result.Type().String() + " " + format([]object.Value{result}, "", nil); err != nil || got != want {
			t.Errorf("%s: got %q with error %v, want %q", code, got, err, want)
		}
		for word := range strings.FieldsSeq(strings.ReplaceAll(code, ";", " ")) {
			delete(untested, word)
		}
	}
	for name := range untested {
		t.Errorf("%s has no test", name)
	}
}

func TestErrors(t *testing.T) {
	for code, want := range map[string]string{
		"dance":                           `test:4: unknown instruction "dance"`,
		"push":                            "test:4: push needs a literal",
		"push 5":                          `test:4: expected a literal such as i1, d1.5 or s"text", found "5"`,
		`push s"open`:                     "test:4: expected a literal",
		"push [i1,d1]":                    "test:4: the elements of an array must have one type",
		"push [i1":                        "test:4: an array lacks its ]",
		"clear i1":                        `test:4: unexpected "i1" after clear`,
		"pop i-1":                         "test:4: pop needs a number from 0 to 200",
		"push i1; addInt":                 "test:5: addInt takes 2 from the stack, which has 1",
		"getVar i0":                       "test:4: there is no variable 0",
		"jump away":                       `test:4: there is no label "away"`,
		"a:; a:":                          `test:5: the label "a" is defined twice`,
		"main; stack:":                    `test:4: the function "main" is defined twice`,
		"execFuncS f i0":                  `test:4: there is no function "f"`,
		"execFuncE f i51":                 "test:4: a call has at most 50 arguments",
		"again:; push i1; jump again":     "test:5: the stack has 0 values here, but 1 coming from line 6",
		"varCount i200; push i1":          "test:5: the stack and the variables have more than 200 values",
		"push " + strings.Repeat("[", 99): "test:4: arrays are nested more than 50 deep",

		"clear; execFuncE f i0":     "test:5: the index 'f' does not exist",
		"push i1 i0; divideInt":     "test:5: division by zero",
		"push [i1] i1; readElement": "test:5: the index '1' does not exist",
	} {
		if _, err := run("test", listing(code), io.Discard); err == nil || !strings.HasPrefix(err.Error(), want) {
			t.Errorf("%s: got error %v, want %s", code, err, want)
		}
	}
}

func TestLimitsFitAFrame(t *testing.T) {
	deepest := strings.Repeat("[", maxNesting) + strings.Repeat("]", maxNesting)
	code := "push" + strings.Repeat(" i1", maxSlots-1) + " " + deepest + "; execFuncE writeln i50"
	if _, err := run("test", listing(code), io.Discard); err != nil {
		t.Error(err)
	}
}

// What the front end accepts, the builder and the verifier must accept too.
func FuzzCompile(f *testing.F) {
	for _, path := range programs() {
		f.Add(string(readFile(f, path+".qs")))
	}
	f.Fuzz(func(t *testing.T, text string) {
		functions, err := parse(text)
		if err != nil {
			return
		}
		file, err := build("fuzz", functions)
		if _, placed := errors.AsType[lineError](err); placed {
			return
		}
		if err == nil {
			err = bytecode.Verify(file.Main)
		}
		if err != nil {
			t.Error(err)
		}
	})
}
