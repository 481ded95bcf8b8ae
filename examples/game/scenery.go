package game

import (
	"image"
	"math"
	"math/rand/v2"
)

// paintScenery draws all that never moves.
func paintScenery() canvas {
	c, random := newCanvas(), rand.New(rand.NewPCG(3, 7))
	for y := range ground {
		for x := range Width {
			c.SetColorIndex(x, y, '0'+uint8(min(6, (y+(x+y)%2*3)/14))) // bands with chequered edges
		}
	}
	for range 40 {
		c.SetColorIndex(random.IntN(Width), random.IntN(50), "eea"[random.IntN(3)])
	}
	c.disc(162, 41, 12, 'c')
	c.disc(161, 40, 10, 'w')
	c.disc(157, 37, 2, 'c')
	c.disc(165, 45, 3, 'c')

	c.fill(image.Rect(0, 100, Width, ground), 'F')
	for x := -4; x < Width+8; x += 5 + random.IntN(6) {
		c.fir(x, 84+random.IntN(7)+int(5*math.Sin(float64(x)/25)), 'F')
	}
	for x := -4; x < Width+8; x += 9 + random.IntN(12) {
		c.fir(x, 95+random.IntN(11), 'N')
	}

	for _, x := range [...]int{14, 226} {
		c.trunk(x, 0, 9, random)
	}
	c.trunk(120, 68, 4, random)
	for _, b := range branches() {
		c.fill(image.Rect(b.left, b.y, b.right, b.y+4), 'T')
		c.fill(image.Rect(b.left-1, b.y, b.right+1, b.y+3), 'U')
		c.fill(image.Rect(b.left, b.y, b.right, b.y+1), 'V')
		for x := b.left; x < b.right; x += 3 + random.IntN(9) {
			c.fill(image.Rect(x, b.y, x+2+random.IntN(3), b.y+1), 'g')
			c.fill(image.Rect(x+1, b.y+1, x+2, b.y+2+random.IntN(4)), 'G')
		}
	}
	c.crown(10, random)
	c.crown(232, random)

	c.fill(image.Rect(0, ground, Width, Height), 'T')
	for x := range Width {
		c.fill(image.Rect(x, ground, x+1, ground+4+random.IntN(3)), 'G')
		c.fill(image.Rect(x, ground-random.IntN(7)/5*(1+random.IntN(2)), x+1, ground+2), 'g')
	}
	for range 45 {
		x, y := random.IntN(Width), ground+8+random.IntN(Height-ground-8)
		c.fill(image.Rect(x, y, x+1+random.IntN(3), y+1), 'U')
	}
	return c
}

func (c canvas) fir(x, top int, colour uint8) {
	for y := top; y < ground; y++ {
		half := (y-top)/3 + (y-top)%4/2
		c.fill(image.Rect(x-half, y, x+half+1, y+1), colour)
	}
}

func (c canvas) trunk(x, top, radius int, random *rand.Rand) {
	for y := top; y < ground; y++ {
		r := radius + 12/(ground-y+1) // it spreads at the roots
		c.fill(image.Rect(x-r, y, x+r, y+1), 'T')
		c.fill(image.Rect(x-r+2, y, x+r-2, y+1), 'U')
	}
	for range radius * (ground - top) / 30 {
		at := image.Pt(x-radius+2+random.IntN(2*radius-4), top+random.IntN(ground-top))
		c.fill(image.Rectangle{at, at.Add(image.Pt(1, 3+random.IntN(5)))}, "TV"[random.IntN(2)])
	}
}

// crown heaps up leaves in three layers, each lighter and higher than the last.
func (c canvas) crown(x int, random *rand.Rand) {
	for layer, colour := range []uint8("LMH") {
		for range 70 {
			dx := random.IntN(120) - 60
			depth := 26 - dx*dx/130 - 6*layer
			c.disc(x+dx, depth-random.IntN(24), 6-2*layer+random.IntN(2), colour)
		}
	}
}
