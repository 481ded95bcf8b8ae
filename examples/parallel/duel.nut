const Health = 100

local fighters = vargv.map(@(name) { name = name, health = Health })
for (local round = 1; ; round++) {
	foreach (i, attacker in fighters) {
		local defender = fighters[1 - i]
		defender.health -= rand() % 20
		if (defender.health <= 0) return { winner = attacker.name, rounds = round }
	}
}
