// Odd arguments, and the order of the keys in what the libraries return.

function show(action) {
    try print(action() + "\n")
    catch (e) print("error: " + escape(e) + "\n")
}

function entries(container) {
    local text = ""
    foreach (key, value in container) text += key + (typeof value == "integer" ? "=" + value : "") + " "
    return text
}

foreach (c in [stream, blob, file, regexp]) show(@() entries(c))
foreach (seconds in [0, -1, 951782400, 4102444799, 1.9, -62135596801]) show(@() entries(date(seconds, 'u')))
show(@() entries(regexp("b+").search("abbc")))
show(@() regexp("(a)|(b)").capture("xb", 1.5).reduce(@(text, span) text + entries(span), ""))
show(@() regexp("a").search("a", 1))
show(@() regexp("a\x00b").match("a\x00c"))

show(@() assert(false, "cut\x00short"))
show(@() escape(format("%c|%s|%5s|%-3d|", 0, "a\x00b", "", true)))
show(@() format("%5.2s|%+.0f|%#x|%o|%G", "abc", 2.5, 255.9, -1, 1e-10))
foreach (layout in ["%", "%100d", "%.100f", "%ld", "%*d", "%s", "%d %d"]) show(@() format(layout, 1))
show(@() split(",a,,b\x00,c", ",").len() + " " + split(",a,,b,", ",", true).len())
show(@() lstrip(" a\x00b").len() + " " + rstrip("a\x00b ").len())

// Long strings are worked through in pieces.
local long = "a"
while (long.len() < 1 << 17) long += long
foreach (n in [65533, 65534, 65535, 65536, 65537, 131072]) {
    local head = long.slice(0, n)
    show(@() (head + "xyz" + long).find("xyz") + " " + (head + "\x00xyz").find("xyz") + " " + (head + "xy").find("xyz", 1))
    show(@() long.toupper(1, n).find("a", 1) + " " + (head + "x" + long + "y").find(long + "y"))
}

class Buffer extends blob {
    constructor() { base.constructor(2) }
}
show(@() typeof Buffer() + " " + Buffer().readblob(5).len() + " " + (Buffer().readblob(1) instanceof Buffer))
show(@() blob(2, 0).len())
show(@() blob.instance().len())
show(@() blob.instance().swap2())
show(@() file.instance().tell())
show(@() file.instance().close())
show(@() stream().eos())
