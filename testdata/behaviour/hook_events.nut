// What a debug hook is told of calls that end in unusual ways.

function leaf(fails) { if (fails) throw "failure" }
function tail(fails) { return leaf(fails) }
function twice() { yield 1; yield 2 }
class Hooked {
    constructor() {}
    function _add(other) { return 1 }
    function _get(key) { throw null }
}
function traced(action) {
    setdebughook(@(event, source, line, name) event != 'l' && name && print(event.tochar() + ":" + name + " "))
    try action() catch (e) {}
    setdebughook(null)
    print("\n")
}

traced(@() tail(false))
traced(@() tail(true))
traced(function() { foreach (x in twice()) {} })
traced(@() Hooked() + 1)
traced(@() Hooked().missing)
traced(@() [false, false].map(leaf))
traced(@() leaf.call(this, false))
traced(@() type.call(this, 1) + (function(f) { leaf(false) }).call(this, leaf))
traced(@() newthread(tail).call(false))
