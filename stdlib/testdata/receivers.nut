// Calls every built-in on every type of this, by every road that leads to it. Each
// road must end as the method call does, which has no shortcut. Returns the faults.
local methodNames = vargv[0], userdata = vargv[1], pointer = vargv[2]

// A receiver has its bit in a type mask, and is made anew for each call. Those
// that can hold members get the built-in f under its own name.
local function with(c, name, f) {
	if (name != "constructor") c[name] <- f
	return c
}
local receivers = [
	[0x1, @(name, f) null],
	[0x2, @(name, f) 66],
	[0x4, @(name, f) 2.5],
	[0x8, @(name, f) true],
	[0x10, @(name, f) "12"],
	[0x20, @(name, f) {a = 1}],
	[0x20, @(name, f) {a = 1}.setdelegate({[name] = f})],
	[0x20, @(name, f) {a = 1, [name] = f}],
	[0x40, @(name, f) []],
	[0x40, @(name, f) [3, 1, 2].resize(2)], // with room to append
	[0x80, @(name, f) userdata],
	[0x100, @(name, f) @(...) 1],
	[0x200, @(name, f) ::dummy],
	[0x400, @(name, f) (function() { yield 1 })()],
	[0x800, @(name, f) pointer],
	[0x1000, @(name, f) ::newthread(@(...) 1)],
	[0x4000, @(name, f) with(class { a = 1 }, name, f)],
	[0x8000, @(name, f) with(class { a = 1 }, name, f)()],
	[0x8000, @(name, f) with(class extends ::blob {}, name, f)(8)],
	[0x8000, @(name, f) with(class extends ::blob {}, name, f).instance()], // never constructed
	[0x8000, @(name, f) ::blob(8)],
	[0x8000, @(name, f) ::regexp("a")],
	[0x8000, @(name, f) ::regexp2("a")],
	[0x8000, @(name, f) ::file("data", "rb")],
	[0x10000, @(name, f) ::dummy.weakref()],
]
local arguments = ["", "1", "-2.5", "'b'", "\"a\"", "@(...) 1", "[1]", "{}", "::blob(1)", "1, 'b'", "\"a\", 1", "\"a\", \"r\""]

// Each built-in comes with a receiver of its own.
local builtins = [], seen = {}
seen[setdebughook] <- true // with a hook, no later call would take a shortcut
local function note(name, f, make) {
	if (type(f) == "function" && f.getinfos().native && !(f in seen)) {
		seen[f] <- true
		builtins.push([name, f, make])
	}
}
foreach (name, v in getroottable()) {
	note(name, v, @() ::getroottable())
	if (type(v) == "class") foreach (member, f in v) note(member, f, @() ::blob())
}
foreach (receiver in receivers) {
	local make = receiver[1]
	foreach (name in methodNames) try note(name, make("a", 0)[name], @() make("a", 0)) catch (e) {}
}

local function outcome(road, f, receiver, own) {
	::srand(1)
	try {
		local v = road(f, receiver, own), kind = ::type(v)
		local plain = kind == "integer" || kind == "float" || kind == "bool" || kind == "string" && v.find("0x") == null
		return plain ? kind + " " + v : kind
	} catch (e)
		return "error: " + e
}

local worksOnAnyEnvironment = {len = 1, rawget = 1, rawin = 1, rawset = 1, acall = 1, pcall = 1, pacall = 1, _typeof = 1, close = 1}
local faults = [], root = getroottable()
foreach (builtin in builtins) {
	local name = builtin[0], f = builtin[1], infos = f.getinfos()
	local mask = infos.typecheck ? infos.typecheck[0] : -1
	foreach (list in arguments) {
		local count = 1 + split(list, ",").len(), rest = list == "" ? "" : ", " + list
		if (infos.paramscheck > 0 ? count != infos.paramscheck : count < -infos.paramscheck) continue
		local roads = compilestring(format(@"return {
			call = @(f, r, own) f.call(r%s)
			direct = function(f, r, own) { local v = rawcall(f, r%s); return v }
			tail = @(f, r, own) rawcall(f, r%s)
			bound = function(f, r, own) { local v = rawcall(f.bindenv(r), own%s); return v }
			member = function(f, r, own) { local v = r[""%s""](%s); return v }
		}", rest, rest, rest, rest, name, list))()
		foreach (receiver in receivers) {
			local bit = receiver[0], make = receiver[1]
			local want = outcome(roads.call, f, make(name, f), null)
			local check = function(road, got, holds) {
				if (!holds) faults.push(format("%s(%s) on a %s, %s: got %s; call gives %s", name, list, type(make(name, f)), road, got, want))
			}
			check("call", want, (mask & bit) != 0 || startswith(want, "error: parameter 0 has an invalid type"))
			foreach (road in ["direct", "direct", "tail", "bound", "member", "member"]) { // twice, for the caches
				local r = make(name, f), found = null
				try found = r[name] catch (e) {}
				if (road == "bound" && (bit & 0xC020) == 0 || road == "member" && found != f) continue
				local got = outcome(roads[road], f, r, road == "bound" ? builtin[2]() : null)
				if (road != "bound" || (mask & bit) != 0)
					check(road, got, got == want)
				else // as in sq, the mask is for the caller's this
					check(road, got, startswith(got, "error: ") || name in worksOnAnyEnvironment)
			}
			setroottable(root)
		}
	}
}
return {builtins = builtins.len(), faults = faults}
