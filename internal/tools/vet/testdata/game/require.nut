require("lib/shared")
require("json").encode(1)
require("./lib/shard") // want require
require("physics") // want require
try require("./optional") catch (e) print(e)
