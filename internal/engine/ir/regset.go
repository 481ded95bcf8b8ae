package ir

// A RegSet is a set of the registers of one frame. It ignores NoReg and Const.
type RegSet [4]uint64

var allRegisters = RegSet{1<<64 - 1, 1<<64 - 1, 1<<64 - 1, 1<<64 - 1}

// Add adds r to the set.
func (s *RegSet) Add(r Reg) {
	if r < 256 {
		s[r/64] |= 1 << (r % 64)
	}
}

// Remove takes r out of the set.
func (s *RegSet) Remove(r Reg) {
	if r < 256 {
		s[r/64] &^= 1 << (r % 64)
	}
}

// Has reports whether r is in the set.
func (s *RegSet) Has(r Reg) bool { return r < 256 && s[r/64]&(1<<(r%64)) != 0 }

func (s *RegSet) addRange(first Reg, n int32) {
	for i := range Reg(n) {
		s.Add(first + i)
	}
}

func (s *RegSet) merge(other *RegSet) {
	s[0], s[1], s[2], s[3] = s[0]|other[0], s[1]|other[1], s[2]|other[2], s[3]|other[3]
}

func (s *RegSet) subtract(other *RegSet) {
	s[0], s[1], s[2], s[3] = s[0]&^other[0], s[1]&^other[1], s[2]&^other[2], s[3]&^other[3]
}
