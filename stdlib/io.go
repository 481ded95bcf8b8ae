package stdlib

import (
	"bytes"
	"cmp"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"path"
	"strings"

	"github.com/filbert-vm/filbert/bytecode"
	"github.com/filbert-vm/filbert/compiler"
	"github.com/filbert-vm/filbert/internal/atomicfile"
	"github.com/filbert-vm/filbert/internal/engine"
	"github.com/filbert-vm/filbert/internal/engine/budget"
	"github.com/filbert-vm/filbert/internal/engine/heap"
	"github.com/filbert-vm/filbert/internal/load"
	"github.com/filbert-vm/filbert/internal/module"
	"github.com/filbert-vm/filbert/internal/text/safetext"
	"github.com/filbert-vm/filbert/object"
)

// IO returns the io library, which lets scripts read and write any file that
// the process can: file, dofile, loadfile, writeclosuretofile, stdin, stdout and
// stderr.
//
// The script's stdin reads from the given reader, and is empty if that is nil.
// Its stdout and stderr write where print and error do, and their flush calls the
// writer's method Flush() error if it has one.
//
// What a script has written to a file is handed to the operating system by the
// time the call from Go returns, whether or not the script closed the file.
func IO(stdin io.Reader) object.Library {
	return func(c *object.Call) error {
		t, m := (*engine.Thread)(c), (*engine.Thread)(c).Machine()
		files, err := openLoaders(t)
		if err == nil {
			err = openFileClass(t)
		}
		if err != nil {
			return err
		}
		files.disk = true
		input := &file{files: files, reader: cmp.Or(stdin, io.Reader(strings.NewReader(""))), seeker: seekerOf(stdin), standard: true}
		for _, standard := range []struct {
			name string
			file *file
		}{
			{"stdout", &file{files: files, writer: m.Stdout, standard: true}},
			{"stdin", input},
			{"stderr", &file{files: files, writer: m.Stderr, standard: true}},
		} {
			standard.file.streamName, files.streams = standard.name, append(files.streams, standard.file)
			v, err := fileClass.instance(m, standard.file)
			if err == nil {
				err = define(t, global{m.Name(standard.name), v})
			}
			if err != nil {
				return err
			}
		}
		return define(t, globals(builtin("writeclosuretofile", 3, ".sc", writeClosure))...)
	}
}

// FS returns the part of the io library that reads, over the files of fsys:
// dofile, loadfile and file. It is what vm.WithFS adds.
func FS(fsys fs.FS) object.Library {
	return func(c *object.Call) error {
		if fsys == nil {
			return errors.New("the file system is nil")
		}
		files, err := openLoaders((*engine.Thread)(c))
		if err != nil {
			return err
		}
		files.trees = append(files.trees, fsys)
		return openFileClass((*engine.Thread)(c))
	}
}

// Bundle returns dofile and loadfile over the modules of b. It is what
// vm.WithBundle adds.
func Bundle(b *bytecode.Bundle) object.Library {
	return func(c *object.Call) error {
		if b == nil {
			return errors.New("the bundle is nil")
		}
		files, err := openLoaders((*engine.Thread)(c))
		if err == nil {
			files.bundles = append(files.bundles, b)
		}
		return err
	}
}

var loaderGlobals = globals(
	builtin("loadfile", -2, ".sb", loadFile),
	builtin("dofile", -2, ".sb", doFile),
)

func openLoaders(t *engine.Thread) (*fileSystem, error) {
	if err := define(t, loaderGlobals...); err != nil {
		return nil, err
	}
	files, err := filesOf(t.Machine())
	if err != nil {
		return nil, err
	}
	return files, files.followIncludes(t.Machine())
}

func doFile(t *engine.Thread) (engine.Value, error) {
	main, name, err := include(t)
	if err != nil {
		return nothing, err
	}
	result, err := t.CallReporting(main, t.Arg(0))
	if err != nil {
		return nothing, err
	}
	return result, module.In(t.Machine()).Ran(name, t.Arg(0), result)
}

func loadFile(t *engine.Thread) (engine.Value, error) {
	main, _, err := include(t)
	return main, err
}

// include loads the file that the arguments name, and has hot reload follow it.
func include(t *engine.Thread) (main engine.Value, name string, err error) {
	m := t.Machine()
	files, err := filesOf(m)
	if err != nil {
		return nothing, "", err
	}
	main, f, err := files.load(m, nameArg(t, 1))
	if err == nil { // so the machine has been through openLoaders
		return main, f.Name, module.In(m).Include(t, f, main)
	}
	fault, ok := errors.AsType[*compiler.Error](err)
	if !ok {
		return nothing, "", err
	}
	if t.Arg(2).Truth() {
		fmt.Fprintf(m.Stderr, "%s line = (%d) column = (%d) : error %s\n",
			safetext.Line(fault.File, safetext.MaxPath), fault.Line, fault.Column, safetext.Line(fault.Message, safetext.MaxMessage))
	}
	return nothing, "", load.ScriptError(fault)
}

