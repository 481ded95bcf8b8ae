package game

import "github.com/filbert-vm/filbert/vm/debug"

// QuickSave writes the game to a file, in a cutscene too. The Game is the world, so
// its fields are saved with the scripts' data, but for those tagged `save:"-"`.
func (g *Game) QuickSave(path string) error { return g.machine.SaveFile(path, g) }

// QuickLoad goes on with a saved game, in today's scripts and configuration. If the
// file is refused, the game that is being played goes on.
func (g *Game) QuickLoad(path string) error {
	if err := g.machine.RestoreFile(path, g); err != nil {
		return err
	}
	g.notice = nil
	if _, err := debug.ReloadModules(g.loading(), g.machine); err != nil {
		return err
	}
	return g.configure()
}
