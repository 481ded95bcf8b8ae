// break and continue close the outers and traps of every scope that they leave.
// sq closes only the innermost scope's outers.

local readers = []
function keep(reader) { readers.append(reader) }
function show(label) {
    local overwrite = -1, more = -2, text = label + ":"
    foreach (read in readers) text += " " + read()
    print(text + "\n")
    readers.clear()
}

for (local i = 0; i < 3; i++) { local v = i; keep(@() v); { { continue } } }
show("continue from inner blocks")

while (true) { local v = 1; keep(@() v); if (v) { break } }
show("break from an inner block")

local n = 0
do { local v = n; keep(@() v); if (n++ < 5) { continue } } while (n < 2)
show("continue in do")

foreach (x in [1, 2]) { local v = x; switch (x) { case 1: case 2: local w = v * 10; keep(@() v + w); { continue } } }
show("continue through a switch")

switch (1) { case 1: local v = 5; keep(@() v); if (v) { break } }
show("break from a switch")

for (local i = 0; i < 4; i++) { local v = i; if (i % 2) { continue } keep(@() v) }
show("capture after the continue")

for (local i = 0; i < 2; i++) { local v = i; for (local j = 0; j < 2; j++) { if (j) { break } keep(@() v) } }
show("capture after the break of an inner loop")

for (local i = 0; i < 2; i++) local v = i, unused = keep(@() v)
show("body without braces")

foreach (x in [1, 2]) try { throw x } catch (e) { keep(@() e); { continue } }
show("continue from a handler")

function traps() {
    foreach (x in [1, 2, 3]) {
        try {
            switch (x) {
            case 1: try { continue } catch (e) { return "stale" }
            case 2: try { break } catch (e) { return "stale" }
            }
            try { try { if (x == 3) break } catch (e) { return "stale" } } catch (e) { return "stale" }
        } catch (e) { return "stale" }
    }
    throw "no trap is left"
}
try { print(traps() + "\n") } catch (e) { print(e + "\n") }
