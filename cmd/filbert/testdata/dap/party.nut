local bonus = 10

class Hero {
	name = null
	bag = null
	constructor(name) {
		this.name = name
		bag = [{item = "rope", weight = 2}]
	}
	function score(level) {
		local points = level * 100
		return points + bonus
	}
}

function quest(hero) {
	local level = suspend()
	return hero.score(level) + 1
}

local hero = Hero("Ada"), total = 0
for (local i = 0; i < 5; i++) {
	total += hero.score(i)
}
local thread = newthread(quest)
thread.call(hero)
total += thread.wakeup(7)
print("total " + total + "\n")

local mode = vargv.len() ? vargv[0] : ""
while (mode == "spin") {}
if (mode == "fail")
	hero.bag[0].fly()
if (mode == "shell")
	system("cat; echo from the shell")
