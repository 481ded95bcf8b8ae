// Commands that often fail: thrown instances and strings, run-time errors, rethrows.
class GameError {
    message = ""
    constructor(text) { message = text }
}
class OutOfStock extends GameError {
    missing = 0
    constructor(item, count) { base.constructor("not enough " + item); missing = count }
}

class Inventory {
    stock = null
    constructor() { stock = { wood = 0, stone = 0, iron = 0 } }
    function add(item, count) { stock[item] += count }
    function take(item, count) {
        if (count <= 0) throw "bad count"
        if (stock[item] < count) throw OutOfStock(item, count - stock[item])
        stock[item] -= count
    }
}

function craft(inventory, recipe, depth) {
    if (depth > 0) return 1 + craft(inventory, recipe, depth - 1)
    inventory.take(recipe.item, recipe.count)
    return 1
}
function transaction(inventory, recipe, log) {
    try {
        log.done += craft(inventory, recipe, recipe.count % 4)
    } catch (e) {
        log.undone++
        throw e
    }
}

local items = ["wood", "stone", "iron", "gold"], inventory = Inventory()
local log = { done = 0, undone = 0, missing = 0, text = 0 }
for (local i = 0; i < 500000; i++) {
    local recipe = { item = items[i % 4], count = i % 7 }
    try {
        transaction(inventory, recipe, log)
    } catch (e) {
        if (typeof e == "string") {
            log.text += e.len()
        } else if (e instanceof OutOfStock) {
            log.missing += e.missing
            inventory.add(recipe.item, 5)
        }
    }
}
print(format("%d %d %d %d\n", log.done, log.undone, log.missing, log.text))
