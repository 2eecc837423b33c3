/** The commands of the palette. Most pass the current document on to the server. */

import * as fs from "node:fs/promises";
import * as path from "node:path";
import * as vscode from "vscode";
import { DiagramPanel } from "./diagram";
import { EXTENSIONS, FILES, NETLISTS, plain, type Server } from "./server";
import { currentEditor, isTable } from "./status";

const MOST_CHOICES = 2000;

export function registerCommands(
  context: vscode.ExtensionContext,
  server: Server,
): vscode.Disposable {
  const onServer = (command: string, editor: vscode.TextEditor, ...more: string[]) =>
    server.request("workspace/executeCommand", {
      command: `revcheck.server.${command}`,
      arguments: [editor.document.uri.toString(), ...more],
    });

  const commands: Record<string, () => unknown> = {
    showDiagram: () => DiagramPanel.show(context, server, circuitEditor()),
    checkAgain: () => onServer("checkAgain", circuitEditor()),
    cancel: () => onServer("cancel", circuitEditor()),
    repair: () => onServer("repair", circuitEditor()),
    synthesize: () => onServer("synthesize", servedEditor()),
    chooseReference: async () => {
      const editor = circuitEditor();
      const chosen = await pickReference(editor.document.uri);
      return chosen && (await onServer("setReference", editor, chosen.fsPath));
    },
    openExample: () => openExample(context),
    restart: () => server.restart(),
    installServer: () => server.install(),
    showLog: () => server.log.show(),
  };
  return vscode.Disposable.from(
    ...Object.entries(commands).map(([name, command]) =>
      vscode.commands.registerCommand(`revcheck.${name}`, async () => {
        try {
          await command();
        } catch (error) {
          void vscode.window.showErrorMessage(plain((error as Error).message));
        }
      }),
    ),
  );
}

function servedEditor(): vscode.TextEditor {
  const editor = currentEditor();
  if (editor === undefined) {
    throw new Error(`Open a circuit or a table first (.${EXTENSIONS.join(", .")}).`);
  }
  return editor;
}

function circuitEditor(): vscode.TextEditor {
  const editor = servedEditor();
  if (isTable(editor.document)) {
    throw new Error("This is a table, not a circuit. 'revcheck: Synthesise Circuit' makes one.");
  }
  return editor;
}

/** Offers the workspace's files, those beside the circuit first. */
async function pickReference(circuit: vscode.Uri): Promise<vscode.Uri | undefined> {
  const folder = path.dirname(circuit.fsPath);
  const isNear = (uri: vscode.Uri) => Number(path.dirname(uri.fsPath) === folder);
  const files = await vscode.workspace.findFiles(FILES, undefined, MOST_CHOICES);
  const choices = files
    .filter((uri) => uri.fsPath !== circuit.fsPath)
    .sort((a, b) => isNear(b) - isNear(a) || a.path.localeCompare(b.path))
    .map((uri) => ({
      label: path.basename(uri.fsPath),
      description: path.relative(folder, path.dirname(uri.fsPath)),
      uri,
    }));
  const browse = { label: "$(folder-opened) Browse…", alwaysShow: true, uri: undefined };
  const placeHolder = "The circuit or table to check against";
  const choice = await vscode.window.showQuickPick([...choices, browse], { placeHolder });
  if (choice !== browse) {
    return choice?.uri;
  }
  const filters = { "Circuits, tables and netlists": [...EXTENSIONS, ...NETLISTS] };
  return (
    await vscode.window.showOpenDialog({ defaultUri: vscode.Uri.file(folder), filters })
  )?.[0];
}

/** A fresh copy, since the user is about to change it. */
async function openExample(context: vscode.ExtensionContext): Promise<void> {
  const folder = path.join(context.globalStorageUri.fsPath, "example");
  await fs.cp(context.asAbsolutePath("dist/example"), folder, { recursive: true });
  const fromWalkthrough = vscode.window.activeTextEditor === undefined;
  const crowded = fromWalkthrough && vscode.window.tabGroups.activeTabGroup.tabs.length > 0;
  await vscode.window.showTextDocument(vscode.Uri.file(path.join(folder, "adder_faulty.real")), {
    viewColumn: crowded ? vscode.ViewColumn.Beside : vscode.ViewColumn.Active,
  });
}
