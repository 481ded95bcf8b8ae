// Event dispatch: bound handlers, variable arguments, call and acall.
class Bus {
    handlers = null; queue = null
    constructor() { handlers = {}; queue = [] }
    function on(name, handler) {
        if (!(name in handlers)) handlers[name] <- []
        handlers[name].append(handler)
        return handler
    }
    function off(name, handler) {
        local at = handlers[name].find(handler)
        if (at != null) handlers[name].remove(at)
    }
    function emit(name, ...) {
        if (!(name in handlers)) return
        local args = [this]
        args.extend(vargv)
        foreach (handler in handlers[name]) handler.acall(args)
    }
    function later(scope, action, argument = null) { queue.append({ scope = scope, action = action, argument = argument }) }
    function flush() {
        local due = queue
        queue = []
        foreach (job in due) job.action.call(job.scope, job.argument)
    }
}

class Unit {
    id = 0; health = 100; deaths = 0; bus = null
    constructor(id_, bus_) {
        id = id_; bus = bus_
        bus.on("damage", onDamage.bindenv(this))
        bus.on("tick", onTick.bindenv(this))
    }
    function onDamage(target, amount, kind = "blunt") {
        if (target % 4 != id % 4) return
        health -= kind == "fire" ? amount * 2 : amount
        if (health <= 0) bus.later(this, respawn, 100)
    }
    function onTick(frame) { if (health < 100 && frame % 3 == 0) health++ }
    function respawn(full) { health = full; bus.emit("died", id, ++deaths) }
}

local bus = Bus(), units = [], stats = { score = 0, heard = 0 }
for (local i = 0; i < 12; i++) units.append(Unit(i, bus))
bus.on("died", function(id, deaths) { score += id + deaths }.bindenv(stats))
for (local frame = 0; frame < 45000; frame++) {
    local spy = bus.on("damage", function(...) { stats.heard += vargv.len() })
    bus.emit("tick", frame)
    bus.emit("damage", frame, 3 + frame % 5)
    bus.emit("damage", frame / 3, 4, "fire")
    bus.emit("unheard", frame)
    bus.off("damage", spy)
    bus.flush()
}
print(stats.score + " " + stats.heard + "\n")
