// Indexing a blob respects what a subclass overrides.

function show(action) {
    try print(action() + " ")
    catch (e) print("<" + e + "> ")
}

class Same extends blob { tag = "tag" }
class Reader extends blob { function _get(i) { return 77 } }
class Writer extends blob { function _set(i, v) { seek(i); writen(v * 2, 'b') } }
class Numbered extends blob { [1] = 1000 }
class Short extends blob { function len() { return 1 } function _nexti(i) { return i == null ? 1 : null } }
class Late extends blob {}

function items(b) {
    local text = ""
    foreach (i, v in b) text += i + "=" + v + ","
    return text
}
local sites = [@(b, i) b[i] = 300, @(b, i) b[i] += 1, @(b, i) b[i]++, @(b, i) b[i], @(b, i) b[i] = 2.9, @(b, i) b[i] = "s"]
local late = Late(2)
foreach (round in [1, 2]) {
    foreach (b in [blob(2), Same(2), Reader(2), Writer(2), Numbered(2), Short(2), late, clone Same(2)]) {
        foreach (site in sites) foreach (i in [0, 1, 2]) show(@() site(b, i))
        show(@() items(b) + b.len() + typeof b)
        print("\n")
    }
    Late._get <- @(i) -1
}
foreach (i in [-1, 1.5, "tag", "missing", null, true]) foreach (site in sites) show(@() site(Same(2), i))
print("\n")
