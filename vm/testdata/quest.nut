// A little of everything that a saved game can hold. quest-v1.sav has its own copy.
const GOLD = 7
enum Mood { calm, angry = "grr" }

local turns = 0
local function count() { return ++turns }

class Thing </ heavy = true /> {
    name = "thing"
    static made = []
    constructor(name) {
        this.name = name
        made.append(name)
    }
    function _tostring() { return "<" + name + ">" }
    function weigh(extra = 2) { return name.len() + extra }
}

class Chest extends Thing {
    function weigh(extra = 3) { return base.weigh(extra) * 10 }
}

class Boss extends Unit {
    phase = 1
    function roar() { return Name + " roars in phase " + phase++ + " with " + Hit(1) }
}

function naturals() {
    for (local i = 0; ; i++) {
        try {
            yield i
            if (i % 2) throw "odd"
        } catch (e) yield e
    }
}

bag <- { rope = 1, [2] = "two", [0.5] = true, torch = null }.setdelegate({ _get = @(key) "no " + key })
delete bag.rope
chest <- Chest("chest")
byObject <- { [chest] = "first", [bag] = "second" }
seen <- chest.weakref()
numbers <- naturals()
bytes <- blob()
bytes.writen(0x01020304, 'i')
bytes.seek(1)
word <- regexp("(\\w+)!")
digits <- regexp2("[0-9]+")
boss <- Boss("ogre")
heavy <- chest.weigh.bindenv(chest)
slots <- {}.len.bindenv(bag)
items <- world.Bag
first <- world.Bag[0]
corner <- world.Corner
settings <- defaults()
goblin <- rules.Speeds
srand(42)
rand()
label <- "" + bag
shop <- require("shop")
shop.stall.sell()
cry <- shop.cry
encode <- require("json").encode
console <- stdout

hero.OnHit = function(damage) { say("ouch " + damage + " " + count()) }

function cutscene(who) {
    local lines = 0
    local function line(text) { say(++lines + " " + who.Name + ": " + text) }
    try {
        foreach (n in numbers) {
            line("waits " + n + ", and hears " + wait(0.5))
            if (lines == 4) throw Mood.angry
        }
    } catch (e) line(e)
    return "done"
}

// A time slice ends here, however many steps it has taken to come.
held <- true
function hold(now, result) {
    while (now && ::held) {}
    return result
}

walks <- [
    @() [5, 3, 9, 1, 7].sort(@(a, b) ::hold(b == 9, a <=> b)),
    @() [1, 2, 3].map(@(x) ::hold(x == 2, x * x)),
    @() [1, 2, 3].apply(@(x) ::hold(x == 2, -x)),
    @() [1, 2, 3].filter(@(i, x) ::hold(x == 2, x < 3)),
    @() [1, 2, 3].reduce(@(sum, x) ::hold(x == 3, sum + x)),
    @() { [1] = 4, [2] = 5, [3] = 6 }.map(@(key, x) ::hold(key == 2, x)),
    @() { [1] = 4, [2] = 5, [3] = 6 }.filter(@(key, x) ::hold(key == 2, x < 6)).values(),
    @() (class { function _add(x) { return ::hold(true, x) } })() + 8,
]

function walk(i) { say("walk " + encode(walks[i]())) }

function spin() {
    local inner = newthread(function(n) {
        local sum = 0
        for (local i = 0; i < n; i++) sum += ::hold(i == 9, i)
        return sum
    })
    say("sum " + inner.call(1000))
}

function report() {
    foreach (key, value in bag) say(key + "=" + value)
    foreach (value in byObject) say(value)
    say(bag.sword + " " + (label == "" + bag) + " " + seen.tostring() + " " + heavy() + " " + slots())
    say(Thing.made.len() + " " + Thing.getattributes(null).heavy + " " + getconsttable().GOLD + " " + count())
    say(bytes.readn('b') + " " + word.capture("stop! now")[1].end + " " + digits.search("a12").end + " " + rand())
    say(boss.roar() + " " + (world.Hero == hero) + " " + (boss instanceof Unit))
    say(shop.stall.sell() + " " + shop.stall.rent + " " + cry() + " " + (require("shop") == shop))
    say(typeof pointer + " " + data.lamp + " " + (console == stdout))
    first.Count += 10
    items.append({ Name = "key", Count = 1 })
    corner.X++
    say(describe(settings) + " " + goblin[1] + " " + hero.Mood.String())
}
