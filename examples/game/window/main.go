// Window plays the game in a window: the arrow keys run, space jumps, R starts again,
// F5 saves and F9 loads. Edit the scripts while it is open.
//
//	go run . [-scripts FOLDER] [-save FILE] [-debug PORT]
package main

import (
	"flag"
	"image"
	"image/draw"
	"log"

	"github.com/hajimehoshi/ebiten/v2"
	"github.com/hajimehoshi/ebiten/v2/inpututil"

	"github.com/filbert-vm/filbert/examples/game"
)

type window struct {
	scripts string
	save    string   // the path of the quick save
	editors *editors // nil unless they can attach
	game    *game.Game
	pixels  *image.RGBA
}

// start begins a new game. After an error the old one goes on.
func (w *window) start() error {
	var g *game.Game
	var err error
	if w.editors == nil {
		g, err = game.New(w.scripts)
	} else {
		g, err = w.editors.newGame(w.scripts)
	}
	if err == nil {
		w.game = g
	}
	return err
}

func (w *window) Update() error {
	if inpututil.IsKeyJustPressed(ebiten.KeyEscape) {
		return ebiten.Termination
	}
	if inpututil.IsKeyJustPressed(ebiten.KeyR) {
		if err := w.start(); err != nil {
			w.game.Notify("Script error", err.Error())
		}
	}
	if inpututil.IsKeyJustPressed(ebiten.KeyF5) {
		w.report("Quick save", w.game.QuickSave(w.save))
	}
	if inpututil.IsKeyJustPressed(ebiten.KeyF9) {
		w.report("Quick load", w.game.QuickLoad(w.save))
	}
	if err := w.game.Update(game.Input{
		Left:  ebiten.IsKeyPressed(ebiten.KeyLeft),
		Right: ebiten.IsKeyPressed(ebiten.KeyRight),
		Jump:  ebiten.IsKeyPressed(ebiten.KeySpace) || ebiten.IsKeyPressed(ebiten.KeyUp),
	}); err != nil {
		log.Print(err) // the next save may mend it
	}
	return nil
}

func (w *window) report(action string, err error) {
	if err != nil {
		w.game.Notify(action+" failed", err.Error())
	} else {
		w.game.Notify(action, w.save)
	}
}

func (w *window) Draw(screen *ebiten.Image) {
	draw.Draw(w.pixels, w.pixels.Rect, w.game.Draw(), image.Point{}, draw.Src)
	screen.WritePixels(w.pixels.Pix)
}

func (w *window) Layout(int, int) (width, height int) { return game.Width, game.Height }

func main() {
	scripts := flag.String("scripts", "../scripts", "the `folder` of the scripts")
	save := flag.String("save", "quick.sav", "the `file` of the quick save")
	port := flag.Int("debug", 0, "wait for a debugger on this `port`")
	flag.Parse()
	w := &window{scripts: *scripts, save: *save, pixels: image.NewRGBA(image.Rect(0, 0, game.Width, game.Height))}
	if *port != 0 {
		var err error
		if w.editors, err = listen(*port); err != nil {
			log.Fatal(err)
		}
	}
	if err := w.start(); err != nil {
		log.Fatal(err)
	}
	ebiten.SetWindowTitle("Filbert")
	ebiten.SetWindowSize(4*game.Width, 4*game.Height)
	ebiten.SetWindowResizingMode(ebiten.WindowResizingModeEnabled)
	ebiten.SetTPS(game.TicksPerSecond)
	if err := ebiten.RunGame(w); err != nil {
		log.Fatal(err)
	}
}
