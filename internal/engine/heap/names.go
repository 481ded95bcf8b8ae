package heap

import "github.com/filbert-vm/filbert/internal/engine/budget"

// maxCached bounds the names and the shapes, which compilestring could grow for ever.
const maxCached = 1 << 16

// Name returns the machine's one copy of a literal string. Caches compare
// names by pointer; a second copy would be correct, only slower.
func (h *Heap) Name(s string) Value {
	if textHeaderSize+len(s) >= budget.BytesPerStep { // its steps must not depend on the map
		h.Note(textHeaderSize + len(s))
		return copyText(s, 0)
	}
	if v, ok := h.names[s]; ok {
		return v
	}
	if len(s) == 1 {
		return chars[s[0]]
	}
	for _, name := range &kindNames { // so that typeof x == "table" compares pointers
		if name.AsText() == s {
			return name
		}
	}
	h.Note(textHeaderSize + len(s))
	v := copyText(s, 0)
	if h.names == nil || len(h.names) >= maxCached {
		h.names = make(map[string]Value)
	}
	h.names[v.AsText()] = v
	return v
}

// ScriptName is [Heap.Name] for a text whose length a script has chosen.
func (h *Heap) ScriptName(s string) (Value, error) {
	if len(s) > budget.BytesPerPoll {
		return h.NewString(s)
	}
	return h.Name(s), nil
}
