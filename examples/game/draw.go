package game

import (
	"fmt"
	"image"
	"math"
	"strings"
)

// A view is the part of a game that only drawing needs.
type view struct {
	art             map[string]picture
	scenery, screen canvas
	notice          []string
	noticeEnd       int // a tick
}

func newView() view { return view{art: loadArt(), scenery: paintScenery(), screen: newCanvas()} }

// Notify shows a message over the game for two seconds.
func (g *Game) Notify(title, text string) {
	g.notice, g.noticeEnd = []string{title, ""}, g.tick+2*TicksPerSecond
	for word := range strings.FieldsSeq(text) {
		if line := &g.notice[len(g.notice)-1]; *line == "" || g.textWidth(*line+" "+word) < Width-20 {
			*line = strings.TrimSpace(*line + " " + word)
		} else {
			g.notice = append(g.notice, word)
		}
	}
}

// Draw returns a picture of the game, which is good until the next call.
func (g *Game) Draw() *image.Paletted {
	c := g.screen
	copy(c.Pix, g.scenery.Pix)
	for _, a := range g.actors {
		g.drawActor(a)
	}
	if g.stunned == 0 || g.tick/4%2 == 0 {
		g.drawActor(g.stage.Hero)
	}

	bars := round(g.stage.Bars * 14)
	c.fill(image.Rect(0, 0, Width, bars), 'k')
	c.fill(image.Rect(0, Height-bars, Width, Height), 'k')
	if bars == 0 {
		c.stamp(g.art["nut"], 4, 4, false)
		g.write(g.stage.Score, 14, 5, 'w')
	}
	g.write(g.stage.Caption, (Width-g.textWidth(g.stage.Caption))/2, Height-9, 'c')
	if g.tick < g.noticeEnd {
		g.drawNotice()
	}
	return c.Paletted
}

// drawActor draws a sprite, or its frames 1 and 2 in turn.
func (g *Game) drawActor(a *Actor) {
	p, ok := g.art[a.Sprite]
	if !ok {
		p, ok = g.art[fmt.Sprint(a.Sprite, 1+g.tick/6%2)]
	}
	if !ok {
		p = g.art["?"]
	}
	g.screen.stamp(p, round(a.X)-len(p[0])/2, round(a.Y)-len(p), a.Left)
}

func (g *Game) drawNotice() {
	width := 0
	for _, line := range g.notice {
		width = max(width, g.textWidth(line))
	}
	box := image.Rect(0, 0, width+9, 8*len(g.notice)+5).Add(image.Pt(max(0, Width-width-9)/2, 3))
	g.screen.fill(box.Inset(-1), 'l')
	g.screen.fill(box, 'k')
	for i, line := range g.notice {
		colour := uint8('w')
		if i == 0 {
			colour = 'l'
		}
		g.write(line, box.Min.X+5, box.Min.Y+4+8*i, colour)
	}
}

// write draws text, and returns the x after it.
func (g *Game) write(text string, x, y int, colour uint8) int {
	for _, letter := range strings.ToUpper(text) {
		if glyph, ok := g.art[string(letter)]; ok {
			g.screen.paint(glyph, x, y+1, false, 'k')
			g.screen.paint(glyph, x, y, false, colour)
			x += len(glyph[0]) + 1
		} else {
			x += 3
		}
	}
	return x
}

// textWidth measures text by writing it off the screen.
func (g *Game) textWidth(text string) int { return g.write(text, 0, Height, transparent) }

func round(f float64) int { return int(math.Round(f)) }

// A canvas is an image with some brushes.
type canvas struct{ *image.Paletted }

func newCanvas() canvas {
	return canvas{image.NewPaletted(image.Rect(0, 0, Width, Height), newPalette())}
}

func (c canvas) fill(r image.Rectangle, colour uint8) {
	r = r.Intersect(c.Rect)
	for y := r.Min.Y; y < r.Max.Y; y++ {
		for x := r.Min.X; x < r.Max.X; x++ {
			c.SetColorIndex(x, y, colour)
		}
	}
}

func (c canvas) disc(x, y, radius int, colour uint8) {
	for dy := -radius; dy <= radius; dy++ {
		half := int(math.Sqrt(float64(radius*radius + radius - dy*dy)))
		c.fill(image.Rect(x-half, y+dy, x+half+1, y+dy+1), colour)
	}
}

// stamp draws p with a dark outline.
func (c canvas) stamp(p picture, x, y int, mirrored bool) {
	for _, d := range [...]image.Point{{-1, 0}, {1, 0}, {0, -1}, {0, 1}} {
		c.paint(p, x+d.X, y+d.Y, mirrored, 'k')
	}
	c.paint(p, x, y, mirrored, transparent)
}

// paint draws p in one colour, or in its own if that is transparent.
func (c canvas) paint(p picture, x, y int, mirrored bool, colour uint8) {
	for dy, row := range p {
		for dx, pixel := range []byte(row) {
			if pixel == transparent {
				continue
			}
			if mirrored {
				dx = len(row) - 1 - dx
			}
			if colour != transparent {
				pixel = colour
			}
			c.SetColorIndex(x+dx, y+dy, pixel)
		}
	}
}
