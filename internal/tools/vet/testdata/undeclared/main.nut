server.log(http.get(device.url()))
local table = {}
function lookUp(key) { return tbale[key] + table.len() + hostValue + caller } // want unknown-name: did you mean 'table'?
pritn(lookUp()) // want unknown-name argument-count
hostCounter = 1
require("host.module")
require("./missing") // want require
const STATE_SETUP = 1
print(STAGE_SETUP + STATE_STEUP + STATE_SETP) // want unknown-name unknown-name
function Build() { return 1 }
local guard = TestMode()
local point = Vector(1, 2), built = Build() // want unused unused
