enum Side { Left, Right }
const SHARED = 1
function greet(who, how = "hello") { print(how + who) }
class Animal {
	legs = 4
	static count = 0
	constructor(legs) { this.legs = legs }
	function describe() { return sound() }
}
return { version = 1, function reset(all) { print(all) } }
