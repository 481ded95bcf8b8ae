local Enemy = require("./enemy")
local config = require("../config.json").owl
local effects = require("../effects")

return class extends Enemy {
    hunting = false

    constructor() { base.constructor("owl-asleep", config.perch.x, config.perch.y) }

    function think() {
        rest(config.rest)
        if (!hunting) return
        effects.emote("alert", body, 0.6)
        rest(0.6)
        body.Sprite = "owl-fly"
        swoop(stage.Hero.X, stage.Hero.Y)
        swoop(config.perch.x, config.perch.y)
        body.Sprite = "owl"
    }

    function swoop(x, y) {
        local fromX = body.X, fromY = body.Y
        foreach (t in effects.tween(1.1)) {
            body.X = fromX + (x - fromX) * t
            body.Y = fromY + (y - fromY) * t + 10 * sin(PI * t)
            frame()
        }
    }
}
