// A constructor's own result is dropped, whatever it returns.
class Box { item = 0; constructor(v) { item = v; return 7 } }
function make(v) { return Box(v) }
for (local i = 0; i < 3; i++) print(make(i).item + "\n")
