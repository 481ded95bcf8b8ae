import * as fs from "node:fs";
import * as os from "node:os";
import * as path from "node:path";
import * as vscode from "vscode";

/** Returns the absolute path of the filbert command, or throws an error that says how to get it. */
export function findCommand(): string {
  const setting = vscode.workspace.getConfiguration("filbert").get("path", "");
  const name = setting || "filbert";
  const places = path.basename(name) === name ? searchPath().map((folder) => path.join(folder, name)) : [expand(name)];
  const found = places.flatMap((place) => [place, place + ".exe"]).find(isExecutable);
  if (found) {
    return found;
  }
  throw new Error(
    setting
      ? `The setting filbert.path names "${setting}", which is no program.`
      : 'The filbert command was not found. Install it with "go install ./cmd/filbert", or set filbert.path.',
  );
}

/** An editor that the desktop has started often lacks Go's folder on its PATH. */
function searchPath(): string[] {
  const list = (value = "") => value.split(path.delimiter);
  const goPath = list(process.env.GOPATH || path.join(os.homedir(), "go"));
  const folders = [...list(process.env.PATH), ...list(process.env.GOBIN), ...goPath.map((root) => path.join(root, "bin"))];
  return folders.filter((folder) => path.isAbsolute(folder));
}

function expand(name: string): string {
  const workspace = vscode.workspace.workspaceFolders?.[0]?.uri.fsPath ?? os.homedir();
  return path.resolve(workspace, name.replace(/^~(?=[/\\])/, () => os.homedir()).replace("${workspaceFolder}", () => workspace));
}

function isExecutable(file: string): boolean {
  try {
    fs.accessSync(file, fs.constants.X_OK);
    return fs.statSync(file).isFile();
  } catch {
    return false;
  }
}
