// A* over a weighted grid, with a binary heap for the open set.
const SIZE = 96
const WALL = 0

class Heap {
    items = null
    constructor() { items = [] }
    function empty() { return items.len() == 0 }
    function push(item) {
        local i = items.len()
        items.append(item)
        while (i > 0) {
            local parent = (i - 1) / 2
            if (items[parent].priority <= item.priority) break
            items[i] = items[parent]
            i = parent
        }
        items[i] = item
    }
    function pop() {
        local first = items[0], last = items.pop(), count = items.len(), i = 0
        if (count == 0) return first
        while (2 * i + 1 < count) {
            local child = 2 * i + 1
            if (child + 1 < count && items[child + 1].priority < items[child].priority) child++
            if (last.priority <= items[child].priority) break
            items[i] = items[child]
            i = child
        }
        items[i] = last
        return first
    }
}

class Map {
    static steps = [[1, 0], [-1, 0], [0, 1], [0, -1]]
    costs = null
    constructor(random) {
        costs = array(SIZE * SIZE)
        foreach (tile, _ in costs) costs[tile] = random(5) == 0 ? WALL : 1 + random(3)
    }
    function distance(a, b) { return abs(a % SIZE - b % SIZE) + abs(a / SIZE - b / SIZE) }
    function neighbours(tile) {
        local result = []
        foreach (step in steps) {
            local x = tile % SIZE + step[0], y = tile / SIZE + step[1]
            if (x < 0 || y < 0 || x >= SIZE || y >= SIZE) continue
            if (costs[y * SIZE + x] != WALL) result.push(y * SIZE + x)
        }
        return result
    }
}

function findPath(map, start, goal) {
    local open = Heap(), best = { [start] = 0 }
    open.push({ tile = start, cost = 0, priority = 0, previous = null })
    while (!open.empty()) {
        local node = open.pop()
        if (node.cost > best[node.tile]) continue
        if (node.tile == goal) {
            local path = []
            for (; node != null; node = node.previous) path.append(node.tile)
            path.reverse()
            return path
        }
        foreach (next in map.neighbours(node.tile)) {
            local cost = node.cost + map.costs[next]
            if (next in best && best[next] <= cost) continue
            best[next] <- cost
            open.push({ tile = next, cost = cost, priority = cost + map.distance(next, goal), previous = node })
        }
    }
    return null
}

local seed = 7
local function random(n) { seed = (seed * 1103515245 + 12345) & 0x7fffffff; return (seed >> 8) % n }
local map = Map(random), found = 0, length = 0
for (local i = 0; i < 50; i++) {
    local path = findPath(map, random(SIZE * SIZE), random(SIZE * SIZE))
    if (path) { found++; length += path.len() }
}
print(found + " " + length + "\n")
