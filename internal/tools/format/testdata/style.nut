#!/usr/bin/env filbert
const LOW = -1
enum Side {
	Left = -1,
	Right
}

class Game.Orc extends
	Actor </ tag = "orc" /> {
	static count = 0;
	</ hidden = true />
	hp = 10
	constructor(name, hp = 10) {
		base.constructor(name)
		::count += - -hp * ~1 - --hp + hp++ + 1 .tofloat()
	}
	// The end.
}

function Game::spawn[env](kind, ...)
{
	if (kind == "orc" &&
		!hidden) {
		return typeof kind + typeof (kind)
	}
	// Otherwise.
	else if (a)
		foreach (i, x in vargv)
			print(x);
	else
	{
		throw kind ? ::a : -1
	}
}

for (local i = 0; i < 3; i++) continue
for (;;) break
do
	step()
while (busy)
try {
	risk()
}
catch (e)
	print(e)

switch (x) {
	case -1: case ::y:
		a()
		break
	case 2:
	{
		b()
	}
		break
	default: {
		c()
	}
}

local t = { a = 1, "b": [2, 3], [4] = {}, function f() {} },
	u = @(x) x.y[0]
settings <-
{
	list = [
		{
			a = 1
		}, {
			a = 1 +
				2
		}
	]
}

load(path /* inline */, function(data) {
	use(data)
}).then(@(x) x)
promise
	.then(function() {
		done()
	})
	.fail(
		report,
		retry
	)
