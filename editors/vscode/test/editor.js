// Starts VS Code, as code-server on loopback, with the packaged extension, and opens it in Chromium.
const { execFileSync, spawn } = require("node:child_process");
const { once } = require("node:events");
const fs = require("node:fs");
const os = require("node:os");
const path = require("node:path");
const { chromium } = require("playwright-core");

const checkout = path.join(__dirname, "../../..");

const settings = {
  "debug.saveBeforeStart": "none", // a test types into the checkout's own scripts
  "editor.minimap.enabled": false,
  "editor.wordBasedSuggestions": "off", // so that each suggestion is the server's
  "editor.stickyScroll.enabled": false,
  "files.autoSave": "off",
  "files.hotExit": "off",
  "git.enabled": false,
  "workbench.colorTheme": "Default Dark Modern",
  "workbench.secondarySideBar.defaultVisibility": "hidden",
  "workbench.startupEditor": "none",
  // The rest keeps the editor off the network.
  "chat.disableAIFeatures": true,
  "extensions.autoCheckUpdates": false,
  "extensions.autoUpdate": false,
  "extensions.ignoreRecommendations": true,
  "json.schemaDownload.enable": false,
  "npm.fetchOnlinePackageInfo": false,
  "remote.autoForwardPorts": false,
  "telemetry.telemetryLevel": "off",
  "workbench.enableExperiments": false,
};

const browserFlags = [
  "--disable-background-networking",
  "--disable-component-update",
  "--disable-gpu",
  "--disable-quic",
  "--disable-sync",
  "--no-first-run",
  "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1",
];

function onPath(command) {
  const found = process.env.PATH.split(path.delimiter).map((folder) => path.join(folder, command)).find((file) => fs.existsSync(file));
  if (!found) {
    throw new Error(`${command} is not on the PATH`);
  }
  return found;
}

/** Resolves to the first match of a pattern in what a process prints. */
function awaitOutput(child, pattern) {
  return new Promise((resolve, reject) => {
    let output = "";
    for (const stream of [child.stdout, child.stderr]) {
      stream.on("data", (data) => pattern.test((output += data)) && resolve(output.match(pattern)));
    }
    child.on("error", reject).on("exit", () => reject(new Error(`${child.spawnfile} has ended:\n${output}`)));
  });
}

class Editor {
  scratch = fs.mkdtempSync(path.join(os.tmpdir(), "filbert-vscode-"));

  async start() {
    const within = (name) => path.join(this.scratch, name);
    execFileSync("go", ["build", "-o", within("bin/"), "./cmd/filbert", "./examples/debug"], { cwd: checkout });
    execFileSync("go", ["build", "-o", within("bin/")], { cwd: path.join(checkout, "examples/game/window") }); // so that F5 finds it cached
    // A remote editor takes the path of a program only from the settings of its machine.
    for (const [scope, values] of Object.entries({ User: settings, Machine: { "filbert.path": within("bin/filbert") } })) {
      fs.mkdirSync(within(`data/${scope}`), { recursive: true });
      fs.writeFileSync(within(`data/${scope}/settings.json`), JSON.stringify(values));
    }
    fs.writeFileSync(within("config.yaml"), "auth: none\n");

    const folders = ["--config", within("config.yaml"), "--user-data-dir", within("data"), "--extensions-dir", within("extensions")];
    const flags = [...folders, "--disable-telemetry", "--disable-update-check"];
    this.screen = spawn("Xvfb", ["-displayfd", "1", "-nolisten", "tcp"], { detached: true }); // for the game's window
    const [, display] = await awaitOutput(this.screen, /^(\d+)\n/m);
    // conda-forge's code-server runs the first node on the PATH, and needs the one beside it.
    const PATH = path.dirname(onPath("code-server")) + path.delimiter + process.env.PATH;
    const env = { ...process.env, PATH, DISPLAY: ":" + display, EXTENSIONS_GALLERY: "{}" };
    execFileSync("code-server", [...flags, "--install-extension", path.join(__dirname, "../filbert.vsix")], { env });
    this.server = spawn("code-server", [...flags, "--bind-addr", "127.0.0.1:0", "--disable-proxy", "--disable-workspace-trust"], { env, detached: true });
    [this.address] = await awaitOutput(this.server, /http:\/\/127\.0\.0\.1:\d+/);
    this.browser = await chromium.launch({ executablePath: onPath("chromium"), args: browserFlags });
    this.context = await this.browser.newContext({ viewport: { width: 1200, height: 720 } }); // its windows share a cache
  }

  /** Opens a window on a folder, with one of its files in view. */
  async open(folder, file) {
    await this.page?.close();
    this.page = await this.context.newPage();
    this.page.setDefaultTimeout(Number(process.env.PATIENCE ?? 120) * 1000); // only against a hang
    const payload = JSON.stringify([["openFile", this.address.replace("http", "vscode-remote") + path.join(folder, file)]]);
    await this.page.goto(`${this.address}/?${new URLSearchParams({ folder, payload })}`);
    await this.see(".editor-instance .view-line");
    await this.see(".breadcrumbs-control .monaco-breadcrumb-item", /…|\.\.\./); // the server has given the outline
  }

  /** Waits for an element, and returns it. */
  async see(selector, hasText) {
    const element = this.page.locator(selector, { hasText }).first();
    await element.waitFor();
    return element;
  }

  /** Puts the cursor at the end of the first line of a file that has some text. */
  async goTo(file, text) {
    const line = fs.readFileSync(file, "utf8").split("\n").findIndex((l) => l.includes(text)) + 1;
    if (line === 0) {
      throw new Error(`${file} lacks ${text}`);
    }
    await this.page.locator(".editor-instance .view-lines").first().click();
    await this.press("Control+g");
    await this.see(".quick-input-widget input");
    await this.type(String(line));
    await this.see(".quick-input-list", `line ${line}`);
    await this.press("Enter", "End");
    await this.see(".statusbar-item", `Ln ${line},`);
  }

  async press(...keys) {
    for (const key of keys) {
      await this.page.keyboard.press(key);
    }
  }

  type(text) {
    return this.page.keyboard.type(text, { delay: 30 });
  }

  async stop() {
    await this.browser?.close();
    for (const child of [this.server, this.screen]) {
      if (child?.pid && child.exitCode === null && child.signalCode === null) {
        process.kill(-child.pid);
        await once(child, "exit");
      }
    }
    fs.rmSync(this.scratch, { recursive: true, force: true, maxRetries: 10 });
  }
}

module.exports = { Editor, awaitOutput, checkout };
