// The root table that a missing name falls back on is the one in place after _get or _set has declined.
local print = print, setroottable = setroottable
local first = getroottable(), second = { score = 20 }
first.score <- 10

local read, write, bump
local obj = {}.setdelegate({
    function _get(key) { read.setroot(second); bump.setroot(second); throw null }
    function _set(key, value) { setroottable(second); throw null }
})
read = @() score
write = function() { score = 21 }
bump = function() { score += 5 }

print(read.call(obj) + "\n")
write.call(obj)
print(first.score + " " + second.score + "\n")

setroottable(first)
bump.setroot(first)
bump.call(obj)
print(first.score + " " + second.score + "\n")
