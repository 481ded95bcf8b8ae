package engine

import (
	"slices"

	"github.com/filbert-vm/filbert/internal/engine/save/wire"
)

// A Codec saves and restores one kind of a library's Go data, such as a blob.
type Codec struct {
	Name  string // in files
	Takes func(data any) bool
	// Write returns "", or else what the data is that cannot be saved.
	Write func(out *wire.Buffer, data any) (refused string)
	Read  func(m *Machine, in *wire.Reader) (data any, err error)
}

// Codecs are those of a machine's libraries.
type Codecs []Codec

// For returns the codec that takes data, or nil.
func (all Codecs) For(data any) *Codec {
	return all.find(func(c Codec) bool { return c.Takes(data) })
}

// Named returns the codec of that name, or nil.
func (all Codecs) Named(name string) *Codec {
	return all.find(func(c Codec) bool { return c.Name == name })
}

func (all Codecs) find(match func(Codec) bool) *Codec {
	if i := slices.IndexFunc(all, match); i >= 0 {
		return &all[i]
	}
	return nil
}
