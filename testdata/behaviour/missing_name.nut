// Wherever the grammar wants a name, a script catches the same text as in sq.
local sources = [
    "local = 1", "local a, 2", "local", "local function 1() {}", "foreach (1 in x) {}", "foreach (a, 1 in x) {}",
    "function 1() {}", "function a::1() {}", "function f(1) {}", "a.;", "::1", "const 1 = 2", "enum 1 {}", "enum A {1}",
    "try {} catch (1) {}", "class A { function 1() {} }", "x = {1 = 2}",
]
foreach (source in sources) {
    try compilestring(source)
    catch (e) print(source + " -> " + e + "\n")
}
