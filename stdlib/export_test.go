package stdlib

// DelegateMethods returns the names of the methods in the default delegates.
func DelegateMethods() (names []string) {
	for _, delegate := range defaultDelegates {
		if delegate == nil {
			continue
		}
		for key, _, next := delegate.Next(0); !key.IsNull(); key, _, next = delegate.Next(next) {
			names = append(names, key.Text())
		}
	}
	return names
}
