// Threads and generators that stop in the middle of other things.

seterrorhandler(function(e) {})
function show(action) {
    try print(action() + "\n")
    catch (e) print("error: " + e + "\n")
}
function drive(body, ...) {
    local thread = newthread(body), text = "" + thread.call()
    foreach (value in vargv) text += " " + thread.wakeup(value)
    return text + " " + thread.getstatus()
}
class Waiter { value = 0; constructor() { value = suspend("new") } function _add(other) { return suspend(1) } }
function waiting() { yield suspend(1); yield suspend(2) }

show(@() drive(@() Waiter().value, 4))
show(@() drive(function() { local text = ""; foreach (v in waiting()) text += v; return text }, "a", "b"))
show(@() drive(@() Waiter.instance() + 1))
show(@() drive(@() [1].map(@(x) suspend(x))))
show(@() drive(@() (@(f) suspend(f())).call(this, @() "tail"), "call"))
show(function() {
    local thread = newthread(function() { local count = 1; suspend(@() count++); suspend(count) }), next = thread.call()
    return next() + " " + thread.wakeup() + " " + next() + " " + thread.wakeup() + " " + next()
})
show(function() {
    local thread = newthread(function() { try suspend() catch (e) return suspend("caught " + e) })
    thread.call()
    return thread.wakeupthrow("this") + " " + thread.wakeup(9)
})
show(function() {
    local running = waiting(), thread = newthread(@() resume running)
    thread.call()
    return resume running
})
show(function() {
    local digits = (function() { for (local i = 0; i < 6; i++) yield i })(), text = ""
    foreach (v in digits) if (v == 1) break
    foreach (i, v in digits) text += i + ":" + v + ":" + resume digits + " "
    return text
})
show(function() {
    local lazy = {}.setdelegate({ function _add(other) { yield other } function _get(key) { yield key } })
    return resume (lazy + 4) + resume lazy.name
})
