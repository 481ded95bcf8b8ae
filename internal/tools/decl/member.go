package decl

// IsMember reports whether any class or delegate has a member of this name.
func (s *Set) IsMember(name string) bool {
	for _, holders := range [...]map[string]*Decl{s.classes, s.delegates} {
		for _, holder := range holders {
			if holder.Member(name) != nil {
				return true
			}
		}
	}
	return false
}
