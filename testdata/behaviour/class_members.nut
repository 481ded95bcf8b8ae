// Members, attributes and base in classes that are changed or shared.

function show(action) {
    try print(action() + "\n")
    catch (e) print("error: " + e + "\n")
}
function members(c) {
    local text = ""
    foreach (key, value in c) text += key + ":" + type(value) + (c.getattributes(key) ? "+attributes " : " ")
    return text
}

class Marked </ own = 1 /> {
    </ a = 1 /> field = 1
    </ b = 2 /> static function method() {}
    function _add(other) {}
}
class Remarked extends Marked { field = 2; function method() {} [1.5] = 3 }
show(@() members(Marked) + "| " + members(Remarked) + Remarked.getattributes(null) + " " + ("_add" in Marked))

class Watcher {
    function _inherited(attributes) { print("inherited " + attributes.len() + " " + getattributes(null) + "\n") }
    function _newmember(key, value, attributes, isStatic) {
        print(key + " " + type(attributes) + " " + isStatic + "\n")
        rawnewmember(key, value, attributes, isStatic)
    }
}
class Watched extends Watcher </ a = 1 /> { field = 1; </ b = 1 /> static shared = 2; constructor() {} }
Watched.unseen <- 1
Watched.newmember("seen", 1)
show(@() members(Watched))

// An instance locks the fields of its class, and those of its bases.
Remarked()
show(@() Marked.late <- 1)
show(@() type(Marked.field <- @() 1) + " " + type(Marked().field))
show(@() Marked().method = 1)

// Only a method that was given to a derived class has a base.
class Root {}
class Branch extends Root { field = null; function method() { return base } function _add(other) { return base } }
Branch.field <- @() base
class Borrower { method = Branch.method }
class Heir extends Borrower { other = Branch.method }
show(@() type(Branch().field()) + " " + type(Branch() + 1) + " " + (Borrower().method() == Root) + " " + (Heir().other() == Borrower))

// A constructor that stops being a function.
class Fickle { constructor() { print("constructed\n") } }
Fickle.constructor <- 5
show(@() Fickle().constructor)

// A static member holds a weak reference as it is.
local target = {}
class Weak { field = target.weakref(); static shared = target.weakref() }
show(@() type(Weak.field) + " " + type(Weak().field) + " " + type(Weak.shared) + " " + type(Weak().shared))
