// The entry. The host runs the function that it returns as the first thread.

local config = require("./config.json")
local effects = require("./effects")
local nuts = require("./nuts")
local story = require("./story")
local Bee = require("./enemies/bee")
local Hedgehog = require("./enemies/hedgehog")
local Owl = require("./enemies/owl")

return function() {
    start(effects.autumn)
    foreach (at in config.nuts) nuts.place(at[0], at[1])
    local owl = Owl()
    foreach (x in config.hedgehog.homes) Hedgehog(x)
    foreach (at in config.bee.homes) Bee(at[0], at[1])

    story.opening(owl)
    owl.hunting = true
    while (stage.Pouch.len() < config.nuts.len()) {
        stage.Score = stage.Pouch.len() + "/" + config.nuts.len()
        wait(0)
    }
    owl.hunting = false
    story.ending()
    stage.Score = "You win!"
}
