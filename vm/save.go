package vm

import (
	"errors"
	"fmt"
	"io"
	"os"
	"reflect"

	"github.com/filbert-vm/filbert/internal/atomicfile"
	"github.com/filbert-vm/filbert/internal/engine/save"
	"github.com/filbert-vm/filbert/internal/engine/save/godata"
)

// Save writes a running game to w: all that the machine's scripts have, their
// suspended and paused threads included, and all that world leads to. World is a
// pointer to any Go data, or nil. Neither it nor the machine changes, and the same
// state always gives the same bytes.
//
// The [Function]s, [*Thread]s and [object.Value]s in world are saved with it. Go's
// functions are saved as the names that [Machine.Set] has given them. Structs are
// saved field by field, unexported ones too, unless they marshal themselves. A tag
// leaves a field out, or keeps the name that it had in older files:
//
//	Window *Window `save:"-"`
//	Health int     `save:"HP"`
//
// What cannot be saved, such as a channel or an open file, is an error with the path
// to it, and then nothing is written. Save cannot be called while a script is running.
// docs/saving.md has the rest.
func (m *Machine) Save(w io.Writer, world any) error {
	if w == nil {
		return errors.New("saving: the writer is nil")
	}
	file, err := m.saved(world)
	if err == nil {
		_, err = w.Write(file)
	}
	return during("saving", err)
}

// SaveFile is [Machine.Save] to a path. The file is on the disk when it returns. After
// any error, or a crash on the way, the file that was there is still whole.
func (m *Machine) SaveFile(path string, world any) error {
	if path == "" {
		return errors.New("saving: the path is empty")
	}
	file, err := m.saved(world)
	if err == nil {
		err = atomicfile.WriteFile(path, file)
	}
	return during("saving", err)
}

func (m *Machine) saved(world any) (file []byte, err error) {
	if err := m.check(); err != nil {
		return nil, err
	}
	defer catch(&err)
	p := reflect.ValueOf(world)
	if world != nil && p.Kind() != reflect.Pointer {
		p = variableOf(p).Addr()
	} else if world != nil && p.IsNil() {
		return nil, fmt.Errorf("the world is %s", describeGo(world))
	}
	return save.Write(m.setup(), p, func(w *save.Writer) save.HostWriter { return &saver{m: m, Writer: w} })
}

// Restore reads one saved game, and nothing after it, in place of all that the machine's
// scripts have and of what world points to. The machine has to have the bindings of the
// one that was saved, and may have more; it need not have run any script.
//
// Fields are matched by name. Those of world, and of the structs that [Machine.Set] was
// given pointers to or methods of, are assigned in place. All else is made anew, so a
// pointer, a Function, a Thread or a Value that is not in world still refers to the
// game before.
//
// After any error, the machine and world are as they were.
func (m *Machine) Restore(r io.Reader, world any) error {
	return during("restoring", m.restore(r, world))
}

// RestoreFile is [Machine.Restore] from a path.
func (m *Machine) RestoreFile(path string, world any) error {
	f, err := os.Open(path)
	if err != nil {
		return during("restoring", err)
	}
	defer f.Close() //nolint:errcheck // only read
	return during("restoring "+path, m.restore(f, world))
}

func (m *Machine) restore(r io.Reader, world any) (err error) {
	p := reflect.ValueOf(world)
	switch err := m.check(); {
	case err != nil:
		return err
	case r == nil:
		return errors.New("the reader is nil")
	case world != nil && (p.Kind() != reflect.Pointer || p.IsNil()):
		return fmt.Errorf("the world must be a pointer, and is %s", describeGo(world))
	}
	defer catch(&err)
	return save.Read(r, m.setup(), p, func(r *save.Reader) save.HostReader { return &restorer{m: m, Reader: r} })
}

func during(work string, err error) error {
	if err == nil {
		return nil
	}
	return fmt.Errorf("%s: %w", work, public(err))
}

// WithStandIn has saved games hold a key in place of each T, such as the name of a
// texture's file in place of a *Texture. [Machine.Restore] calls find once for each
// key. If T is an interface, this applies to all types that implement it. A nil
// stays nil, and is given to neither function.
func WithStandIn[T any](key func(T) (string, error), find func(key string) (T, error)) Option {
	return func(s *settings) { s.saving.standIns = append(s.saving.standIns, standIn(key, find)) }
}

func standIn[T any](key func(T) (string, error), find func(string) (T, error)) godata.StandIn {
	return godata.StandIn{
		Type: reflect.TypeFor[T](),
		Key:  func(x reflect.Value) (string, error) { return key(x.Interface().(T)) },
		Find: func(key string) (reflect.Value, error) {
			x, err := find(key)
			return reflect.ValueOf(x), err
		},
	}
}

// WithSavedTypes lets [Machine.Restore] make values of the types of the samples:
//
//	vm.WithSavedTypes(Sword{}, Shield{})
//
// A file can only have the types that the host has shown. That is all that the fields
// of the world and the signatures of the bindings mention, so the option is for those
// that are only ever inside an interface.
func WithSavedTypes(samples ...any) Option {
	return func(s *settings) {
		for _, sample := range samples {
			if sample != nil {
				s.saving.types = append(s.saving.types, reflect.TypeOf(sample))
			}
		}
	}
}
