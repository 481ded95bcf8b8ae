package stdlib

import (
	"encoding/binary"

	"github.com/filbert-vm/filbert/internal/engine"
)

// Scripts read and write a blob a byte or a word at a time, so readn and writen
// try those cases before they treat it as any stream.

func quickRead(general *engine.Native) *engine.Native {
	rest := general.Func
	general.Func = func(t *engine.Thread) (engine.Value, error) {
		args := t.Args()
		if b, ok := args[0].Data().(*engine.Blob); ok {
			switch data := b.Data[b.Position:]; {
			case args[1] == engine.Int('b') && len(data) >= 1:
				b.Position++
				return engine.Int(int64(data[0])), nil
			case args[1] == engine.Int('i') && len(data) >= 4:
				b.Position += 4
				return engine.Int(int64(int32(binary.LittleEndian.Uint32(data)))), nil
			}
		}
		return rest(t)
	}
	return general
}

func quickWrite(general *engine.Native) *engine.Native {
	rest := general.Func
	general.Func = func(t *engine.Thread) (engine.Value, error) {
		args := t.Args()
		b, ok := args[0].Data().(*engine.Blob)
		if !ok || args[1].Kind() != engine.KindInt {
			return rest(t)
		}
		switch room := b.Data[b.Position:cap(b.Data)]; {
		case args[2] == engine.Int('b') && len(room) >= 1:
			room[0] = byte(args[1].Int())
			b.Position++
		case args[2] == engine.Int('i') && len(room) >= 4:
			binary.LittleEndian.PutUint32(room, uint32(args[1].Int()))
			b.Position += 4
		default:
			return rest(t)
		}
		if b.Position > len(b.Data) {
			b.Data = b.Data[:b.Position]
		}
		return nothing, nil
	}
	return general
}
