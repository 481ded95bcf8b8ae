package rex

// A byteSet is a set of bytes, one bit each.
type byteSet [8]uint32

func (s *byteSet) has(c byte) bool { return s[c/32]&(1<<(c%32)) != 0 }

func (s *byteSet) add(c byte) { s[c/32] |= 1 << (c % 32) }

// addRange adds low to high, which are ordered as signed bytes.
func (s *byteSet) addRange(low, high byte) {
	for c := int(int8(low)); c <= int(int8(high)); c++ {
		s.add(byte(c))
	}
}

func (s *byteSet) addAll(other byteSet) {
	for i := range s {
		s[i] |= other[i]
	}
}

func (s *byteSet) invert() {
	for i := range s {
		s[i] = ^s[i]
	}
}

// namedClass returns the set that a backslash and the letter stand for, if any.
func namedClass(letter byte) (set byteSet, ok bool) {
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
	default:
		return set, false
	}
	for i := 0; i < len(bounds); i += 2 {
		set.addRange(bounds[i], bounds[i+1])
	}
	if letter < 'a' {
		set.invert()
	}
	return set, true
}

func isSpace(c byte) bool { return c == ' ' || '\t' <= c && c <= '\r' }

func isDigit(c byte) bool { return '0' <= c && c <= '9' }
