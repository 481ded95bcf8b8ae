package game

import (
	_ "embed"
	"image/color"
	"strings"
)

//go:embed art.txt
var artText string

// A picture is rows of colours. A colour is a letter, which is also its index in
// the palette.
type picture []string

// transparent is the index of the transparent colour.
const transparent = '.'

// loadArt returns the pictures of art.txt by name.
func loadArt() map[string]picture {
	art := make(map[string]picture)
	for _, block := range strings.Split(strings.ReplaceAll(artText, "\r", ""), "\n\n")[1:] {
		heading, rows, _ := strings.Cut(block, "\n")
		names := strings.Fields(heading)
		for row := range strings.Lines(rows) {
			for i, pixels := range strings.Fields(row) {
				art[names[i]] = append(art[names[i]], pixels)
			}
		}
	}
	return art
}

// newPalette returns the colours that the game is drawn in.
func newPalette() color.Palette {
	palette := make(color.Palette, 128)
	for i, rgb := range [128]uint32{
		'0': 0x1d1b3f, '1': 0x2c2554, '2': 0x45306b, '3': 0x6b3d7d, '4': 0x9c4f85, '5': 0xd06c80, '6': 0xf29a76, // the sky
		'F': 0x7a4479, 'N': 0x46305f, // far and near woods
		'T': 0x2e1f33, 'U': 0x4d2f3c, 'V': 0x74463f, // bark
		'L': 0x5c2440, 'M': 0x93333f, 'H': 0xc9543c, // leaves
		'G': 0x2f6b4f, 'g': 0x62ab5a, // grass
		'k': 0x140f22, 'w': 0xfff8ec, 'c': 0xffe0b0, 'y': 0xffd24a, 'o': 0xf58a30, 'r': 0xc8501f, 'p': 0xff6b8b,
		't': 0xdba05e, 'b': 0x96613c, 'd': 0x63402e, 'e': 0x7d79a8, 'a': 0xc9c6e0, 'l': 0x8fe388,
	} {
		palette[i] = color.Transparent
		if rgb != 0 {
			palette[i] = color.RGBA{uint8(rgb >> 16), uint8(rgb >> 8), uint8(rgb), 0xff}
		}
	}
	return palette
}
