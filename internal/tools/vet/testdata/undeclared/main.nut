server.log(http.get(device.url()))
local table = {}
function lookUp(key) { return tbale[key] + table.len() + hostValue + caller } // want unknown-name: did you mean 'table'?
pritn(lookUp()) // want unknown-name argument-count
hostCounter = 1
require("host.module")
require("./missing") // want require
