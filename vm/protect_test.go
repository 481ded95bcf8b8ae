package vm_test

import (
	"reflect"
	"sync"
	"testing"

	"github.com/filbert-vm/filbert/vm"
)

type (
	Account struct {
		ID    int    `squirrel:"id,readonly"`
		Token string `squirrel:"-"`
		Note  string
	}
	Ledger struct {
		Main  Account
		Marks []int
	}
	bank struct {
		Account, Other, Vacant Account
		Item, Spare            Item
		Ledger                 Ledger
		List                   []Account
		Pair                   [2]Account
		ByName                 map[string]Account
		Any                    any
		Fixed                  Ledger `squirrel:",readonly"`
	}
)

func (a *Account) Rename(note string) { a.Note = note }
func (a *Account) Label() string      { return "#" + a.Note }

func newBank() *bank {
	return &bank{
		Account: Account{1, "a", "n"}, Other: Account{2, "b", "n"}, Item: Item{Owner: "me"}, Spare: Item{Owner: "you"},
		Ledger: Ledger{Main: Account{3, "c", "n"}}, List: []Account{{4, "d", "n"}}, Pair: [2]Account{{5, "e", "n"}, {6, "f", "n"}},
		ByName: map[string]Account{"x": {7, "g", "n"}}, Any: Account{8, "h", "n"}, Fixed: Ledger{Account{9, "i", "n"}, []int{1}},
	}
}

func bankMachine(t *testing.T, b *bank, option vm.Option) *vm.Machine {
	return machineWith(t, globals{
		"b": b, "get": func() Account { return b.Other }, "take": func(a Account) int { return a.ID },
		"typed": vm.Func1(func(a Account) int { return a.ID }), "nested": func(map[string][]Ledger) {},
		"ask":  func(f func() (Account, error)) error { return errorOf(f()) },
		"edit": func(l *Ledger) { l.Main.Note, l.Marks[0] = "edited", 0 },
	}, option)
}

func TestNoRoadSetsAProtectedField(t *testing.T) {
	for source, want := range map[string]string{
		`b.Account = {id = 99}`:                                   "bank.Account: id: the field is read-only",
		`b.Account = {ID = 99}`:                                   "id: the field is read-only",
		`b.Account = (class { id = 99 })()`:                       "id: the field is read-only",
		`b.Account = {token = "x"}`:                               "bank.Account: Token: the field is hidden from scripts",
		`b.Account = b.Other`:                                     "id: the field is read-only",
		`b.Account = get()`:                                       "id: the field is read-only",
		`b.Item = b.Spare`:                                        "Owner: the field is hidden from scripts",
		`b.Vacant = {id = 1}`:                                     "id: the field is read-only",
		`b.Ledger = {Main = {id = 99}}`:                           "Main.id: the field is read-only",
		`b.Ledger = {Main = b.Other}`:                             "Main.id: the field is read-only",
		`b.Ledger = b.Fixed`:                                      "Main.id: the field is read-only",
		`b.List = b.List.append({id = 99})`:                       "id: the field is read-only",
		`local l = b.List; l[0].id = 99; b.List = l`:              "read-only",
		`local l = b.List; l[0] = {id = 99}; b.List = l`:          "id: the field is read-only",
		`b.Pair = [{}, {id = 99}]`:                                "[1].id: the field is read-only",
		`b.ByName = {x = {id = 99}}`:                              `["x"].id: the field is read-only`,
		`local a = b.Any; a.id = 99; b.Any = a`:                   "read-only",
		`take({id = 99})`:                                         "take: argument 1: id: the field is read-only",
		`typed({id = 99})`:                                        "typed: argument 1: id: the field is read-only",
		`local a = get(); a.id++; take(a)`:                        "id: the field is read-only",
		`nested({k = [{Main = {id = 99}}]})`:                      `["k"][0].Main.id: the field is read-only`,
		`ask(@() {id = 99})`:                                      "result: id: the field is read-only",
		`b.Fixed.Main.Note = "x"`:                                 "bank.Fixed.Main.Note is read-only",
		`local f = b.Fixed; f.Main <- {}`:                         "bank.Fixed.Main is read-only",
		`b.Fixed.Marks[0]++`:                                      "bank.Fixed.Marks[0] is read-only",
		`b.Fixed.Marks.append(2)`:                                 "bank.Fixed.Marks is read-only",
		`b.Fixed.rawset("Marks", [])`:                             "bank.Fixed.Marks is read-only",
		`foreach (k, v in b.Fixed) if (k == "Main") v.Note = "x"`: "is read-only",
		`b.Fixed.Main.Rename("x")`:                                "bank.Fixed.Main is read-only",
		`b.rawset("Fixed", {})`:                                   "bank.Fixed is read-only",
	} {
		for _, option := range []vm.Option{nil, vm.WithLiveCollections()} {
			b := newBank()
			t.Run(source, func(t *testing.T) {
				wantError(t, errorOf(bankMachine(t, b, option).LoadString("test.nut", source).Call()), want)
				if !reflect.DeepEqual(b, newBank()) {
					t.Errorf("the data has changed to %+v", b)
				}
			})
		}
	}
}

