// Things that are only for the eye.

require("./rules")

// Yields a number for each tick, easing from 0 to 1.
local function tween(seconds) {
    for (local t = DT / seconds; t < 1; t += DT / seconds) yield t * t * (3 - 2 * t)
    yield 1.0
}

// Shows a sprite over an actor's head, without holding up the caller.
local function emote(sprite, over, seconds) {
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

local function leaf(x) {
    local body = spawn("leaf", x, 16)
    while (body.Y < GROUND) {
        body.Y += 0.4
        body.X = x + 5 * sin(body.Y / 7)
        wait(0)
    }
    body.Remove()
}

// Lets leaves fall for ever.
local function autumn() {
    for (;;) {
        start(leaf, rand() % 2 ? 20 + rand() % 40 : 180 + rand() % 40)
        wait(Time.NextLeaf)
    }
}

return { tween = tween, emote = emote, autumn = autumn }
