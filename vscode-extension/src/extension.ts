/** The entry point. All that concerns circuits is decided by the server. */

import * as vscode from "vscode";
import { registerCommands } from "./commands";
import { withheldFile } from "./current";
import { DiagramPanel } from "./diagram";
import { showGutter } from "./gutter";
import { isServed, Server } from "./server";
import { showStatus } from "./status";

/** A folder with one of these is watched before any file is opened. */
const OUR_FILES = "**/{*.real,*.kmx,*.kmb,revcheck.toml}";

let running: Server | undefined;

export function activate(context: vscode.ExtensionContext): void {
  const server = new Server(context);
  running = server;
  const restart = () => void (server.isWanted && server.restart());
  context.subscriptions.push(
    server,
    showStatus(server),
    showGutter(context, server),
    registerCommands(context, server),
    DiagramPanel.restore(context, server),
    vscode.workspace.onDidGrantWorkspaceTrust(restart),
    vscode.workspace.onDidChangeConfiguration((change) => {
      const names = ["revcheck.server.path", "revcheck.python.path"];
      if (names.some((name) => change.affectsConfiguration(name))) {
        restart();
      } else if (change.affectsConfiguration("revcheck")) {
        server.configure();
      }
    }),
    whenNeeded(() => void (server.isWanted || server.restart())),
  );
}

/** No activation event tells of a file that VS Code withholds, so the extension has to look. */
function whenNeeded(start: () => void): vscode.Disposable {
  const look = () => (vscode.workspace.textDocuments.some(isServed) || withheldFile()) && start();
  look();
  void vscode.workspace.findFiles(OUR_FILES, undefined, 1).then((found) => found[0] && start());
  return vscode.Disposable.from(
    vscode.workspace.onDidOpenTextDocument((document) => isServed(document) && start()),
    vscode.window.tabGroups.onDidChangeTabs(look),
  );
}

export async function deactivate(): Promise<void> {
  await running?.stop();
}
