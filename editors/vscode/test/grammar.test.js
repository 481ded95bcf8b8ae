// Runs the grammars through VS Code's own tokenizer.
const assert = require("node:assert/strict");
const fs = require("node:fs");
const path = require("node:path");
const { test } = require("node:test");
const oniguruma = require("vscode-oniguruma");
const textmate = require("vscode-textmate");
const { grammars } = require("../package.json").contributes;

const registry = new textmate.Registry({
  onigLib: oniguruma.loadWASM(fs.readFileSync(require.resolve("vscode-oniguruma/release/onig.wasm"))).then(() => oniguruma),
  loadGrammar: async (scope) => require(path.join("..", grammars.find((g) => g.scopeName === scope).path)),
});

/** Checks the scope of the first character of each part, which are found in turn. */
async function expectScopes(scopeName, text, parts) {
  const grammar = await registry.loadGrammar(scopeName);
  const scopes = [];
  let state = textmate.INITIAL;
  for (const line of text.split("\n")) {
    const { tokens, ruleStack } = grammar.tokenizeLine(line, state);
    for (let i = 0; i <= line.length; i++) {
      scopes.push(tokens.findLast((token) => token.startIndex <= i).scopes.at(-1));
    }
    state = ruleStack;
  }
  let at = -1;
  for (const [part, scope] of Object.entries(parts)) {
    at = text.indexOf(part, at + 1);
    assert.ok(scopes[at]?.startsWith(scope), `${part} in ${text} is ${scopes[at]}, not ${scope}`);
  }
}

test("scripts", async () => {
  for (const [text, parts] of [
    ['@"a""b\\\nif" if', { '""': "constant.character", b: "string", 'if"': "string", if: "keyword.control" }],
    ['"\\x41\\q // open\nnull', { "\\x": "constant.character", "\\q": "invalid", "//": "string", null: "constant" }],
    ["/* a\nb */ x # c", { b: "comment", x: "variable", c: "comment" }],
    ["function A::b(iffy) {}", { A: "entity.name.type", b: "entity.name.function", iffy: "variable" }],
    ["class extends ::Base {}", { extends: "storage", Base: "entity.name.type" }],
    ["x2 <- @(a) 1.5e3 + '\"' + f(0xE)", { "2 ": "variable", "<-": "keyword.operator", "@": "storage", e3: "constant.numeric", f: "entity" }],
  ]) {
    await expectScopes("source.squirrel", text, parts);
  }
});

test("declarations", async () => {
  await expectScopes("source.dnut", "static function f(type: array<A>) // c", {
    static: "storage",
    "f(": "entity.name.function",
    type: "variable",
    array: "entity.name.type",
    "//": "comment",
  });
});
