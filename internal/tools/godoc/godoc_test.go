package godoc

import (
	"math"
	"os/exec"
	"reflect"
	"testing"

	"github.com/google/go-cmp/cmp"
)

// A Body has a place.
type Body struct {
	X, Y float64 // in pixels
}

// Move goes a way.
func (b *Body) Move(dx, _ float64) { b.X += dx }

type Orc[T any] struct {
	*Body
	// Loot is dropped.
	Loot T
}

// Drop loses the loot.
func (o Orc[T]) Drop(where string) string { return where }

// spawn makes nothing.
func spawn(kind string, tags ...string) int { return len(kind) + len(tags) }

func TestIndex(t *testing.T) {
	if _, err := exec.LookPath("go"); err != nil {
		t.Skip(err)
	}
	var x Index
	// Waits a while.
	wait := func(seconds float64) float64 {
		return seconds
	}
	orc := reflect.TypeFor[Orc[int]]() // not about the next line
	rest := func(turns int) int { return turns }
	twins := []func(int){func(left int) { _ = left }, func(right int) { _ = right }}
	of := func(fn any) Entry { return x.Func(reflect.ValueOf(fn)) }
	move := Entry{"Move", "Move goes a way.", []string{"dx", ""}}
	for name, c := range map[string][2]Entry{
		"function":          {of(spawn), {"spawn", "spawn makes nothing.", []string{"kind", "tags"}}},
		"method value":      {of(new(Body).Move), move},
		"method expression": {of((*Body).Move), move},
		"promoted method":   {x.Method(reflect.PointerTo(orc), "Move"), move},
		"generic method":    {x.Method(orc, "Drop"), {"Drop", "Drop loses the loot.", []string{"where"}}},
		"literal":           {of(wait), {"", "Waits a while.", []string{"seconds"}}},
		"bare literal":      {of(rest), {Params: []string{"turns"}}},
		"two on a line":     {of(twins[1]), {}},
		"standard library":  {of(math.Hypot), {"Hypot", "", []string{"p", "q"}}},
		"type":              {x.Type(reflect.TypeFor[Body]()), {Name: "Body", Doc: "A Body has a place."}},
		"field":             {x.Field(orc, []int{1}), {Name: "Loot", Doc: "Loot is dropped."}},
		"promoted field":    {x.Field(orc, []int{0, 1}), {Name: "Y", Doc: "in pixels"}},
		"nameless type":     {x.Type(reflect.TypeFor[struct{}]()), {}},
	} {
		if diff := cmp.Diff(c[1], c[0]); diff != "" {
			t.Errorf("%s (-want +got):\n%s", name, diff)
		}
	}
	if got := move.DocAs("move"); got != "move goes a way." {
		t.Errorf("got %q", got)
	}
}

func TestWithoutTheGoCommand(t *testing.T) {
	t.Setenv("PATH", "")
	if got := new(Index).Func(reflect.ValueOf(spawn)); got.Name != "" || got.Params != nil {
		t.Errorf("got %v", got)
	}
}
