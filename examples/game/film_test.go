package game

import (
	"bytes"
	"image"
	"image/color"
	"image/draw"
	"image/gif"
	"io"
	"testing"
)

const filmScale = 2

// A film is an animated GIF. Each frame holds only the pixels that have changed.
type film struct {
	gif.GIF
	ticksPerFrame int
	last          []uint8
}

func (f *film) add(screen *image.Paletted) {
	// The game's palette has gaps, and a packed one makes for shorter codes.
	packed := color.Palette{color.Transparent}
	var indexes [256]uint8
	for i, c := range screen.Palette {
		if c != screen.Palette[transparent] {
			indexes[i], packed = uint8(len(packed)), append(packed, c)
		}
	}
	var changed image.Rectangle
	frame := image.NewPaletted(image.Rectangle{Max: screen.Rect.Max.Mul(filmScale)}, packed)
	for i, colour := range screen.Pix {
		if f.last == nil || f.last[i] != colour {
			at := image.Pt(i%Width, i/Width).Mul(filmScale)
			block := image.Rectangle{at, at.Add(image.Pt(filmScale, filmScale))}
			canvas{frame}.fill(block, indexes[colour])
			changed = changed.Union(block)
		}
	}
	delay := 100 * f.ticksPerFrame / TicksPerSecond
	if changed.Empty() {
		f.Delay[len(f.Delay)-1] += delay
		return
	}
	f.Config = image.Config{ColorModel: packed, Width: frame.Rect.Dx(), Height: frame.Rect.Dy()}
	f.Image, f.Delay = append(f.Image, frame.SubImage(changed).(*image.Paletted)), append(f.Delay, delay)
	f.last = bytes.Clone(screen.Pix)
}

// check plays the encoded film, which must end on the last picture.
func (f *film) check(t *testing.T, file io.Reader) {
	decoded, err := gif.DecodeAll(file)
	if err != nil {
		t.Fatal(err)
	}
	shown := image.NewRGBA(decoded.Image[0].Rect)
	for _, frame := range decoded.Image {
		draw.Draw(shown, frame.Rect, frame, frame.Rect.Min, draw.Over)
	}
	palette := newPalette()
	for i, colour := range f.last {
		if x, y := i%Width, i/Width; shown.At(x*filmScale, y*filmScale) != palette[colour] {
			t.Fatalf("the film ends with a wrong pixel at %d, %d", x, y)
		}
	}
}
