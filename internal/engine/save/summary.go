package save

import (
	"cmp"
	"fmt"
	"io"
	"maps"
	"slices"
	"text/tabwriter"

	"github.com/filbert-vm/filbert/internal/engine/save/wire"
)

// A share is the room that some records take.
type share struct {
	name           string
	records, bytes int
}

// summaryRows is how many rows each table of a summary has at most.
const summaryRows = 12

// Summarize writes what takes the room in a saved game. It needs none of the
// host's bindings or types.
func Summarize(w io.Writer, r io.Reader) error {
	file, err := wire.Open(r)
	if err != nil {
		return err
	}
	first := file.Record(1)
	model, names := readHead(&first).model, newNamer(file)
	byKind, byName := make(map[string]*share), make(map[string]*share)
	for id := wire.ID(1); int(id) <= file.Len(); id++ {
		count(byKind, file.Kind(id).String(), file.SizeOf(id))
		if name := names.of(id); name != "" {
			count(byName, name, file.SizeOf(id))
		}
	}
	if file.Err() != nil {
		return file.Err()
	}
	out := tabwriter.NewWriter(w, 0, 0, 2, ' ', tabwriter.AlignRight)
	fmt.Fprintf(out, "saved game, version %d, with %v: %d bytes in %d records\n", wire.Version, model, file.Size(), file.Len())
	printShares(out, "kind", byKind, file.Size())
	printShares(out, "largest", byName, file.Size())
	return out.Flush()
}

func count(shares map[string]*share, name string, bytes int) {
	if shares[name] == nil {
		shares[name] = &share{name: name}
	}
	shares[name].records++
	shares[name].bytes += bytes
}

func printShares(w io.Writer, title string, shares map[string]*share, total int) {
	rows := slices.SortedFunc(maps.Values(shares), func(a, b *share) int {
		return cmp.Or(b.bytes-a.bytes, cmp.Compare(a.name, b.name))
	})
	if len(rows) > summaryRows {
		rest := &share{name: fmt.Sprintf("(%d more)", len(rows)-summaryRows+1)}
		for _, row := range rows[summaryRows-1:] {
			rest.records, rest.bytes = rest.records+row.records, rest.bytes+row.bytes
		}
		rows = append(rows[:summaryRows-1], rest)
	}
	fmt.Fprintf(w, "\nbytes\tshare\trecords\t  %s\n", title)
	for _, row := range rows {
		fmt.Fprintf(w, "%d\t%.1f%%\t%d\t  %s\n", row.bytes, 100*float64(row.bytes)/float64(total), row.records, row.name)
	}
}
