import * as vscode from "vscode";
import { findCommand } from "./command";

const defaultPort = 4711;

export function registerDebugger(): vscode.Disposable {
  return vscode.Disposable.from(
    vscode.debug.registerDebugConfigurationProvider("filbert", { resolveDebugConfiguration }),
    vscode.debug.registerDebugAdapterDescriptorFactory("filbert", { createDebugAdapterDescriptor }),
  );
}

function resolveDebugConfiguration(
  folder: vscode.WorkspaceFolder | undefined,
  given: vscode.DebugConfiguration,
): vscode.DebugConfiguration | null {
  let configuration = given;
  if (!given.request) {
    // F5 with no launch.json runs the script in view. Null asks for that file instead.
    if (vscode.window.activeTextEditor?.document.languageId !== "squirrel") {
      return null;
    }
    configuration = { ...given, type: "filbert", request: "launch", name: "Run this script", program: "${file}" };
  }
  if (configuration.request === "launch") {
    configuration.cwd ??= folder?.uri.fsPath ?? "${fileDirname}";
  }
  return configuration;
}

function createDebugAdapterDescriptor({ configuration }: vscode.DebugSession): vscode.DebugAdapterDescriptor {
  if (configuration.request === "attach") {
    return new vscode.DebugAdapterServer(configuration.port ?? defaultPort, configuration.host ?? "127.0.0.1");
  }
  return new vscode.DebugAdapterExecutable(findCommand(), ["dap"]);
}
