/** The entry point. All that concerns circuits is decided by the server. */

import * as vscode from "vscode";
import { registerCommands } from "./commands";
import { DiagramPanel } from "./diagram";
import { showGutter } from "./gutter";
import { Server } from "./server";
import { showStatus } from "./status";

let running: Server | undefined;

export function activate(context: vscode.ExtensionContext): void {
  const server = new Server(context);
  running = server;
  context.subscriptions.push(
    server,
    showStatus(server),
    showGutter(context, server),
    registerCommands(context, server),
    DiagramPanel.restore(context, server),
    vscode.workspace.onDidGrantWorkspaceTrust(() => server.restart()),
    vscode.workspace.onDidChangeConfiguration((change) => {
      const names = ["revcheck.server.path", "revcheck.python.path"];
      if (names.some((name) => change.affectsConfiguration(name))) {
        void server.restart();
      } else if (change.affectsConfiguration("revcheck")) {
        server.configure();
      }
    }),
  );
  void server.restart();
}

export async function deactivate(): Promise<void> {
  await running?.stop();
}
