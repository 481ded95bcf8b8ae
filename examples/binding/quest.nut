// A script can extend a class that was written in Go.
class Detour extends Vec {
	constructor(size) { base.constructor(size, 0) }
}

function walk(step) {
	hero.pos += step + Detour(1)
	say("%s is at %v, %.1f from home", hero.name, hero.pos, hero.pos.length)
}

function reward(distance) { return clamp(distance.tointeger() * 3, 0, 25) }

function shop() {
	foreach (item in [["a rope", 5], ["a lamp", 20], ["a horse", 90]]) {
		hero.Pay(item[1])
		hero.bag.append(item[0])
		yield item[0]
	}
}

return { title = "The long way to market", route = [Vec(2, 4), { x = 2, y = 4 }] }
