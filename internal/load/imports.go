package load

import (
	"github.com/filbert-vm/filbert/internal/engine"
	"github.com/filbert-vm/filbert/internal/engine/budget"
	"github.com/filbert-vm/filbert/internal/imports"
)

// An Importer knows the constants that source gets from the files that it requires.
type Importer interface {
	Imported(name string, src []byte) (imports.Constants, error)
}

// ImporterKey is where a machine's registry holds its Importer, as a userdata.
const ImporterKey = "modules.loader"

// Imported asks the machine's [Importer], if it has one.
func Imported(m *engine.Machine, name string, src []byte) (imports.Constants, error) {
	holder, _ := m.Registry.Field(ImporterKey)
	if importer, ok := holder.Data().(Importer); ok {
		return importer.Imported(name, src)
	}
	return nil, nil
}

// Summary is [imports.OfSource], within the machine's limits.
func Summary(m *engine.Machine, name string, src []byte) (*imports.Summary, error) {
	if err := reserveFor(m, src); err != nil {
		return nil, err
	}
	options := Options(&m.Config)
	return budget.Await(&m.Budget, len(src) > longInput, func(e *budget.Task) (*imports.Summary, error) {
		options.Progress = func(bytes int) error {
			return e.Visit(func() error { return m.Charge(bytes / sourceBytesPerStep) })
		}
		return imports.OfSource(name, src, options)
	})
}
