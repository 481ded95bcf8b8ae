package vm

import (
	"io/fs"

	"github.com/filbert-vm/filbert/bytecode"
	"github.com/filbert-vm/filbert/internal/module"
	"github.com/filbert-vm/filbert/stdlib"
)

// WithFS gives scripts dofile, loadfile and the class file, to read the files of
// fsys, such as an [embed.FS]. They can write nothing, and no path leads out of
// fsys. For a directory that may hold symbolic links, pass [os.Root.FS] and not
// [os.DirFS].
//
// A path starts at the root of fsys, and either kind of slash separates its
// parts. Several file systems are searched in the order of their options, and
// before the disk if the machine has [stdlib.IO] too.
func WithFS(fsys fs.FS) Option { return WithLibrary(stdlib.FS(fsys)) }

// WithBundle gives scripts require, dofile and loadfile, to run the modules of b. A
// module hides any file of the same name from dofile and loadfile. The root of
// require is the folder of the entry, which [Machine.LoadModule] can load. The
// machine takes the bundle's number model.
func WithBundle(b *bytecode.Bundle) Option {
	return func(s *settings) {
		if b != nil {
			s.Model = b.Model()
		}
		WithLibrary(stdlib.Bundle(b))(s)
		withLoader(func(l *module.Loader) { l.AddBundle(b) })(s)
	}
}
