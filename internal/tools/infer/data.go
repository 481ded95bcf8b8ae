package infer

import (
	"bytes"
	"encoding/json"
	"errors"
	"os"
	"path/filepath"
	"sync"

	"github.com/filbert-vm/filbert/internal/text/textfile"
	"github.com/filbert-vm/filbert/internal/tools/decl"
)

// maxDataSize is that of the largest JSON file whose keys are known. One that is
// larger is no configuration, and would hold up an editor.
const maxDataSize = 1 << 20

// dataFiles are the JSON files that have been read, for all versions of a project.
type dataFiles struct {
	mu     sync.Mutex
	byPath map[string]*decl.Decl
}

func (d *dataFiles) valueOf(path string) Value {
	d.mu.Lock()
	defer d.mu.Unlock()
	content, known := d.byPath[path]
	if !known {
		content = readData(path)
		d.byPath[path] = content
	}
	if content == nil {
		return Value{}
	}
	return declaredValue(content)
}

// readData declares the value in a JSON file, or returns nil if it has none.
func readData(path string) *decl.Decl {
	if info, err := os.Stat(path); err != nil || info.Size() > maxDataSize {
		return nil
	}
	text, err := os.ReadFile(path)
	if err == nil {
		text, err = textfile.Decode(text)
	}
	if err != nil || !json.Valid(text) { // which also bounds its depth
		return nil
	}
	r := dataReader{Decoder: json.NewDecoder(bytes.NewReader(text)), text: text, line: 1}
	r.UseNumber()
	d := &decl.Decl{Name: filepath.Base(path), File: path, Line: 1, Column: 1}
	if r.value(d) != nil {
		return nil
	}
	return d
}

type dataReader struct {
	*json.Decoder
	text                     []byte
	counted, line, lineStart int // lines have been counted up to that offset
}

// value fills in d from the next value.
func (r *dataReader) value(d *decl.Decl) error {
	token, err := r.Token()
	switch token := token.(type) {
	case json.Delim:
		if d.Type = "array"; token == '{' {
			d.Kind, d.Type = decl.Table, ""
		}
		return r.members(d)
	case json.Number:
		d.Type, d.Doc = "number", token.String()
	case string:
		d.Type, d.Doc = "string", token
	case bool:
		d.Type = "bool"
	default:
		d.Type = decl.Any
	}
	return err
}

func (r *dataReader) members(d *decl.Decl) (err error) {
	for err == nil && r.More() {
		member := &decl.Decl{File: d.File}
		if d.Kind == decl.Table {
			d.Members, err = append(d.Members, member), r.key(member)
		}
		err = errors.Join(err, r.value(member))
	}
	_, end := r.Token()
	return errors.Join(err, end)
}

func (r *dataReader) key(d *decl.Decl) error {
	at := int(r.InputOffset())
	at += bytes.IndexByte(r.text[at:], '"')
	for ; r.counted < at; r.counted++ {
		if r.text[r.counted] == '\n' {
			r.line, r.lineStart = r.line+1, r.counted+1
		}
	}
	token, err := r.Token()
	d.Name, _ = token.(string)
	d.Line, d.Column = r.line, at-r.lineStart+1
	return err
}
