package imports

import (
	"bytes"
	"strings"
	"unicode"

	"github.com/filbert-vm/filbert/bytecode"
	"github.com/filbert-vm/filbert/compiler"
	"github.com/filbert-vm/filbert/internal/text/textfile"
)

const requireName = "require"

// A Summary is what one file needs from others, and what it offers them.
type Summary struct {
	Calls []Call
	// OwnRequire says that the file defines a require of its own, whose paths may
	// mean anything.
	OwnRequire bool

	defines Constants
	uses    map[string]bool // the names that a constant would replace
}

// A Call is a require of a literal path.
type Call struct {
	Path     string
	Line     int
	Optional bool // it stands in a try
}

// MayRequire is a quick look at source. If it reports false, there are no calls.
func MayRequire(src []byte) bool {
	text, err := textfile.Decode(src)
	for at := 0; err == nil; {
		const rare = "quire" // which is found sooner than all of the name
		i := bytes.Index(text[at:], []byte(rare))
		if i < 0 {
			break
		}
		// Most mentions are in comments, and a true one costs a compile.
		at += i + len(rare)
		before, isName := bytes.CutSuffix(text[:at], []byte(requireName))
		isKey := bytes.HasSuffix(before, []byte(`"`)) && bytes.HasPrefix(text[at:], []byte(`"`)) // as in this["require"]
		if isName && (isKey || mayBeGlobal(before) && mayBeCalled(text[at:])) {
			return true
		}
	}
	return false
}

// mayBeGlobal reports whether a name that follows before may be a global, and is
// not the member of an object that has a name, as in mod.require.
func mayBeGlobal(before []byte) bool {
	owner, isMember := bytes.CutSuffix(before, []byte("."))
	return !isMember || len(owner) == 0 || bytes.HasSuffix(owner, []byte("this")) || !unicode.IsLetter(rune(owner[len(owner)-1]))
}

// mayBeCalled reports whether rest, which follows a name, may start with its arguments.
func mayBeCalled(rest []byte) bool {
	const starts = "(/#)" // a comment may come between, or the end of (require)
	rest = bytes.TrimLeft(rest, " \t\r\n")
	return len(rest) > 0 && strings.IndexByte(starts, rest[0]) >= 0
}

// OfSource compiles src by itself, and sums it up.
func OfSource(name string, src []byte, options compiler.Options) (*Summary, error) {
	s := &Summary{defines: Constants{}, uses: map[string]bool{}}
	options.Constants = (*listener)(s)
	file, err := compiler.Compile(name, src, options)
	if err != nil {
		return nil, err
	}
	s.read(file)
	return s, nil
}

// OfCode sums up bytecode, which neither has constants nor takes any.
func OfCode(file *bytecode.File) *Summary {
	s := new(Summary)
	s.read(file)
	return s
}

func (s *Summary) read(file *bytecode.File) {
	for queue := []*bytecode.Proto{file.Main}; len(queue) > 0; queue = append(queue[1:], queue[0].Functions...) {
		s.readFunction(queue[0])
	}
}

// A content is as much as we follow of what a register holds.
type content uint8

const (
	other  content = iota
	global         // this, or the root table
	name           // the string "require"
)

// readFunction reads the code and not the syntax tree, so that it serves a .cnut
// too, and a local named require is no concern.
func (s *Summary) readFunction(p *bytecode.Proto) {
	registers := [256]content{0: global}
	literal := func(i int32) content {
		if p.Literals[i].Text() == requireName {
			return name
		}
		return other
	}
	tryEnd := 0
	for pc, in := range p.Code {
		result := other
		switch in.Op {
		case bytecode.OpLoadRoot:
			result = global
		case bytecode.OpLoad:
			result = literal(in.Arg1)
		case bytecode.OpDLoad:
			result, registers[in.Arg2] = literal(in.Arg1), literal(int32(in.Arg3))
		case bytecode.OpPushTrap:
			tryEnd = max(tryEnd, pc+int(in.Arg1))
		case bytecode.OpNewSlot:
			s.OwnRequire = s.OwnRequire || registers[uint8(in.Arg1)] == global && registers[in.Arg2] == name
		case bytecode.OpPrepCallK:
			if path, ok := onlyArgument(p, pc); ok && registers[in.Arg2] == global && literal(in.Arg1) == name {
				s.Calls = append(s.Calls, Call{Path: path, Line: p.LineAt(pc), Optional: pc < tryEnd})
			}
		}
		if in.Arg0 != 0 {
			registers[in.Arg0] = result
		}
	}
}

// onlyArgument returns the string, if the call that is prepared at pc has just one
// literal for its arguments.
func onlyArgument(p *bytecode.Proto, pc int) (string, bool) {
	if pc+2 >= len(p.Code) {
		return "", false
	}
	prepare, load, call := p.Code[pc], p.Code[pc+1], p.Code[pc+2]
	if load.Op != bytecode.OpLoad || call.Op != bytecode.OpCall && call.Op != bytecode.OpTailCall ||
		call.Arg1 != int32(prepare.Arg0) || call.Arg3 != 2 {
		return "", false
	}
	argument := p.Literals[load.Arg1]
	return argument.Text(), argument.Kind() == bytecode.KindString
}

// A listener is an empty const table that notes what the compiler asks and tells it.
type listener Summary

func (l *listener) Lookup(name string) (value bytecode.Literal, isEnum, ok bool) {
	l.uses[name] = true
	return value, false, false
}

func (l *listener) Member(_, _ string) (value bytecode.Literal, ok bool) { return value, false }

func (l *listener) DefineConst(name string, value bytecode.Literal) {
	l.defines[name] = constant{value: value}
}

func (l *listener) DefineEnum(name string, members []compiler.Member) {
	enum := constant{members: make(map[string]bytecode.Literal, len(members))}
	for _, member := range members {
		enum.members[member.Name] = member.Value
	}
	l.defines[name] = enum
}