func TestAssignmentsKeepProtectedFields(t *testing.T) {
	for source, change := range map[string]func(b *bank){
		`b.Account = {Note = "x"}`:                                func(b *bank) { b.Account.Note = "x" },
		`b.Account = {id = 1}`:                                    func(b *bank) { b.Account.Note = "" },
		`b.Ledger = {}`:                                           func(b *bank) { b.Ledger.Main.Note = "" },
		`b.Pair = [{}, {Note = "x"}]`:                             func(b *bank) { b.Pair[0].Note, b.Pair[1].Note = "", "x" },
		`b.ByName = {x = {Note = "x"}}`:                           func(b *bank) { b.ByName["x"] = Account{7, "g", "x"} },
		`b.Vacant = get()`:                                        func(b *bank) { b.Vacant = b.Other },
		`b.List = b.List.append(b.Other)`:                         func(b *bank) { b.List = append(b.List, b.Other) },
		`local a = get(); a.Note = "x"; b.Other = a`:              func(b *bank) { b.Other.Note = "x" },
		`assert(take(get()) == 2 && take({}) == 0)`:               func(*bank) {},
		`assert(b.Fixed.Main.Label() == "#n")`:                    func(*bank) {},
		`assert(typeof b.Fixed == "table" && b.Fixed.len() == 2)`: func(*bank) {},
		`edit(b.Fixed)`:                                           func(*bank) {},
		`local f = clone b.Fixed; f.Marks[0] = 5`:                 func(*bank) {},
		`b.Ledger.Marks = b.Fixed.Marks; b.Ledger.Marks = b.Ledger.Marks.apply(@(x) 2)`: func(b *bank) { b.Ledger.Marks = []int{2} },
	} {
		for _, option := range []vm.Option{nil, vm.WithLiveCollections()} {
			got, want := newBank(), newBank()
			_, err := bankMachine(t, got, option).LoadString("test.nut", source).Call()
			if change(want); err != nil || !reflect.DeepEqual(got, want) {
				t.Errorf("%s (live: %v): %v\n got %+v\nwant %+v", source, option != nil, err, got, want)
			}
		}
	}
}

func TestTheHostDecodesReadOnlyFields(t *testing.T) {
	m, got := vm.New(), Account{Token: "mine"}
	if err := m.Decode(eval(t, m, `return {id = 5, Token = "theirs"}`), &got); err != nil || got != (Account{ID: 5, Token: "mine"}) {
		t.Errorf("got %+v and %v", got, err)
	}
}

func TestAssigningAStructLeavesItsLock(t *testing.T) {
	type guarded struct {
		mu sync.Mutex
		N  int
	}
	p := &struct{ A, B guarded }{A: guarded{N: 1}, B: guarded{N: 2}}
	p.A.mu.Lock()
	eval(t, machineWith(t, globals{"p": p}), "p.B = p.A; p.A = {N = 3}")
	if p.A.N != 3 || p.B.N != 1 || p.A.mu.TryLock() || !p.B.mu.TryLock() {
		t.Errorf("got %+v", p)
	}
}
