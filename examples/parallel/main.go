// Parallel compiles a script once, and runs it on many machines at the same time.
package main

import (
	"context"
	_ "embed"
	"fmt"
	"log"
	"sync"
	"time"

	"github.com/filbert-vm/filbert/vm"
)

//go:embed duel.nut
var duel []byte

// A Result is what duel.nut returns.
type Result struct {
	Winner string
	Rounds int
}

func main() {
	program, err := vm.Compile("duel.nut", duel)
	if err != nil {
		log.Fatal(err)
	}
	ctx, cancel := context.WithTimeout(context.Background(), time.Minute)
	results, errs := make([]Result, 6), make([]error, 6)
	var wg sync.WaitGroup
	for i := range results {
		wg.Go(func() { results[i], errs[i] = play(ctx, program, uint32(i+1)) })
	}
	wg.Wait()
	cancel()

	for i, r := range results {
		if errs[i] != nil {
			log.Fatal(errs[i])
		}
		fmt.Printf("seed %d: the %s wins in round %d\n", i+1, r.Winner, r.Rounds)
	}
}

// play runs one duel in a machine of its own. A seed always gives the same duel.
func play(ctx context.Context, program *vm.Program, seed uint32) (Result, error) {
	m := vm.New(vm.WithSeed(seed), vm.WithMaxSteps(1e6), vm.WithMaxMemory(1<<20))
	v, err := m.Load(program).CallContext(ctx, "knight", "troll")
	if err != nil {
		return Result{}, err
	}
	// A script's table belongs to its machine, so hand back a Go copy.
	var r Result
	err = m.Decode(v, &r)
	return r, err
}
