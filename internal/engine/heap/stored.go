package heap

// What a script stores in Go's variables is out of any visitor's sight, but counts
// against the memory cap for as long as Go keeps it. As for the objects in held.go,
// only Go's collector can tell kept from dropped. These allocations lead to no object,
// so they have records of their own, and never make a mark partial.

import (
	"unsafe"
	"weak"
)

// stored is the allocations that scripts have put in Go's variables.
type stored struct {
	records map[weak.Pointer[byte]]record
	bytes   int64 // of all records, garbage included

	due       uint64 // the number of collections after which to read those aside
	room      int64  // what the cap left for them when they were set aside
	kept      int64  // the bytes that survived the last wait
	excessive bool   // those were more than the cap allows
	// overshoot is how far past the cap the records were when that was found. It is
	// left out, so that a call which frees them still has its credit.
	overshoot int64
}

type record struct {
	size  int
	text  bool // a string's buffer, which scripts may reach too
	aside bool // it was there when the wait began
}

const (
	// recordSize allows for the entry, and for Go's weak pointer.
	recordSize = 96
	// shortText is about the size of a record. Counting the variable is enough.
	shortText = 96
)

// Store notes that a script is putting an allocation of size bytes in Go's
// variables, or has changed the size of one. It charges no steps.
func (h *Heap) Store(data unsafe.Pointer, size int) {
	if h.Capped() && size > 0 {
		h.store((*byte)(data), record{size: size + recordSize})
	}
}

// StoreText is Store for any value, of which Go is given the text if it is a string.
func (h *Heap) StoreText(v Value) {
	if h.Capped() && v.Is(KindString) && v.buffer().capacity > shortText && !v.IsShared() {
		h.store((*byte)(v.Pointer()), record{size: int(v.buffer().capacity) + recordSize, text: true})
	}
}

func (h *Heap) store(data *byte, r record) {
	defer h.Refund(h.Steps())
	s, key := &h.stored, weak.Make(data)
	if s.records == nil {
		s.records = make(map[weak.Pointer[byte]]record)
	}
	old := s.records[key]
	s.records[key], s.bytes = record{r.size, r.text, old.aside}, s.bytes+int64(r.size-old.size)
	if r.text { // making it has been paid for
		h.Note(recordSize)
	} else {
		h.Note(r.size)
	}
}

// countStored returns how much of what has been stored counts now, when the cap leaves
// room for so much. It follows a mark.
func (h *Heap) countStored(room int64) (bytes int64, err error) {
	s := &h.stored
	wasExcessive := s.excessive
	if len(s.records) > 0 && collections() >= s.due {
		err = h.readStored(room)
	}
	// Some is always garbage, so a collection at the very limit would settle nothing.
	doubtful := room + h.Ceiling()/2
	if err == nil && room >= 0 && (s.bytes > doubtful || s.excessive) && h.held.mayForce(wasExcessive && s.excessive) {
		h.held.forced++
		for key, r := range s.records {
			r.aside = true
			s.records[key] = r
		}
		if s.room, err = room, h.collectNow(); err == nil {
			err = h.readStored(room)
		}
	}
	switch {
	case s.excessive:
		if !wasExcessive {
			s.overshoot = s.bytes - room
		}
		return max(0, room+1, s.bytes-s.overshoot), err
	case s.bytes <= doubtful:
		return max(0, min(s.bytes, room)), err
	}
	return 0, err
}

// readStored ends a wait, and begins the next. The survivors may have been dropped
// since, so they are excessive only if there was no room for them then, and is none now.
func (h *Heap) readStored(room int64) error {
	s, i, kept := &h.stored, 0, int64(0)
	for key, r := range s.records {
		if i++; h.CheckContextAt(i) != nil {
			return h.Stopped()
		}
		if !r.aside {
			r.aside = true
			s.records[key] = r
		} else if data := key.Value(); data == nil {
			s.bytes -= int64(r.size)
			delete(s.records, key)
		} else if !r.text || (*textBuffer)(unsafe.Pointer(data)).mark != h.epoch {
			kept += int64(r.size)
		}
	}
	s.kept, s.excessive = kept, kept > max(room, s.room, 0)
	if s.room, s.due = room, collections()+2; s.excessive { // any collection may bring good news
		s.due--
	}
	return nil
}
