// The rules and the cutscenes. The host calls story() as the first thread.

const NUTS = 7

pouch <- [] // where each of the hero's nuts came from
owl <- null

function story() {
    start(autumn)
    foreach (at in [[58, 114], [44, 84], [72, 84], [108, 59], [134, 59], [172, 84], [204, 84]])
        start(nut, at[0], at[1])
    owl = Owl()
    Hedgehog(84)
    Hedgehog(164)
    Bee(62, 52)
    Bee(178, 70)

    cutscene(function() {
        say("Filbert: Seven nuts, and winter is sorted.")
        owl.body.Sprite = "owl"
        emote("alert", owl.body, 0.8)
        say("Owl: Whooo goes there? Those are mine!")
    })
    owl.hunting = true
    while (pouch.len() < NUTS) {
        stage.Score = pouch.len() + "/" + NUTS
        wait(0)
    }
    owl.hunting = false
    cutscene(function() {
        emote("heart", stage.Hero, 1.6)
        say("Owl: Oh, keep them. I prefer mice.")
    })
    stage.Score = "You win!"
}

// While the bars show, the player's keys do nothing and nothing hurts.
function cutscene(scene) {
    foreach (t in tween(0.3)) { stage.Bars = t; wait(0) }
    scene()
    foreach (t in tween(0.3)) { stage.Bars = 1 - t; wait(0) }
}

function say(line) {
    for (local n = 1; n <= line.len(); n++) {
        stage.Caption = line.slice(0, n)
        wait(0)
    }
    wait(1)
    stage.Caption = ""
}

function nut(x, y) {
    local body = spawn("nut", x, y)
    wait(0.3)
    for (local t = x; !body.Touches(stage.Hero); t += 4 * DT) {
        body.Y = y + 1.4 * sin(t)
        wait(0)
    }
    pouch.append([x, y])
    body.Sprite = "spark"
    foreach (t in tween(0.4)) { body.Y = y - 14 * t; wait(0) }
    body.Remove()
}

function autumn() {
    for (;;) {
        start(leaf, rand() % 2 ? 20 + rand() % 40 : 180 + rand() % 40)
        wait(1.3)
    }
}

function leaf(x) {
    local body = spawn("leaf", x, 16)
    while (body.Y < GROUND) {
        body.Y += 0.4
        body.X = x + 5 * sin(body.Y / 7)
        wait(0)
    }
    body.Remove()
}

// The hero has been hit, and his last nut goes back to its place.
function ouch() {
    emote("spark", stage.Hero, 0.5)
    if (pouch.len() == 0) return
    local at = pouch.pop()
    start(nut, at[0], at[1])
}

// Shows a sprite over an actor's head, without holding up the caller.
function emote(sprite, over, seconds) {
    start(function() {
        local body = spawn(sprite, over.X, over.Y - 16)
        foreach (_ in tween(seconds)) {
            body.X = over.X
            body.Y = over.Y - 16
            wait(0)
        }
        body.Remove()
    })
}

// Yields a number for each tick, easing from 0 to 1.
function tween(seconds) {
    for (local t = DT / seconds; t < 1; t += DT / seconds) yield t * t * (3 - 2 * t)
    yield 1.0
}
