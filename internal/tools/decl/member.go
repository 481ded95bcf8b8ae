package decl

import (
	"slices"
	"strings"
)

const calledByName = `constructor _add _sub _mul _div _unm _modulo _set _get _typeof _nexti _cmp _call
	_cloned _newslot _delslot _tostring _newmember _inherited`

// IsCalledByName reports whether a member is the constructor or a metamethod.
func IsCalledByName(name string) bool { return slices.Contains(strings.Fields(calledByName), name) }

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
