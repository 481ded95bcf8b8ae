// Uses the extension as a script's author would. It needs filbert.vsix, and go, code-server, chromium and
// Xvfb on the PATH. If SCREENSHOTS names a folder, the manual's picture and those of failures go there.
const { spawn } = require("node:child_process");
const fs = require("node:fs");
const path = require("node:path");
const { after, before, test } = require("node:test");
const { Editor, awaitOutput, checkout } = require("./editor");

const editor = new Editor();
before(() => editor.start());
after(() => editor.stop());

async function screenshot(name) {
  if (process.env.SCREENSHOTS) {
    await editor.page.screenshot({ path: path.join(process.env.SCREENSHOTS, name + ".png") });
  }
}

function scenario(name, steps) {
  test(name, (t) =>
    steps(t).catch(async (failure) => {
      await screenshot(name);
      throw failure;
    }),
  );
}

/** Makes a folder of files. */
function project(files) {
  const folder = fs.mkdtempSync(path.join(editor.scratch, "project-"));
  for (const [name, content] of Object.entries(files)) {
    fs.mkdirSync(path.dirname(path.join(folder, name)), { recursive: true });
    fs.writeFileSync(path.join(folder, name), content);
  }
  return folder;
}

async function debugTo(file, text) {
  await editor.goTo(file, text);
  await editor.press("F9");
  await editor.see(".codicon-debug-breakpoint");
  await editor.press("F5");
  await editor.see(".debug-top-stack-frame-line");
}

scenario("F5 runs a script that has no launch.json", async () => {
  const folder = project({ "main.nut": 'local answer = 6 * 7\nprint("it is " + answer + "\\n")\n' });
  await editor.open(folder, "main.nut");
  await debugTo(path.join(folder, "main.nut"), "print");
  await editor.see(".debug-variables .expression", /answer.*42/);
  await editor.press("F5");
  await editor.see(".repl", "it is 42");
});

scenario("F5 attaches to a host", async (t) => {
  const host = spawn(path.join(editor.scratch, "bin/debug"), ["-port", "0"], { cwd: editor.scratch });
  t.after(() => host.kill());
  const [, port] = await awaitOutput(host, /127\.0\.0\.1:(\d+)/);
  const folder = project({
    "game.nut": fs.readFileSync(path.join(checkout, "examples/debug/game.nut")),
    ".vscode/launch.json": JSON.stringify({ configurations: [{ type: "filbert", request: "attach", name: "Attach", port: Number(port) }] }),
  });
  await editor.open(folder, "game.nut");
  await debugTo(path.join(folder, "game.nut"), "speed -=");
  await editor.see(".debug-variables .expression", /dt.*0\.016/);
});

scenario("the example game", async () => {
  const folder = path.join(checkout, "examples/game");
  const file = path.join(folder, "scripts/enemies/hedgehog.nut");
  await editor.open(folder, path.relative(folder, file));
  await debugTo(file, "body.X +=");
  await editor.see(".debug-call-stack .stack-frame", /step.*hedgehog\.nut/);

  // The game outlives the session, and F5 finds it again.
  await editor.press("Shift+F5");
  await editor.page.locator(".debug-top-stack-frame-line").waitFor({ state: "detached" });
  await editor.press("F5");
  await editor.see(".debug-top-stack-frame-line");

  await editor.goTo(file, "body.X +=");
  await editor.press("Control+j", "Enter"); // the panel makes room
  await editor.type("hur");
  await editor.see(".suggest-widget .monaco-list-row", /hurt.*function hurt\(\): bool/);
  await editor.press("Escape", "Backspace", "Backspace", "Backspace");
  await editor.type('spwan("spark", body.X, body.Y)');
  await editor.see(".squiggly-warning, .squiggly-error");
  await editor.press("Escape", "F8");
  await editor.see(".marker-widget", "did you mean 'spawn'?");
  await editor.press("Escape", "End", "Enter");
  await editor.type("stage.Hero.");
  await editor.see(".suggest-widget .monaco-list-row", "Touches");
  await editor.type("T");
  await editor.press("Control+Space");
  await editor.see(".suggest-details", "whether two actors overlap");
  await screenshot("vscode");
});
