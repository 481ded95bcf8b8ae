// When the error handler runs, and which calls it sees.

function stack() {
    local text = ""
    for (local level = 3, infos; infos = getstackinfos(level); level++) text += " " + infos.func
    return text
}
seterrorhandler(function(e) { print("  handler: " + e + " in" + stack() + "\n") })

function fail(...) { throw "failure" }
function failLater() { yield; throw "failure" }
class Faulty {
    function _add(other) { throw "add" }
    function _tostring() { throw "text" }
}

local attempts = [
    ["call", @() fail.call(this)],
    ["call with a function last", @() fail.call(this, fail)],
    ["call with a generator last", @() fail.call(this, failLater)],
    ["call of call", @() fail.call.call(fail, this)],
    ["call with too many", @() (@() 1).call(this, fail)],
    ["pcall", @() fail.pcall(this)],
    ["acall", @() fail.acall([this])],
    ["call of a native", @() assert.call(this, false)],
    ["acall of a native", @() assert.acall([this, false])],
    ["callback", @() [1, 2].sort(fail)],
    ["call in a callback", @() [1].map(@(x) fail.call(this))],
    ["metamethod", @() Faulty() + 1],
    ["metamethod of a native", @() print(Faulty())],
    ["generator", function() { foreach (x in failLater()) {} }],
    ["thread", @() newthread(fail).call()],
]
foreach (attempt in attempts) {
    print(attempt[0] + "\n")
    try attempt[1]()
    catch (e) print("  caught: " + e + "\n")
    try newthread(attempt[1]).call()
    catch (e) print("  caught from a thread: " + e + "\n")
}

function callers(...) { local text = stack(); return text }
function inner(last) { local text = callers.call(this, last); return text }
function outer(last) { local text = inner(last); return text }
print(outer(1) + "," + outer(outer) + "\n")
