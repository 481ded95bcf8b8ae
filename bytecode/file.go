package bytecode

import (
	"iter"
	"sort"
	"strconv"
)

// String describes the model, as in "64-bit integers and float32".
func (m Model) String() string {
	ints, floats := "64-bit", "float32"
	if m.Int32 {
		ints = "32-bit"
	}
	if m.Double {
		floats = "float64"
	}
	return ints + " integers and " + floats
}

// String returns "3.2", "3.1" or "3.0".
func (r Release) String() string {
	if r > Release30 {
		return "Release(" + strconv.Itoa(int(r)) + ")"
	}
	return [...]string{Release32: "3.2", Release31: "3.1", Release30: "3.0"}[r]
}

// Release returns the release whose meaning the code has: the one given to
// [File.SetRelease], or else a guess. The guess is [Release31] if the file has
// CLOSURE instructions and all have 0 or 1 in Arg2, and otherwise [Release32].
func (f *File) Release() Release {
	if f.releaseKnown {
		return f.release
	}
	return guessRelease(f.Main)
}

// SetRelease replaces the guess of [File.Release]. Call it for code that was
// just compiled, in which function[this]() {} would look old. Bundles and
// listings record the release; closure streams cannot.
func (f *File) SetRelease(r Release) { f.release, f.releaseKnown = r, true }

func guessRelease(main *Proto) Release {
	guess := Release32
	for p := range main.all() {
		for _, in := range p.Code {
			if in.Op != OpClosure {
				continue
			}
			if in.Arg2 > 1 {
				return Release32
			}
			guess = Release31
		}
	}
	return guess
}

// all yields p and the functions inside it, in file order. It yields each once
// and skips nil, so the tree need not have been verified.
func (p *Proto) all() iter.Seq[*Proto] {
	return func(yield func(*Proto) bool) {
		seen := map[*Proto]bool{nil: true}
		for pending := []*Proto{p}; len(pending) > 0; {
			next := pending[len(pending)-1]
			pending = pending[:len(pending)-1]
			if seen[next] {
				continue
			}
			seen[next] = true
			if !yield(next) {
				return
			}
			for i := len(next.Functions) - 1; i >= 0; i-- {
				pending = append(pending, next.Functions[i])
			}
		}
	}
}

// LineAt returns the source line that sq reports while instruction pc runs.
// Before the first entry of Lines, as with a pc of -1 on entry to the function,
// that is the first line. It returns 0 if there are no Lines.
func (p *Proto) LineAt(pc int) int {
	if len(p.Lines) == 0 {
		return 0
	}
	after := sort.Search(len(p.Lines), func(i int) bool { return p.Lines[i].Start > pc })
	return p.Lines[max(after-1, 0)].Number
}

// An outerPadding holds, for each outer of a file in order, the four bytes of
// stray memory that a 64-bit sq writes beside its kind. They mean nothing, and
// are kept only so that a file can be written back exactly.
type outerPadding []uint32

// next removes and returns the padding of the next outer.
func (p *outerPadding) next() uint32 {
	if len(*p) == 0 {
		return 0
	}
	first := (*p)[0]
	*p = (*p)[1:]
	return first
}

// trimPadding drops the zeros that next supplies anyway.
func (f *File) trimPadding() {
	for len(f.padding) > 0 && f.padding[len(f.padding)-1] == 0 {
		f.padding = f.padding[:len(f.padding)-1]
	}
	if len(f.padding) == 0 {
		f.padding = nil
	}
}
