// Each enemy is a thread, so its plan reads from top to bottom. Edit this file
// while the window is open: the enemies change their ways and keep their places.

class Enemy {
    body = null

    constructor(sprite, x, y) {
        body = spawn(sprite, x, y)
        start(live.bindenv(this))
    }

    // A call in progress keeps its code through a reload, so the loop that never
    // ends does no more than call think, and outlive its mistakes.
    function live() {
        for (;;) {
            try think()
            catch (e) { notify("Script error", e.tostring()); wait(1) }
        }
    }

    // Ends the turn, and stings the hero if he is too close.
    function frame() {
        if (body.Touches(stage.Hero) && hurt()) ouch()
        wait(0)
    }

    function rest(seconds) { for (local t = 0.0; t < seconds; t += DT) frame() }
}

class Hedgehog extends Enemy {
    home = 0

    constructor(x) {
        home = x
        base.constructor("hedgehog", x, GROUND)
    }

    function think() {
        foreach (x in [home + 28, home - 28]) {
            body.Left = x < body.X
            while (fabs(x - body.X) > 1) step()
            rest(0.3)
        }
    }

    function step() {
        body.X += body.Left ? -0.5 : 0.5
        frame()
    }
}

class Bee extends Enemy {
    home = null
    angle = 0.0

    constructor(x, y) {
        home = { x = x, y = y }
        base.constructor("bee", x, y)
    }

    function think() {
        angle += 2 * DT
        body.X = home.x + 22 * sin(angle)
        body.Y = home.y + 6 * sin(2 * angle)
        body.Left = cos(angle) < 0
        frame()
    }
}

class Owl extends Enemy {
    static perch = { x = 200, y = 48 }
    hunting = false

    constructor() { base.constructor("owl-asleep", perch.x, perch.y) }

    function think() {
        rest(1.2)
        if (!hunting) return
        emote("alert", body, 0.6)
        rest(0.6)
        body.Sprite = "owl-fly"
        swoop(stage.Hero.X, stage.Hero.Y)
        swoop(perch.x, perch.y)
        body.Sprite = "owl"
    }

    function swoop(x, y) {
        local fromX = body.X, fromY = body.Y
        foreach (t in tween(1.1)) {
            body.X = fromX + (x - fromX) * t
            body.Y = fromY + (y - fromY) * t + 10 * sin(PI * t)
            frame()
        }
    }
}
