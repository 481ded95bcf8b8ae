package bytecode

import (
	"bytes"
	"regexp"
	"testing"
)

// fuzzSeeds returns files that are small enough to mutate usefully.
func fuzzSeeds(f *testing.F) []*File {
	seeds := encodings(oddFile())
	for _, s := range samples(f) {
		if len(s.data) < 6000 {
			seeds = append(seeds, mustRead(f, s.data))
		}
	}
	return seeds
}

func FuzzRead(f *testing.F) {
	for _, seed := range fuzzSeeds(f) {
		f.Add(mustWrite(f, seed))
	}
	f.Fuzz(func(t *testing.T, data []byte) {
		r := bytes.NewReader(data)
		file, err := Read(r)
		if err != nil {
			checkError(t, err, "at offset")
			return
		}
		if !bytes.Equal(mustWrite(t, file), data[:len(data)-r.Len()]) {
			t.Error("writing gives other bytes than were read")
		}
		checkListingRoundTrip(t, file)
		checkBundleRoundTrip(t, file)
	})
}

func FuzzAssemble(f *testing.F) {
	position := regexp.MustCompile(`^x:[1-9]\d*:[1-9]\d*: .+$`)
	f.Add([]byte(handListing))
	for _, seed := range fuzzSeeds(f) {
		f.Add([]byte(mustDisassemble(f, seed, "")))
	}
	f.Fuzz(func(t *testing.T, text []byte) {
		file, err := Assemble("x", text)
		if err != nil {
			if !position.MatchString(err.Error()) {
				t.Errorf("no position in %q", err)
			}
			return
		}
		mustRead(t, mustWrite(t, file))
		checkListingRoundTrip(t, file)
	})
}

// FuzzBundle also seals its input, to get past the checksum.
func FuzzBundle(f *testing.F) {
	f.Add(readFile(f, "testdata/v1.0.nutpack"))
	for _, seed := range fuzzSeeds(f) {
		f.Add(bundleBody(mustPack(f, BundleOptions{}, Module{"a", seed}, Module{"b", &File{Model: seed.Model, Main: nested(2)}})))
	}
	f.Fuzz(func(t *testing.T, data []byte) {
		for _, data := range [][]byte{data, sealed(data)} {
			b, err := OpenBundle(data)
			if err != nil {
				checkError(t, err, "at offset")
				continue
			}
			for _, name := range b.Names() {
				if file, err := b.Module(name); err != nil {
					checkError(t, err, "at offset")
				} else {
					checkBundleRoundTrip(t, file)
				}
			}
		}
	})
}
