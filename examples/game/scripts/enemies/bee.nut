local Enemy = require("./enemy")
local config = require("../config.json").bee

return class extends Enemy {
    home = null
    angle = 0.0

    constructor(x, y) {
        home = { x = x, y = y }
        base.constructor("bee", x, y)
    }

    function think() {
        angle += config.speed * DT
        body.X = home.x + 22 * sin(angle)
        body.Y = home.y + 6 * sin(2 * angle)
        body.Left = cos(angle) < 0
        frame()
    }
}
