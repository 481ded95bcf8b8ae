package bytecode

import "testing"

func BenchmarkLoad(b *testing.B) {
	data := readFile(b, "../testdata/conformance/bytecode/v32/classes.cnut")
	f := mustRead(b, data)
	bundle, listing := mustPack(b, BundleOptions{}, Module{"m", f}), mustDisassemble(b, f, "")
	for _, bm := range []struct {
		name string
		load func(*testing.B)
	}{
		{"stream", func(b *testing.B) { mustRead(b, data) }},
		{"bundle", func(b *testing.B) { mustModule(b, mustOpen(b, bundle), "m") }},
		{"listing", func(b *testing.B) { mustAssemble(b, listing) }},
		{"verify", func(b *testing.B) { checkSame(b, nil, Verify(f.Main)) }},
	} {
		b.Run(bm.name, func(b *testing.B) {
			b.ReportAllocs()
			for b.Loop() {
				bm.load(b)
			}
		})
	}
}
