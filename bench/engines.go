package main

import (
	"fmt"
	"os"
	"os/exec"
	"path"
	"path/filepath"
	"slices"
)

const (
	referenceName   = "sq"
	filbertName     = "filbert"
	interpreterName = "filbert-no-jit"
)

// An engine is a way to run a workload as a process.
type engine struct {
	name string

	// The command is either built from a package of the module in moduleDir,
	// or already installed.
	moduleDir, pkg string
	command        string
	flags          []string
	layouts        []string // if any, the command of each round

	extension string
	portDirs  []string // searched in order; none for Squirrel
	goPeer    bool
	colour    string // in the chart, which leaves out an engine with none
}

func (e engine) String() string             { return e.name }
func (e engine) answersTo(name string) bool { return name == e.name }

// allEngines lists the engines. Times are given relative to the first that runs.
func allEngines() []engine {
	const filbert = "./cmd/filbert"
	limits := []string{"--max-steps", "1000000000000", "--max-memory", "1GiB", "--timeout", "1h"}
	return []engine{
		{name: referenceName, command: os.Getenv("SQ_REFERENCE"), extension: ".nut"},
		{name: filbertName, moduleDir: "..", pkg: filbert, extension: ".nut", colour: "#d55e00"},
		{name: interpreterName, moduleDir: "..", pkg: filbert, flags: []string{"--no-jit"}, extension: ".nut", colour: "#e69f00"},
		{name: "filbert-bytecode", moduleDir: "..", pkg: filbert, extension: ".cnut"},
		{name: "filbert-limits", moduleDir: "..", pkg: filbert, flags: limits, extension: ".nut"},
		{name: "lua5.4", command: "lua5.4", extension: ".lua", portDirs: []string{"lua"}, colour: "#777777"},
		{name: "luajit", command: "luajit", extension: ".lua", portDirs: []string{"lua5.1", "lua"}, colour: "#222222"},
		{name: "gopher-lua", pkg: "./runners/gopher-lua", extension: ".lua", portDirs: []string{"lua5.1", "lua"}, goPeer: true, colour: "#0072b2"},
		{name: "goja", pkg: "./runners/goja", extension: ".js", portDirs: []string{"js"}, goPeer: true, colour: "#009e73"},
		{name: "tengo", pkg: "./runners/tengo", extension: ".tengo", portDirs: []string{"tengo"}, goPeer: true, colour: "#cc79a7"},
	}
}

// inRound returns the engine as it runs in a round.
func (e engine) inRound(round int) engine {
	if len(e.layouts) > 0 {
		e.command = e.layouts[round%len(e.layouts)]
	}
	return e
}

// maxLayouts is how many ways Filbert is linked, so that no figure rests on where
// its code happens to lie.
const maxLayouts = 8

// prepare builds the Go engines into dir and finds the others. It leaves out,
// with a notice, those that are not installed.
func prepare(engines []engine, dir string, rounds int) (ready []engine, notices []string, err error) {
	for _, e := range engines {
		switch {
		case e.pkg != "":
			if i := slices.IndexFunc(ready, func(built engine) bool { return built.pkg == e.pkg }); i >= 0 {
				e.layouts = ready[i].layouts
			} else {
				e.layouts, err = e.build(dir, rounds)
			}
		case e.command == "":
			notices = append(notices, e.name+" is left out: set SQ_REFERENCE to its path.")
			continue
		default:
			if _, err = exec.LookPath(e.command); err != nil && e.name != referenceName {
				notices = append(notices, e.name+" is left out: it is not installed.")
				continue
			}
		}
		if err != nil {
			return nil, nil, fmt.Errorf("%s: %w", e.name, err)
		}
		ready = append(ready, e)
	}
	return ready, notices, nil
}

// build returns the commands that it has linked.
func (e engine) build(dir string, rounds int) (commands []string, err error) {
	first, last := 1, min(rounds, maxLayouts)
	if e.goPeer {
		first, last = 0, 0 // the linker's own order
	}
	for layout := first; layout <= last; layout++ {
		command := filepath.Join(dir, fmt.Sprintf("%s-%d.exe", path.Base(e.pkg), layout)) // Windows needs the suffix.
		cmd := exec.Command("go", "build", "-pgo=off", fmt.Sprint("-ldflags=-randlayout=", layout), "-o", command, e.pkg)
		cmd.Dir = e.moduleDir
		if output, err := cmd.CombinedOutput(); err != nil {
			return nil, fmt.Errorf("go build: %w\n%s", err, output)
		}
		commands = append(commands, command)
	}
	return commands, nil
}
