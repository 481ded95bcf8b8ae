package stdlib

// How saved games hold the library's Go data: see docs/save-format.md.

import (
	"fmt"
	"slices"

	"github.com/filbert-vm/filbert/internal/engine"
	"github.com/filbert-vm/filbert/internal/engine/save/wire"
	"github.com/filbert-vm/filbert/internal/text/rex"
	"github.com/filbert-vm/filbert/internal/text/safetext"
)

// codecs is filled in by init, because its functions lead back to it.
var codecs engine.Codecs

func init() {
	codecs = engine.Codecs{
		codec("blob", saveBlob, restoreBlob),
		codec("regexp", (*classic).save, restoreClassic),
		codec("regexp2", (*re2).save, restoreRE2),
		codec("random", (*random).save, restoreRandom),
		codec("file", (*file).save, restoreFile),
	}
}

func codec[T any](name string, write func(T, *wire.Buffer) string, read func(*engine.Machine, *wire.Reader) (any, error)) engine.Codec {
	return engine.Codec{
		Name: name, Read: read,
		Takes: func(data any) bool { _, ok := data.(T); return ok },
		Write: func(out *wire.Buffer, data any) string { return write(data.(T), out) },
	}
}

func saveBlob(b *engine.Blob, out *wire.Buffer) string {
	out.Data(b.Data)
	out.Count(b.Position)
	return ""
}

func restoreBlob(m *engine.Machine, in *wire.Reader) (any, error) {
	data := in.Data()
	if err := m.Reserve(len(data)); err != nil {
		return nil, err
	}
	return &engine.Blob{Data: slices.Clip(slices.Clone(data)), Position: in.Below(len(data) + 1)}, nil
}

// save includes the captures, which a later match on the same subject can keep.
func (p *classic) save(out *wire.Buffer) string {
	subject, spans := p.re.Memory()
	out.Text(p.re.String())
	out.Text(subject)
	out.Count(len(spans))
	for _, span := range spans {
		out.Int(int64(span.Begin))
		out.Int(int64(span.End))
	}
	return ""
}

func restoreClassic(m *engine.Machine, in *wire.Reader) (any, error) {
	compiled, err := compileClassic(m, in.Text())
	if err != nil {
		return nil, err
	}
	p := compiled.(*classic)
	if p.subject, err = m.NewStringFromBytes(in.Data()); err != nil {
		return nil, err
	}
	spans := make([]rex.Span, in.Count())
	for i := range spans {
		spans[i] = rex.Span{Begin: int(in.Int32()), End: int(in.Int32())}
	}
	if !p.re.SetMemory(p.subject.Text(), spans) {
		in.Damaged("the captures do not fit the pattern")
	}
	return p, nil
}

func (p *re2) save(out *wire.Buffer) string {
	out.Text(p.source)
	return ""
}

func restoreRE2(m *engine.Machine, in *wire.Reader) (any, error) { return compileRE2(m, in.Text()) }

func (r *random) save(out *wire.Buffer) string {
	out.Bool(r.seeded)
	for i := range uint32(len(r.recent)) {
		out.Fixed32(r.recent[(r.n+i)%32])
	}
	return ""
}

func restoreRandom(_ *engine.Machine, in *wire.Reader) (any, error) {
	r := &random{seeded: in.Bool()}
	for i := range r.recent {
		r.recent[i] = in.Fixed32()
	}
	return r, nil
}

// save writes the name of a standard stream, or "" for a file that is closed.
func (f *file) save(out *wire.Buffer) string {
	if !f.standard && !f.closed {
		return fmt.Sprintf("the open file %q", safetext.Line(f.origin.name, safetext.MaxPath))
	}
	out.Text(f.streamName)
	return ""
}

func restoreFile(m *engine.Machine, in *wire.Reader) (any, error) {
	name := in.Text()
	holder, _ := m.Registry.Get(filesKey)
	files, ok := holder.Data().(*fileSystem)
	if ok && name == "" {
		return &file{files: files, closed: true}, nil
	}
	for i := 0; ok && i < len(files.streams); i++ {
		if files.streams[i].streamName == name {
			return files.streams[i], nil
		}
	}
	return nil, fmt.Errorf("the saved game has the file %q, and this machine lacks the io library", safetext.Line(name, safetext.MaxName))
}
