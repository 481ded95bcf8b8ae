// Window plays the game in a window: the arrow keys run, space jumps, and R starts
// again. Edit the scripts while it is open.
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
	game    *game.Game
	pixels  *image.RGBA
}

func (w *window) Update() error {
	if inpututil.IsKeyJustPressed(ebiten.KeyEscape) {
		return ebiten.Termination
	}
	if inpututil.IsKeyJustPressed(ebiten.KeyR) {
		if g, err := game.New(w.scripts); err != nil {
			w.game.Notify("Script error", err.Error())
		} else {
			w.game = g
		}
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

func (w *window) Draw(screen *ebiten.Image) {
	draw.Draw(w.pixels, w.pixels.Rect, w.game.Draw(), image.Point{}, draw.Src)
	screen.WritePixels(w.pixels.Pix)
}

func (w *window) Layout(int, int) (width, height int) { return game.Width, game.Height }

func main() {
	scripts := flag.String("scripts", "../scripts", "the `folder` of the scripts")
	flag.Parse()
	g, err := game.New(*scripts)
	if err != nil {
		log.Fatal(err)
	}
	ebiten.SetWindowTitle("Filbert")
	ebiten.SetWindowSize(4*game.Width, 4*game.Height)
	ebiten.SetWindowResizingMode(ebiten.WindowResizingModeEnabled)
	ebiten.SetTPS(game.TicksPerSecond)
	if err := ebiten.RunGame(&window{*scripts, g, image.NewRGBA(image.Rect(0, 0, game.Width, game.Height))}); err != nil {
		log.Fatal(err)
	}
}
