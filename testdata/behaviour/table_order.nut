// The order of a table after any mix of changes, and during a foreach.

local seed = 1
function random(n) { return ((seed = (seed * 1103515245 + 12345) & 0x7fffffff) >> 8) % n }
function key(range) {
    local n = random(range)
    switch (random(6)) {
    case 0: return n * 8
    case 1: return -n
    case 2: return n / 2.0
    case 3: return n % 2 == 0
    }
    return "key" + n
}
function digest(sum, k) {
    foreach (c in k + ",") sum = (sum * 31 + c) & 0xffffff
    return sum
}

foreach (range in [2, 5, 12, 40, 150]) {
    local t = {}, sum = 0
    for (local step = 0; step < 1500; step++) {
        local choice = random(100), growing = step % 300 < 150
        if (choice < (growing ? 70 : 20)) t[key(range)] <- step
        else if (choice < 94) t.rawdelete(key(range))
        else if (choice < 96) t = clone t
        else if (choice == 96) t = t.filter(@(k, v) v % 7 != 0)
        else if (choice == 97 && !growing) t.clear()
        else foreach (k, v in t) {
            sum = digest(sum, k)
            if (random(4) == 0) delete t[k]
            else if (random(4) == 0) t[key(range)] <- step
        }
        if (step % 10 == 0) foreach (k, v in t) sum = digest(sum, k)
    }
    print(range + ": " + t.len() + " " + sum + "\n")
}

local a = [1, 2, 3, 4]
foreach (i, v in a) {
    print(v + " ")
    if (v == 1) a.remove(0)
    if (v == 3) a.extend([5, 6])
    if (v == 5) a = [7, 8, 9, 10, 11]
}
foreach (i, v in a) { print(i + ":" + v + " "); i = 3; v = 0 }
foreach (v in a) { print(v + " "); a.clear() }
print("\n")