const (
	// maxCodeSize is the most that any kind of code file can hold.
	maxCodeSize = min(load.MaxFileSize, budget.MaxObjectSize/2)
	// What decoding and verifying bytecode takes: memory for each byte, and the
	// bytes in the time of one step.
	decoderMemory      = 3
	bundleMemory       = 24
	decodedBytesInStep = 8
	stepsPerModule     = 1024
)

// load makes a closure of a module or a file.
func (files *fileSystem) load(m *engine.Machine, name string) (main engine.Value, f module.File, err error) {
	switch f, err = files.readCode(m, name); {
	case err != nil:
	case f.Code != nil:
		main, err = load.File(m, f.Code)
	default:
		main, err = load.Bytes(m, name, f.Data)
	}
	return main, f, err
}

func (files *fileSystem) readCode(m *engine.Machine, name string) (none module.File, _ error) {
	for _, bundle := range files.bundles {
		spellings := []string{name, treePath(name)}
		if !path.IsAbs(spellings[1]) { // the scripts may expect to run in the entry's folder
			spellings = append(spellings, path.Join(path.Dir(bundle.Entry()), spellings[1]))
		}
		for _, spelling := range spellings {
			code, err := budget.Await(&m.Budget, true, func(*budget.Task) (*bytecode.File, error) { return bundle.Module(spelling) })
			if errors.Is(err, fs.ErrNotExist) {
				continue
			}
			return module.File{Name: spelling, Code: code}, cmp.Or(err, m.Charge(stepsPerModule))
		}
	}
	f, err := files.open(m, name, readOnly)
	if err != nil {
		return none, engine.Because("cannot open the file", err)
	}
	data, failed, err := f.readAll(m, maxCodeSize+1)
	switch {
	case err != nil:
		return none, err
	case failed != nil:
		return none, engine.Because("cannot open the file", readFailure{name, failed})
	case len(data) > maxCodeSize:
		return none, engine.Errorf("%s: the file is larger than %d MiB", name, maxCodeSize>>20)
	case bytecode.IsBundle(data):
		err = allowDecoding(m, len(data), bundleMemory)
	case bytecode.IsBytecode(data):
		err = allowDecoding(m, len(data), decoderMemory)
	}
	return module.File{Name: name, Data: data}, err
}

// followIncludes tells hot reload where to look for new versions.
func (files *fileSystem) followIncludes(m *engine.Machine) error {
	loader, err := module.Of(m)
	if err != nil {
		return err
	}
	loader.SetIncludes(func(name string, limit int64) (module.File, error) {
		var sources []module.Source
		for _, bundle := range files.bundles {
			sources = append(sources, module.Bundle(bundle))
		}
		for _, tree := range files.trees {
			sources = append(sources, module.Tree(tree))
		}
		if files.disk {
			sources = append(sources, module.Disk)
		}
		return module.First(sources...)(name, limit)
	})
	return nil
}

func allowDecoding(m *engine.Machine, size, memoryPerByte int) error {
	if err := m.Reserve(min(size, maxCodeSize/memoryPerByte) * memoryPerByte); err != nil {
		return err
	}
	return m.Charge(size / decodedBytesInStep)
}

func writeClosure(t *engine.Thread) (engine.Value, error) {
	m, closure := t.Machine(), t.Arg(2).Closure()
	switch {
	case closure == nil:
		return nothing, engine.Errorf("wrong argument type, expected 'function' got 'function'")
	case len(closure.Proto().Outers) > 0:
		return nothing, engine.Errorf("a closure with free variables bound cannot be serialized")
	}
	if object, found := objectConstant(closure); found {
		return nothing, engine.Errorf("cannot serialize a %s", object.Kind())
	}
	var stream bytes.Buffer
	if err := bytecode.Write(&stream, closure.File()); err != nil {
		return nothing, err
	}
	if err := cmp.Or(m.Charge(stepsPerOpen+stream.Len()/decodedBytesInStep), releaseFiles(m)); err != nil {
		return nothing, err
	}
	if err := atomicfile.WriteFile(nameArg(t, 1), stream.Bytes()); err != nil {
		return nothing, engine.Because("cannot open the file", err)
	}
	return t.Arg(2), nil
}

// objectConstant returns the first constant in c's code that no file can hold.
func objectConstant(c *heap.Closure) (object engine.Value, found bool) {
	for p := range engine.Functions(c.File()) {
		for _, literal := range p.Literals {
			if literal.Kind() == bytecode.KindExtern {
				return c.Fn.Unit.Externs[literal.Int()], true
			}
		}
	}
	return nothing, false
}
