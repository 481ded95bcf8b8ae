package bytecode

// A bundle has this grammar, in which n is an unsigned varint and z a signed
// one. docs/bytecode.md has the details.
//
//	bundle  = mark major:u8 minor:u8 patch:u8 build NUL padding
//	          checksum:u32 size:u32 model:u8
//	          count:n (length:n byte*)*                (strings)
//	          count:n (name:n release:u8 offset:n)*    (modules)
//	          routine*
//	routine = size:n source:constant name:constant stackSize:n flags:u8
//	          (count:n [offset:n])×8
//	          literals params outers locals lines defaults code routine*

import (
	"bytes"
	"fmt"
	"hash/crc32"
	"io/fs"
	"slices"
	"strings"
)

const (
	bundleMark = "\xFBNUTPAK\n"

	bundleMajor, bundleMinor, bundlePatch = 1, 0, 0
	bundleBuild                           = "filbert"
	maxBuildLength                        = 255

	// The bits of a bundle's model.
	modelInt32, modelDouble = 1, 2
	// The bits of a routine's flags.
	routineGenerator, routineVariadic = 1, 2
	// The bits above an opcode, which say that fields follow.
	hasArg0, hasArg2And3, opcodeBits = 0x40, 0x80, 0x3F

	routineSections = 8

	// A bundle can describe far more than its size. So that decoding is bounded,
	// a module may weigh no more than the largest closure stream, where each
	// item of a section weighs itemWeight and each use of a string its length.
	itemWeight = 8
)

// The codes of constants. Those from firstString on number the strings.
const (
	constantNull = iota
	constantFalse
	constantTrue
	constantInt
	constantFloat
	firstString
)

// IsBundle reports whether head, the first eight or more bytes of a file,
// starts a bundle.
func IsBundle(head []byte) bool { return bytes.HasPrefix(head, []byte(bundleMark)) }

// A Bundle is a set of compiled modules in one file, a .nutpack.
// It is safe for concurrent use.
type Bundle struct {
	data    string
	model   Model
	strings []extent
	names   []string
	modules map[string]bundledModule
}

// An extent is a range of a bundle's bytes.
type extent struct{ start, end uint32 }

type bundledModule struct {
	extent
	release Release
}

// OpenBundle checks a bundle's version and checksum and reads its directory.
// It decodes no module, and keeps its own copy of data, which may have up to
// 256 MiB. An error gives the offset of the fault.
func OpenBundle(data []byte) (*Bundle, error) {
	if len(data) > maxFileSize {
		return nil, fmt.Errorf("bundle: %w", errTooLarge)
	}
	b := &Bundle{data: string(data), modules: map[string]bundledModule{}}
	r := bundleReader{Bundle: b, end: len(data), budget: maxFileSize}
	r.header()
	checksum, covered := r.fixed(4), r.offset
	switch size := r.fixed(4); {
	case size > uint64(r.left()):
		r.failf("the file is cut short: %d bytes should follow, but %d do", size, r.left())
	case size < uint64(r.left()):
		r.failf("the file is too long: %d bytes should follow, but %d do", size, r.left())
	case r.err == nil && checksum != uint64(crc32.ChecksumIEEE(data[covered:])):
		r.last = covered - 4
		r.failf("the checksum does not match; the file is damaged")
	}
	model := r.flags(modelInt32 | modelDouble)
	b.model = Model{Int32: model&modelInt32 != 0, Double: model&modelDouble != 0}
	r.stringTable()
	r.directory()
	if r.err != nil {
		return nil, r.err
	}
	return b, nil
}

// Model returns the model of numbers that all the modules share.
func (b *Bundle) Model() Model { return b.model }

// Names returns the names of the modules, in the order in which they were
// written.
func (b *Bundle) Names() []string { return slices.Clone(b.names) }

// Entry returns the name of the first module, the one to run.
func (b *Bundle) Entry() string { return b.names[0] }

// Module decodes and verifies one module, and returns a new File each time.
// If no module has exactly that name, the error wraps [fs.ErrNotExist].
func (b *Bundle) Module(name string) (*File, error) {
	m, ok := b.modules[name]
	if !ok {
		return nil, fmt.Errorf("module %.200q of the bundle: %w", name, fs.ErrNotExist)
	}
	r := bundleReader{Bundle: b, offset: int(m.start), end: int(m.end), budget: maxFileSize, starts: map[*Proto]int{}}
	f := &File{Model: b.model, CharSize: 1, Main: r.routine(1)}
	f.SetRelease(m.release)
	r.expectOffset(r.end, "the module's end")
	r.verify(f.Main)
	if r.err != nil {
		return nil, fmt.Errorf("module %.200q: %w", name, r.err)
	}
	return f, nil
}

func (r *bundleReader) header() {
	if !strings.HasPrefix(r.data, bundleMark) {
		r.failf("not a bundle: it does not start with %q", bundleMark)
	}
	r.take(len(bundleMark))
	version := r.take(3)
	if r.err != nil {
		return
	}
	if major, minor, patch := version[0], version[1], version[2]; major != bundleMajor || minor > bundleMinor {
		r.failf("format version %d.%d.%d is not supported; this program reads version %d.%d",
			major, minor, patch, bundleMajor, bundleMinor)
	}
	for length := 0; r.fixed(1) != 0; length++ {
		if length == maxBuildLength {
			r.failf("the build string is longer than %d bytes", maxBuildLength)
		}
	}
	r.take(-r.offset & 3)
}

func (r *bundleReader) stringTable() {
	r.strings = make([]extent, r.count("strings"))
	for i := range r.strings {
		length := len(r.take(r.count("bytes of a string")))
		r.strings[i] = extent{uint32(r.offset - length), uint32(r.offset)}
	}
}

func (r *bundleReader) directory() {
	count := r.count("modules")
	if count == 0 {
		r.failf("there are no modules")
	}
	previous := -1
	for len(r.names) < count && r.err == nil {
		name := r.string(r.unsigned())
		if _, again := r.modules[name]; again || name == "" {
			r.failf("the module name %.200q is empty or used twice", name)
		}
		release := Release(r.fixed(1))
		if release > Release30 {
			r.failf("unknown release %d", uint8(release))
		}
		offset := r.count("bytes before a module")
		if offset <= previous || previous < 0 && offset != 0 {
			r.failf("module %.200q does not follow the one before it", name)
		}
		previous = offset
		r.names = append(r.names, name)
		r.modules[name] = bundledModule{extent{start: uint32(offset)}, release}
	}
	if previous >= r.left() {
		r.failf("the last module starts beyond the end of the file")
	}
	end := uint32(r.end)
	for _, name := range slices.Backward(r.names) {
		m := r.modules[name]
		m.start, m.end = m.start+uint32(r.offset), end
		r.modules[name], end = m, m.start
	}
}
