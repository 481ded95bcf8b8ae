// Package wire is the outer layer of a saved game: a checksummed list of
// numbered records that refer to each other, and the numbers and texts in them.
// docs/save-format.md says what the records hold.
//
//	file   = mark version:u16 size:u32 record* checksum:u32
//	record = kind:u8 length:n byte*
//
// No record lies inside another, so a graph of any depth is written and read
// with a queue, and a reader passes over what it has no use for.
package wire

import (
	"bytes"
	"encoding/binary"
	"errors"
	"fmt"
	"hash/crc32"
	"io"
)

const (
	mark = "\xFBNUTSAV\n"

	// Version is the newest version of the format that is known here.
	Version = 1

	headSize     = len(mark) + 2 + 4
	checksumSize = 4

	// maxSize is the most bytes of records. It fits an int on every processor.
	maxSize = 1 << 30
)

// An ID is the number of a record. The first is 1, and 0 stands for none.
type ID uint32

// A Kind says what a record holds. The numbers are stored data.
type Kind uint8

// The kinds of record.
const (
	KindMachine Kind = iota + 1
	KindBindings
	KindRegistry
	KindString
	KindLayout
	KindTable
	KindArray
	KindClass
	KindInstance
	KindCode
	KindScript
	KindClosure
	KindDefaults
	KindVariable
	KindNative
	KindNativeCopy
	KindGenerator
	KindThread
	KindWeakRef
	KindUserData
	KindUserPointer
	KindGoType
	KindGoBlock
	KindGoMap

	NumKinds
)

var kindNames = [NumKinds]string{
	KindMachine: "machine", KindBindings: "bindings", KindRegistry: "registry", KindString: "string",
	KindLayout: "table layout", KindTable: "table", KindArray: "array", KindClass: "class", KindInstance: "instance",
	KindCode: "code", KindScript: "script", KindClosure: "closure",
	KindDefaults: "default arguments", KindVariable: "captured variable", KindNative: "Go function",
	KindNativeCopy: "copy of a Go function", KindGenerator: "generator", KindThread: "thread", KindWeakRef: "weakref",
	KindUserData: "userdata", KindUserPointer: "user pointer", KindGoType: "Go type", KindGoBlock: "Go value",
	KindGoMap: "Go map",
}

func (k Kind) String() string { return kindNames[k] }

// IsSave reports whether head, the first eight or more bytes of a file, starts a
// saved game.
func IsSave(head []byte) bool { return bytes.HasPrefix(head, []byte(mark)) }

// Seal returns the file that holds the encoded records.
func Seal(records []byte) []byte {
	return finish(append(begin(len(records)), records...))
}

// Unseal is the inverse of [Seal], for a file that is known to be whole.
func Unseal(file []byte) []byte { return file[headSize : len(file)-checksumSize] }

func begin(size int) []byte {
	file := append(make([]byte, 0, headSize+size+checksumSize), mark...)
	file = binary.LittleEndian.AppendUint16(file, Version)
	return binary.LittleEndian.AppendUint32(file, uint32(size))
}

func finish(file []byte) []byte {
	return binary.LittleEndian.AppendUint32(file, crc32.ChecksumIEEE(file))
}

// readFile reads one file from r, and nothing after it. It returns the records.
func readFile(r io.Reader) ([]byte, error) {
	file, err := readUpTo(r, nil, headSize)
	switch known := min(len(file), len(mark)); {
	case err != nil:
		return nil, err
	case len(file) == 0:
		return nil, errors.New("the file is empty")
	case string(file[:known]) != mark[:known]:
		return nil, errors.New("the file is not a saved game")
	case len(file) < headSize:
		return nil, errors.New("the file is cut short in its header")
	}
	version, size := binary.LittleEndian.Uint16(file[len(mark):]), binary.LittleEndian.Uint32(file[len(mark)+2:])
	switch {
	case version > Version:
		return nil, fmt.Errorf("the file is in version %d of the format, which is newer than this program's version %d", version, Version)
	case version == 0 || size > maxSize:
		return nil, errors.New("the file is damaged: its header is not valid")
	}
	total := headSize + int(size) + checksumSize
	switch file, err = readUpTo(r, file, total); {
	case err != nil:
		return nil, err
	case len(file) < total:
		return nil, fmt.Errorf("the file is cut short: it has %d of its %d bytes", len(file), total)
	case binary.LittleEndian.Uint32(file[total-checksumSize:]) != crc32.ChecksumIEEE(file[:total-checksumSize]):
		return nil, errors.New("the file is damaged: its checksum does not match")
	}
	return Unseal(file), nil
}

// readUpTo extends data to total bytes, or to the end of r. It takes room as the
// bytes arrive, since total may be a lie.
func readUpTo(r io.Reader, data []byte, total int) ([]byte, error) {
	const firstRoom, growth = 64 << 10, 8
	for len(data) < total {
		room := total
		for room > max(firstRoom, growth*min(len(data), total/growth+1)) {
			room = (room + growth - 1) / growth
		}
		grown := make([]byte, room)
		filled := copy(grown, data)
		n, err := io.ReadFull(r, grown[filled:])
		if data = grown[:filled+n]; errors.Is(err, io.EOF) || errors.Is(err, io.ErrUnexpectedEOF) {
			break
		} else if err != nil {
			return nil, err
		}
	}
	return data, nil
}
