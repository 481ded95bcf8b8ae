package wire

import (
	"errors"
	"fmt"
	"math/bits"
	"slices"
	"strings"
)

// A Writer makes a file. A record gets its number when it is first mentioned,
// and is written when its turn comes, so the file follows a breadth-first walk
// and depends on nothing but the order of mentions.
type Writer struct {
	Buffer // the records that have been written, one after another

	records  List[record]
	next     int  // the index of the first record that has not had its turn
	later    []ID // records that have been put off
	last     []ID
	interned [NumKinds]map[string]ID
	texts    []string

	current  ID
	mentions int32 // in the current record
	sought   int32 // the mention at which to stop, or 0
}

type record struct {
	kind     Kind
	interned bool
	item     int32 // the caller's number for it, or an index into texts
	// Where it was first mentioned, from which an error gets its path.
	parent  ID
	mention int32

	start, end uint32
}

// A Job is a record whose turn has come.
type Job struct {
	ID   ID
	Kind Kind
	Item int  // as given to Add
	Late bool // it has been put off, and cannot be again
}

// ErrLater is what the writer of a record returns, before it has written
// anything, to be called again once all other records have been written.
var ErrLater = errors.New("the record is to be written later")

// ErrLast is like [ErrLater], for a record that adds no others, and has to know
// which there are.
var ErrLast = errors.New("the record is to be written last")

var errSought = errors.New("the mention has been found")

// Add numbers a record that is about to be mentioned.
func (w *Writer) Add(kind Kind, item int) ID {
	w.records.Push(record{kind: kind, item: int32(item), parent: w.current, mention: w.mentions + 1})
	return ID(w.records.Len())
}

// Push is append for a list that may grow long. Where append would grow it by
// a quarter, Push doubles it.
func Push[T any](list []T, item T) []T {
	if len(list) == cap(list) {
		list = slices.Grow(list, max(len(list), 16))
	}
	return append(list, item)
}

// Intern returns the one record that has this kind and content.
func (w *Writer) Intern(kind Kind, content string) ID {
	id, known := w.interned[kind][content]
	if !known {
		if w.interned[kind] == nil {
			w.interned[kind] = make(map[string]ID)
		}
		id = w.Add(kind, len(w.texts))
		w.record(id).interned = true
		w.texts, w.interned[kind][content] = Push(w.texts, content), id
	}
	return id
}

// InternTail takes back what has been written from offset start on, and interns it.
func (w *Writer) InternTail(kind Kind, start int) ID {
	tail := w.Buffer[start:]
	w.Buffer = w.Buffer[:start]
	if id, known := w.interned[kind][string(tail)]; known {
		return id
	}
	return w.Intern(kind, string(tail))
}

// Mention is to be called for each reference that is written to a record from
// [Writer.Add]. Its error is to be returned like any other, through [At].
func (w *Writer) Mention() error {
	if w.mentions++; w.mentions == w.sought {
		return errSought
	}
	return nil
}

// Ref mentions a record, and appends its ID.
func (w *Writer) Ref(id ID) error {
	w.Uint(uint64(id))
	return w.Mention()
}

// Run calls write for each record, also for those that it adds, and returns the
// first error with the path that leads to it from the first record.
func (w *Writer) Run(write func(Job) error) error {
	for {
		job, ok := w.nextJob()
		if !ok {
			return nil
		}
		start := len(w.Buffer)
		if cap(w.Buffer)-start < start/16 && start < maxSize/2 { // append would grow it by only a quarter
			w.Buffer = slices.Grow(w.Buffer, start)
		}
		switch err := write(job); {
		case err == nil && len(w.Buffer) > maxSize:
			return errTooLarge()
		case err == nil:
			r := w.record(job.ID)
			r.start, r.end = uint32(start), uint32(len(w.Buffer))
		case errors.Is(err, ErrLater):
			w.later = append(w.later, job.ID)
		case errors.Is(err, ErrLast):
			w.last = append(w.last, job.ID)
		default:
			return w.locate(job.ID, err, write)
		}
	}
}

func (w *Writer) nextJob() (job Job, ok bool) {
	for w.next < w.records.Len() {
		if w.next++; !w.record(ID(w.next)).interned {
			return w.job(ID(w.next), false), true
		}
	}
	for _, queue := range [...]*[]ID{&w.later, &w.last} {
		if len(*queue) > 0 {
			job, *queue = w.job((*queue)[0], true), (*queue)[1:]
			return job, true
		}
	}
	return job, false
}

func errTooLarge() error { return fmt.Errorf("the save would be larger than %d MiB", maxSize>>20) }

func (w *Writer) job(id ID, late bool) Job {
	w.current, w.mentions = id, 0
	r := w.record(id)
	return Job{id, r.kind, int(r.item), late}
}

func (w *Writer) record(id ID) *record { return w.records.At(int(id) - 1) }

// locate puts the path to a record before err. So that paths cost nothing until
// one is wanted, it writes each record on the way again, up to the mention of the
// next, and takes the step from the error that stops it there.
func (w *Writer) locate(id ID, err error, write func(Job) error) error {
	const shown = 16 // steps at each end of a long path
	var chain []*record
	for r := w.record(id); r.parent != 0; r = w.record(r.parent) {
		chain = append(chain, r)
	}
	for i, r := range chain {
		if i >= shown && i < len(chain)-shown {
			if i == shown {
				err = At(fmt.Sprintf(" (%d more steps) ", len(chain)-2*shown), err)
			}
			continue
		}
		w.sought = r.mention
		if step, ok := errors.AsType[*pathError](write(w.job(r.parent, true))); ok {
			err = At(step.path, err)
		}
	}
	return err
}

// A pathError is an error, and the way to where it arose.
type pathError struct {
	path string
	err  error
}

// At puts a step, such as ".name" or "[3]", before the path of err, which may be nil.
func At(step string, err error) error {
	if err == nil {
		return nil
	}
	if inner, ok := err.(*pathError); ok { //nolint:errorlint // a wrapped one has been put into words
		return &pathError{step + inner.path, inner.err}
	}
	return &pathError{step, err}
}

// AtIndex is [At] for an item of a list.
func AtIndex(i int, err error) error { return At(fmt.Sprintf("[%d]", i), err) }

func (e *pathError) Error() string {
	if e.path == "" {
		return e.err.Error()
	}
	return strings.TrimPrefix(e.path, ".") + ": " + e.err.Error()
}

func (e *pathError) Unwrap() error { return e.err }

// File returns the whole file, once Run has succeeded.
func (w *Writer) File() ([]byte, error) {
	var size int64
	for r := range w.records.All() {
		length := int(r.end - r.start)
		if r.interned {
			length = len(w.texts[r.item])
		}
		size += int64(1 + (bits.Len(uint(length|1))+6)/7 + length)
	}
	if size > maxSize {
		return nil, errTooLarge()
	}
	file := Buffer(begin(int(size)))
	for r := range w.records.All() {
		if file.Byte(byte(r.kind)); r.interned {
			file.Text(w.texts[r.item])
		} else {
			file.Data(w.Buffer[r.start:r.end])
		}
	}
	return finish(file), nil
}
