module github.com/filbert-vm/filbert/examples/game/window

go 1.26.0

replace github.com/filbert-vm/filbert => ../../..

require (
	github.com/filbert-vm/filbert v0.0.0
	github.com/hajimehoshi/ebiten/v2 v2.10.6
)

require (
	github.com/ebitengine/gomobile v0.0.0-20260820040257-d11f821a26a6 // indirect
	github.com/ebitengine/hideconsole v1.0.0 // indirect
	github.com/ebitengine/purego v0.11.3 // indirect
	github.com/google/go-dap v0.12.0 // indirect
	github.com/google/pprof v0.0.0-20261118010117-084b33a85f63 // indirect
	golang.org/x/exp v0.0.0-20261121134650-e1094eeca1b5 // indirect
	golang.org/x/sync v0.25.0 // indirect
	golang.org/x/sys v0.51.0 // indirect
)
