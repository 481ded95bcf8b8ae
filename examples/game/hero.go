package game

import "math"

// Input is the state of the player's keys.
type Input struct{ Left, Right, Jump bool }

// ground is the y of the forest floor.
const ground = 118

// physics is the hero's part of config.json. Speeds are in pixels a tick.
type physics struct {
	RunSpeed, JumpSpeed, Gravity float64
	Stun                         float64 // seconds for which nothing hurts him after a hit
}

// A motion is the state of the hero that scripts do not see.
type motion struct {
	fall     float64 // his speed downwards
	standing bool
	stunned  int // ticks for which nothing hurts him
}

func (g *Game) inCutscene() bool { return g.stage.Bars > 0 }

// A branch can be stood on, and jumped through from below.
type branch struct{ left, right, y int }

func branches() [4]branch {
	return [...]branch{{20, 80, 92}, {94, 146, 67}, {160, 220, 92}, {190, 220, 48}}
}

func (g *Game) moveHero(in Input) {
	if g.inCutscene() {
		in = Input{}
	}
	hero := g.stage.Hero
	hero.Sprite = "hero"
	if in.Left != in.Right {
		step := g.physics.RunSpeed
		if in.Left {
			step = -step
		}
		hero.Sprite, hero.Left, hero.X = "hero-run", in.Left, min(max(hero.X+step, 8), Width-8)
	}
	if in.Jump && g.standing {
		g.fall = -g.physics.JumpSpeed
	}
	g.fall += g.physics.Gravity
	floor := floorUnder(hero)
	hero.Y = min(hero.Y+g.fall, floor)
	if g.standing = hero.Y == floor; g.standing {
		g.fall = 0
	} else {
		hero.Sprite = "hero-jump"
	}
	g.stunned = max(0, g.stunned-1)
}

func floorUnder(a *Actor) float64 {
	floor := float64(ground)
	for _, b := range branches() {
		if y := float64(b.y); a.Y <= y && a.X > float64(b.left-4) && a.X < float64(b.right+4) {
			floor = min(floor, y)
		}
	}
	return floor
}

// hurt knocks the hero into the air. It reports false if he cannot be hurt now.
func (g *Game) hurt() bool {
	if g.stunned > 0 || g.inCutscene() {
		return false
	}
	g.stunned, g.fall = round(g.physics.Stun*TicksPerSecond), -g.physics.JumpSpeed/2
	return true
}

// Touches reports whether two actors overlap.
func (a *Actor) Touches(b *Actor) bool { return math.Abs(a.X-b.X) < 9 && math.Abs(a.Y-b.Y) < 10 }
