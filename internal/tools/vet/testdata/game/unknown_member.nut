local orc = spawn("orc")
orc.sya("hi") // want unknown-member: Actor has no member 'sya'; did you mean 'say'?
orc.name.lenght() // want unknown-member: string has no member
world.puase() // want unknown-member
require("ai").thnik(orc) // want unknown-member
require("./lib/shared").verison++ // want unknown-member
print(Side.Up) // want unknown-member
print(Animal(2).sound) // want unknown-member
local list = [], config = { size = 1 }
list.add(1) // want unknown-member
config.extra <- 2
print(config.size + config.extra + config.len() + config.szie) // want unknown-member

local filled = {}, heir = {}.setdelegate(config), changing = []
foreach (key in list) filled[key] <- 1
changing = world.pause
print(filled.any + heir.size + changing.call)
local holder = { link = config.weakref() }
print(holder.link.size)
class Proxy { function _get(key) { return key } }
print(Proxy().any)
function mark(thing) { thing.marked <- true }
print(config.marked)

class Stream { function read() { return this.position } }
class Reader extends Stream {}
foreach (key, value in { position = 0 }) Reader[key] <- value
