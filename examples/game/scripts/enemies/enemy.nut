// Each enemy is a thread, so its plan reads from top to bottom. Edit one while the
// window is open: the enemies change their ways and keep their places.

local nuts = require("../nuts")

return class {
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

    function think() { frame() }

    // Ends the turn, and stings the hero if he is too close.
    function frame() {
        if (body.Touches(stage.Hero) && hurt()) nuts.drop()
        wait(0)
    }

    function rest(seconds) { for (local t = 0.0; t < seconds; t += DT) frame() }
}
