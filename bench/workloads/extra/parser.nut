// A tokenizer, a recursive-descent parser and an evaluator for a formula language.
enum Token { Number, Name, Symbol, End }

class Lexer {
    text = ""; at = 0
    constructor(source) { text = source }
    function peek() { return at < text.len() ? text[at] : 0 }
    function isDigit(c) { return c >= '0' && c <= '9' }
    function isLetter(c) { return (c >= 'a' && c <= 'z') || (c >= 'A' && c <= 'Z') || c == '_' }
    function next() {
        while (peek() == ' ' || peek() == '\n') at++
        local start = at, c = peek()
        if (c == 0) return { kind = Token.End, value = null }
        if (isDigit(c)) {
            while (isDigit(peek())) at++
            return { kind = Token.Number, value = text.slice(start, at).tointeger() }
        }
        if (isLetter(c)) {
            while (isLetter(peek()) || isDigit(peek())) at++
            return { kind = Token.Name, value = text.slice(start, at) }
        }
        at++
        return { kind = Token.Symbol, value = c.tochar() }
    }
}

class Parser {
    static precedence = { ["+"] = 1, ["-"] = 1, ["*"] = 2, ["%"] = 2 }
    lexer = null; token = null
    constructor(source) { lexer = Lexer(source); token = lexer.next() }
    function take() { local taken = token; token = lexer.next(); return taken.value }
    function accept(symbol) {
        if (token.kind != Token.Symbol || token.value != symbol) return false
        take()
        return true
    }
    function expect(symbol) { if (!accept(symbol)) throw "expected " + symbol }
    function operand() {
        if (token.kind == Token.Number) return { type = "number", value = take() }
        if (accept("(")) { local inner = expression(1); expect(")"); return inner }
        local name = take()
        if (!accept("(")) return { type = "variable", name = name }
        local args = []
        do { args.append(expression(1)) } while (accept(","))
        expect(")")
        return { type = "call", name = name, args = args }
    }
    function expression(level) {
        local left = operand()
        while (token.kind == Token.Symbol && token.value in precedence && precedence[token.value] >= level) {
            local op = take()
            left = { type = "binary", op = op, left = left, right = expression(precedence[op] + 1) }
        }
        return left
    }
    function program() {
        local statements = []
        while (token.kind != Token.End) {
            local name = take()
            expect("=")
            statements.append({ name = name, value = expression(1) })
            expect(";")
        }
        return statements
    }
}

local builtins = { min = @(a, b) a < b ? a : b, max = @(a, b) a > b ? a : b }
function evaluate(node, scope) {
    switch (node.type) {
        case "number": return node.value
        case "variable": return node.name in scope ? scope[node.name] : 1
        case "call": return builtins[node.name](evaluate(node.args[0], scope), evaluate(node.args[1], scope))
    }
    local left = evaluate(node.left, scope), right = evaluate(node.right, scope)
    switch (node.op) {
        case "+": return left + right
        case "-": return left - right
        case "*": return left * right
        case "%": return left % right
    }
}

local source = ""
for (local i = 0; i < 200; i++)
    source += format("stat_%d = (armour * %d + max(stat_%d, level - %d) * (bonus + 3)) %% 1009;\n", i % 37, i, i % 11, i % 7)
local total = 0
for (local round = 0; round < 32; round++) {
    local scope = { armour = round, level = 12 }
    foreach (statement in Parser(source).program()) {
        scope[statement.name] <- evaluate(statement.value, scope)
        total += scope[statement.name]
    }
}
print(total + "\n")
