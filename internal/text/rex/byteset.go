package rex

// A byteSet is a set of bytes, one bit each.
type byteSet [4]uint64

func (s *byteSet) has(c byte) bool { return s[c/64]&(1<<(c%64)) != 0 }

func (s *byteSet) add(c byte) { s[c/64] |= 1 << (c % 64) }

// addRange adds low to high, which are ordered as signed bytes.
func (s *byteSet) addRange(low, high byte) {
	for c := int(int8(low)); c <= int(int8(high)); c++ {
		s.add(byte(c))
	}
}

func (s *byteSet) addAll(other *byteSet) {
	for i := range s {
		s[i] |= other[i]
	}
}

func (s *byteSet) isEmpty() bool { return s[0]|s[1]|s[2]|s[3] == 0 }

func (s *byteSet) invert() {
	for i := range s {
		s[i] = ^s[i]
	}
}

// namedClasses holds the set that a backslash and each letter stand for, or an
// empty one.
var namedClasses = func() (sets [128]byteSet) {
	for _, letter := range "aAwWsSdDxXcCpPlu" {
		sets[letter] = namedClass(byte(letter))
	}
	return sets
}()

func namedClass(letter byte) (set byteSet) {
	var bounds string // pairs of first and last bytes
	switch letter {
	case 'a', 'A':
		bounds = "azAZ"
	case 'w', 'W':
		bounds = "azAZ09__"
	case 's', 'S':
		bounds = "\t\r  "
	case 'd', 'D':
		bounds = "09"
	case 'x', 'X':
		bounds = "09afAF"
	case 'c', 'C':
		bounds = "\x00\x1f\x7f\x7f"
	case 'p', 'P':
		bounds = "!/:@[`{~"
	case 'l':
		bounds = "az"
	case 'u':
		bounds = "AZ"
	}
	for i := 0; i < len(bounds); i += 2 {
		set.addRange(bounds[i], bounds[i+1])
	}
	if letter < 'a' {
		set.invert()
	}
	return set
}

func isSpace(c byte) bool { return c == ' ' || '\t' <= c && c <= '\r' }

func isDigit(c byte) bool { return '0' <= c && c <= '9' }
