import * as vscode from "vscode";
import { LanguageClient } from "vscode-languageclient/node";
import { findCommand } from "./command";
import { registerDebugger } from "./debugger";

export function activate(context: vscode.ExtensionContext): void {
  const server = new Server(context.extensionPath);
  context.subscriptions.push(
    server,
    registerDebugger(),
    vscode.commands.registerCommand("filbert.restartServer", () => server.restart()),
    vscode.workspace.onDidGrantWorkspaceTrust(() => server.restart()),
    vscode.workspace.onDidChangeConfiguration((change) => change.affectsConfiguration("filbert") && server.restart()),
  );
  void server.restart();
}

/** Keeps one "filbert lsp" running. */
class Server implements vscode.Disposable {
  private readonly outputChannel = vscode.window.createOutputChannel("Filbert", { log: true });
  private client?: LanguageClient;
  private lastRestart = Promise.resolve();

  /** The folder is the server's working directory. In the workspace, a file named "lsp" would run as a script. */
  constructor(private readonly folder: string) {}

  restart(): Promise<void> {
    this.lastRestart = this.lastRestart.then(() => this.stop()).then(() => this.start()).catch(showFailure);
    return this.lastRestart;
  }

  dispose(): void {
    void this.stop().finally(() => this.outputChannel.dispose());
  }

  private start(): Promise<void> {
    const options = vscode.workspace.getConfiguration("filbert").get<string[]>("serverOptions", []);
    const documentSelector = [
      { language: "squirrel", scheme: "file" },
      { language: "squirrel", scheme: "untitled" },
      { language: "squirrel-declarations", scheme: "file" },
    ];
    this.client = new LanguageClient(
      "filbert",
      "Filbert",
      { command: findCommand(), args: ["lsp", ...options], options: { cwd: this.folder } },
      { documentSelector, outputChannel: this.outputChannel },
    );
    return this.client.start();
  }

  private async stop(): Promise<void> {
    const client = this.client;
    this.client = undefined;
    await client?.dispose().catch(() => {}); // one that never started cannot be stopped
  }
}

function showFailure(error: Error): void {
  void vscode.window.showErrorMessage(error.message, "Open Settings").then((chosen) => {
    return chosen && vscode.commands.executeCommand("workbench.action.openSettings", "filbert.");
  });
}
