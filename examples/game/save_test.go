package game

import (
	"bytes"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
)

func (p *play) quickSave() (path string) {
	p.t.Helper()
	path = filepath.Join(p.t.TempDir(), "quick.sav")
	if err := p.QuickSave(path); err != nil {
		p.t.Fatal(err)
	}
	return path
}

func (p *play) quickLoad(path string) {
	p.t.Helper()
	if err := p.QuickLoad(path); err != nil {
		p.t.Fatal(err)
	}
}

// playOn gathers a nut and loses it, and returns the picture of each second.
func (p *play) playOn() (pictures [][]byte) {
	for i := range 8 * TicksPerSecond {
		if p.press(Input{Right: p.stage.Hero.X < 66}); i%TicksPerSecond == 0 {
			pictures = append(pictures, slices.Clone(p.Draw().Pix))
		}
	}
	return pictures
}

func TestQuickLoadGoesOnInACutscene(t *testing.T) {
	p := newPlay(t)
	p.until(func() bool { return p.stage.Caption != "" })
	path := p.quickSave()
	want, end := p.playOn(), p.stage
	for name, loaded := range map[string]*play{"the same game": p, "a new game": newPlay(t)} {
		if loaded.quickLoad(path); !loaded.inCutscene() {
			t.Errorf("%s is not in the cutscene", name)
		}
		if got := loaded.playOn(); !slices.EqualFunc(got, want, bytes.Equal) || loaded.stage.Score != end.Score || end.Score == "" {
			t.Errorf("%s goes on in another way, to %+v and not %+v", name, loaded.stage, end)
		}
	}
}

func TestQuickLoadTakesInAPatch(t *testing.T) {
	old := newPlay(t)
	old.watchOpening()
	old.goTo(66, false)
	old.until(func() bool { return old.stage.Score == "1/7" })

	p := newPlay(t)
	p.edit("enemies/hedgehog.nut", "function step() {", `function step() { body.Sprite = "ball";`)
	p.edit("config.json", `"stun": 1`, `"stun": 3`)
	p.quickLoad(old.quickSave())
	hedgehog := p.find("hedgehog")
	if p.idle(2); hedgehog.Sprite != "ball" || p.physics.Stun != 3 || len(p.stage.Pouch) != 1 {
		t.Errorf("the hedgehog is %+v, and the hero has %+v and %v", *hedgehog, p.physics, p.stage.Pouch)
	}
}

func TestQuickLoadOfACutFile(t *testing.T) {
	p := newPlay(t)
	path := p.quickSave()
	if err := os.Truncate(path, 100); err != nil {
		t.Fatal(err)
	}
	p.idle(5)
	if err := p.QuickLoad(path); err == nil || !strings.Contains(err.Error(), "cut short") || p.tick != 5 {
		t.Errorf("got %v at tick %d", err, p.tick)
	}
	p.watchOpening()
}
