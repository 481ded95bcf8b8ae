// The modes of file, and reads, writes and seeks that cross its buffer.

function store(text) {
    local f = file("modes.tmp", "w") // dropped without close, as scripts often do
    foreach (c in text) f.writen(c, 'b')
}

function content() {
    local f = file("modes.tmp", "r"), text = ""
    while (!f.eos()) text += escape(f.readn('b').tochar())
    return text
}

function attempt(action) {
    try return action()
    catch (e) return "<" + e + ">"
}

foreach (mode in ["r", "rb", "rt", "r+", "rb+", "r+b", "rw", "w", "w+", "wx", "a", "a+", "", "b", "+", "R"]) {
    store("abcdef")
    local line = "'" + mode + "':"
    try {
        local f = file("modes.tmp", mode)
        line += " at " + f.tell() + " of " + f.len() + ", read " + attempt(@() f.readn('b'))
        f.seek(2)
        f.writen('X', 'b')
        line += ", at " + f.tell() + " of " + f.len() + ", seeks " + f.seek(-1) + " " + f.seek(2, 'e') + " " + f.eos()
        f.writen('Y', 'b')
        f.close()
    } catch (e) {
        line += " " + e
    }
    print(line + " -> " + content() + "\n")
}

local f = file("modes.tmp", "wb+"), sum = 0
f.writen(1, 'b')
for (local i = 0; i < 5000; i++) f.writen(i, 'i')
f.writeblob(blob(70000))
f.writen(9, 's')
print(f.tell() + " " + f.len() + "\n")
f.seek(1)
for (local i = 0; i < 3000; i++) sum += f.readn('i')
f.seek(0, 'c')
f.writen(-1, 'i')
f.seek(-8, 'c')
print(sum + " " + f.readn('i') + " " + f.readn('i') + " " + f.readn('i') + " " + f.tell() + "\n")
local part = f.readblob(9000)
print(part.readn('i') + " " + part.len() + " " + f.tell() + "\n")
part = f.readblob(1000000)
print(part.len() + " " + part[part.len() - 2] + " " + f.eos() + "\n")
f.seek(-1, 'e')
print(attempt(@() f.readn('i')) + " " + f.tell() + "\n")
f.close()

store("return 5")
rename("modes.tmp", "moved.tmp")
print(dofile("moved.tmp") + " " + attempt(content) + " " + attempt(@() rename("modes.tmp", "moved.tmp")) + "\n")
print(typeof writeclosuretofile("moved.tmp", @() this.x) + " " + {x = 3, run = dofile}.run("moved.tmp") + "\n")
print(attempt(@() writeclosuretofile("moved.tmp", print)) + " " + attempt(@() writeclosuretofile("no/such/folder", @() 1)) + "\n")
remove("moved.tmp")
