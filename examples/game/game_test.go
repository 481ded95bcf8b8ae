package game

import (
	"bytes"
	"flag"
	"image/gif"
	"math"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
)

var gifPath = flag.String("gif", "", "write the film of TestDemo to this file")

// A play is a game on its own copy of the scripts.
type play struct {
	*Game
	t    *testing.T
	dir  string
	film *film // or nil
}

func newPlay(t *testing.T) *play {
	dir := t.TempDir()
	if err := os.CopyFS(dir, os.DirFS("scripts")); err != nil {
		t.Fatal(err)
	}
	g, err := New(dir)
	if err != nil {
		t.Fatal(err)
	}
	return &play{Game: g, t: t, dir: dir}
}

func (p *play) press(in Input) {
	p.t.Helper()
	if err := p.Update(in); err != nil {
		p.t.Fatal(err)
	}
	if p.tick > 60*TicksPerSecond {
		p.t.Fatalf("stuck at %+v with score %s", *p.stage.Hero, p.stage.Score)
	}
	if p.film != nil && p.tick%p.film.ticksPerFrame == 0 {
		p.film.add(p.Draw())
	}
}

func (p *play) idle(ticks int) {
	for range ticks {
		p.press(Input{})
	}
}

func (p *play) until(done func() bool) {
	for !done() {
		p.press(Input{})
	}
}

// goTo runs to x, with a jump first if asked, and waits to land.
func (p *play) goTo(x float64, jump bool) {
	for hero := p.stage.Hero; !p.inCutscene() && (jump || !p.standing || math.Abs(hero.X-x) > 1); jump = false {
		p.press(Input{Left: hero.X > x+1, Right: hero.X < x-1, Jump: jump})
	}
}

// edit replaces some text in a file, given in pairs of old and new.
func (p *play) edit(file string, pairs ...string) {
	path := filepath.Join(p.dir, file)
	old, err := os.ReadFile(path)
	if err != nil {
		p.t.Fatal(err)
	}
	if err := os.WriteFile(path, []byte(strings.NewReplacer(pairs...).Replace(string(old))), 0o600); err != nil {
		p.t.Fatal(err)
	}
}

func (p *play) find(sprite string) *Actor {
	p.t.Helper()
	i := slices.IndexFunc(p.actors, func(a *Actor) bool { return a.Sprite == sprite })
	if i < 0 {
		p.t.Fatalf("there is no %s", sprite)
	}
	return p.actors[i]
}

func (p *play) watchOpening() {
	p.until(func() bool { return p.stage.Score != "" })
}

// TestDemo plays the game to its end, and teaches the hedgehogs to bounce on the way.
func TestDemo(t *testing.T) {
	p := newPlay(t)
	p.film = &film{ticksPerFrame: 3}
	if *gifPath == "" {
		p.film.ticksPerFrame = TicksPerSecond // enough to check it
	}
	p.watchOpening()
	owl := p.find("owl")
	p.goTo(52, false)
	p.goTo(44, true)
	p.goTo(74, false)
	p.idle(20)
	p.goTo(104, true)

	hedgehog, score := p.find("hedgehog"), p.stage.Score
	const line = `body.Y = GROUND - 14 * fabs(sin(t += 0.1))`
	for n := range len(line) + 1 {
		p.Notify("Editing hedgehog.nut: step", line[:n])
		p.idle(2)
	}
	p.idle(30)
	p.edit("enemies/hedgehog.nut", "home = 0", "home = 0; t = 0.0", "function step() {", `function step() { body.Sprite = "ball"; `+line)
	p.until(func() bool { return hedgehog.Y < ground-10 })
	if hedgehog.Sprite != "ball" || p.stage.Score != score {
		t.Errorf("after the reload the hedgehog is %+v, and the score has gone from %s to %s", *hedgehog, score, p.stage.Score)
	}

	p.until(func() bool { return owl.X < 150 })
	p.goTo(134, true)
	p.until(func() bool { return owl.X > 112 })
	p.goTo(134, true)
	p.idle(30)
	p.goTo(172, false)
	p.goTo(204, false)
	p.until(func() bool { return p.stage.Score == "You win!" })
	p.idle(40)

	var file bytes.Buffer
	if err := gif.EncodeAll(&file, &p.film.GIF); err != nil {
		t.Fatal(err)
	}
	if *gifPath != "" {
		if err := os.WriteFile(*gifPath, file.Bytes(), 0o644); err != nil {
			t.Fatal(err)
		}
	}
	p.film.check(t, &file)
}

func TestAHitCostsANut(t *testing.T) {
	p := newPlay(t)
	p.watchOpening()
	p.goTo(66, false)
	p.until(func() bool { return p.stage.Score == "1/7" })
	if want := []Spot{{58, 114}}; !slices.Equal(p.stage.Pouch, want) {
		t.Errorf("Go sees the pouch %v, want %v", p.stage.Pouch, want)
	}
	p.until(func() bool { return p.stunned > 0 })
	p.idle(2)
	if p.stage.Score != "0/7" {
		t.Errorf("the score is %s, want 0/7", p.stage.Score)
	}
}

func TestTheGameOutlivesMistakes(t *testing.T) {
	p := newPlay(t)
	p.idle(10)
	bee := p.find("bee")
	flies := func() bool {
		before := *bee
		p.idle(TicksPerSecond + 10)
		return *bee != before
	}

	p.edit("enemies/bee.nut", "angle +=", "angle += *")
	var err error
	for range 10 {
		err = p.Update(Input{})
	}
	if err == nil || !strings.Contains(err.Error(), "enemies/bee.nut") || !flies() {
		t.Errorf("a syntax error gave %v; want it reported, and the old bees flying", err)
	}

	p.edit("enemies/bee.nut", "angle += *", "angel +=")
	p.idle(10)
	if flies() || !strings.Contains(p.notice[1], "angel") {
		t.Errorf("a wrong name shows %q; want it reported, and the bees at rest", p.notice)
	}

	p.edit("enemies/bee.nut", "angel", "angle")
	p.idle(10)
	if !flies() {
		t.Error("the bees do not fly again")
	}
}

func TestConfigurationIsReloaded(t *testing.T) {
	p := newPlay(t)
	p.edit("config.json", `"speed": 2`, `"speed": 0`, `"stun": 1`, `"stun": 0.25`)
	p.idle(11)
	bee := p.find("bee")
	before := *bee
	if p.idle(5); *bee != before || p.physics.Stun != 0.25 {
		t.Errorf("the bee has gone from %+v to %+v, and the hero has %+v", before, *bee, p.physics)
	}
}

func TestAMisspeltSettingIsNamed(t *testing.T) {
	p := newPlay(t)
	before := p.physics
	p.edit("config.json", "gravity", "gravty", `"stun": 1`, `"stun": 2`)
	p.idle(9)
	if err := p.Update(Input{}); err == nil || err.Error() != "config.json: hero: gravty: unknown key" || p.physics != before {
		t.Errorf("got %v, and the hero has %+v", err, p.physics)
	}
}

func TestArtIsWhole(t *testing.T) {
	palette := newPalette()
	for name, rows := range loadArt() {
		for _, row := range rows {
			unknown := strings.ContainsFunc(row, func(c rune) bool { return c != transparent && palette[c] == palette[transparent] })
			if len(row) != len(rows[0]) || unknown {
				t.Errorf("%s has the row %q", name, row)
			}
		}
	}
}
