package bytecode

import (
	"fmt"
	"slices"
	"strings"
	"testing"
)

func TestReleaseOfSamples(t *testing.T) {
	for _, s := range samples(t) {
		want := Release32
		if strings.Contains(s.path, "/bytecode/v31/") {
			want = Release31
		}
		if got := mustRead(t, s.data).Release(); got != want && strings.HasPrefix(s.path, "../") {
			t.Errorf("%s: got %v, want %v", s.path, got, want)
		}
	}
}

func TestRelease(t *testing.T) {
	for _, tt := range []struct {
		outer, inner string
		want         Release
	}{
		{"", "", Release32},
		{"CLOSURE r2 f r0", "CLOSURE r2 g r1", Release31},
		{"CLOSURE r2 f r0", "CLOSURE r2 g", Release32},
		{"CLOSURE r2 f r2", "", Release32},
	} {
		const body = "instructions:\n%s\nRETURN\n"
		f := mustAssemble(t, fmt.Sprintf("function main\n"+body+"function f in main\n"+body+"function g in f\n"+body, tt.outer, tt.inner, ""))
		checkSame(t, tt.want, f.Release())
		f.SetRelease(Release30)
		checkSame(t, Release30, f.Release())
	}
}

func TestLineAt(t *testing.T) {
	p := &Proto{Lines: []Line{{10, 1}, {11, 2}, {12, 2}, {20, 4}}}
	var got []int
	for pc := -1; pc <= 5; pc++ {
		got = append(got, p.LineAt(pc))
	}
	checkSame(t, []int{10, 10, 10, 12, 12, 20, 20}, got)
	checkSame(t, 0, new(Proto).LineAt(3))

	unsorted := &Proto{Lines: []Line{{1, 9}, {2, -4}, {3, 0}}}
	if line := unsorted.LineAt(2); !slices.Contains([]int{1, 2, 3}, line) {
		t.Errorf("got line %d", line)
	}
}

func TestStrings(t *testing.T) {
	got := fmt.Sprint(Model{}, "; ", Model{Int32: true, Double: true}, "; ", OpLoadInt, OpClose, Op(61), Release30, Release(3))
	checkSame(t, "64-bit integers and float32; 32-bit integers and float64; LOADINT CLOSE Op(61) 3.0 Release(3)", got)
}

func TestMarks(t *testing.T) {
	for head, want := range map[string][2]bool{
		"": {}, "\xFA": {}, "print(1)": {}, "\xFA\xFA": {true, false}, "\xFBNUTPAK\n\x01": {false, true},
	} {
		checkSame(t, want, [2]bool{IsBytecode([]byte(head)), IsBundle([]byte(head))})
	}
}
