// Each nut is a thread. stage.Pouch is a Go slice, changed in place.

require("./rules")
local effects = require("./effects")

local function nut(x, y) {
    local body = spawn("nut", x, y)
    wait(0.3)
    for (local t = x; !body.Touches(stage.Hero); t += 4 * DT) {
        body.Y = y + 1.4 * sin(t)
        wait(0)
    }
    stage.Pouch.append({ X = x, Y = y })
    body.Sprite = "spark"
    foreach (t in effects.tween(Time.Gathering)) { body.Y = y - 14 * t; wait(0) }
    body.Remove()
}

return {
    function place(x, y) { start(nut, x, y) }

    // The hero has been hit, and his last nut goes back to its place.
    function drop() {
        effects.emote("spark", stage.Hero, 0.5)
        if (stage.Pouch.len() == 0) return
        local at = stage.Pouch.pop()
        place(at.X, at.Y)
    }
}
