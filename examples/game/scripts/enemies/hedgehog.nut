local Enemy = require("./enemy")
local config = require("../config.json").hedgehog

return class extends Enemy {
    home = 0

    constructor(x) {
        home = x
        base.constructor("hedgehog", x, GROUND)
    }

    function think() {
        foreach (x in [home + config.range, home - config.range]) {
            body.Left = x < body.X
            while (body.Left ? body.X > x + 1 : body.X < x - 1) step()
            rest(0.3)
        }
    }

    function step() {
        body.X += body.Left ? -config.speed : config.speed
        frame()
    }
}
