// The cutscenes, as plain code.

require("./rules")
local effects = require("./effects")

// While the bars show, the player's keys do nothing and nothing hurts.
local function cutscene(scene) {
    foreach (t in effects.tween(Time.Bars)) { stage.Bars = t; wait(0) }
    scene()
    foreach (t in effects.tween(Time.Bars)) { stage.Bars = 1 - t; wait(0) }
}

local function say(line) {
    for (local n = 1; n <= line.len(); n++) {
        stage.Caption = line.slice(0, n)
        wait(0)
    }
    wait(Time.Reading)
    stage.Caption = ""
}

return {
    function opening(owl) {
        cutscene(function() {
            say("Filbert: Seven nuts, and winter is sorted.")
            owl.body.Sprite = "owl"
            effects.emote("alert", owl.body, 0.8)
            say("Owl: Whooo goes there? Those are mine!")
        })
    }

    function ending() {
        cutscene(function() {
            effects.emote("heart", stage.Hero, 1.6)
            say("Owl: Oh, keep them. I prefer mice.")
        })
    }
}
