/** The commands of the palette. Most pass the current document on to the server. */

import * as fs from "node:fs/promises";
import * as path from "node:path";
import * as vscode from "vscode";
import { currentDocument, withheldFile } from "./current";
import { DiagramPanel } from "./diagram";
import { openExample } from "./example";
import { EXTENSIONS, filesOf, isCircuit, NETLISTS, plain, type Server } from "./server";

const MOST_CHOICES = 2000;

class NoFile extends Error {}

export function registerCommands(
  context: vscode.ExtensionContext,
  server: Server,
): vscode.Disposable {
  const onServer = <T>(command: string, uri: vscode.Uri, ...more: string[]) =>
    server.request<T>("workspace/executeCommand", {
      command: `revcheck.server.${command}`,
      arguments: [uri.toString(), ...more],
    });
  /**
   * Ticks a step of the walkthrough. VS Code never ticks a step whose key already holds when the
   * walkthrough is first opened, so the key is cleared again.
   */
  const done = async (step: string) => {
    for (const value of [true, false]) {
      await vscode.commands.executeCommand("setContext", `revcheck.done.${step}`, value);
    }
  };

  const commands: Record<string, () => unknown> = {
    showDiagram: async () => {
      await DiagramPanel.show(context, server, circuit());
      await done("diagram");
    },
    checkAgain: () => onServer("checkAgain", withheldFile() ?? served().uri),
    cancel: () => onServer("cancel", withheldFile() ?? circuit().uri),
    repair: async () => {
      if ((await onServer<{ applied: boolean }>("repair", circuit().uri)).applied) {
        await done("repair");
      }
    },
    synthesize: () => onServer("synthesize", served().uri),
    chooseReference: async () => {
      const { uri } = circuit();
      const chosen = await pickReference(uri);
      if (chosen) {
        await onServer("setReference", uri, chosen.fsPath);
        await done("reference");
      }
    },
    openExample: async () => {
      await openExample(context);
      await done("example");
    },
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
          void complain(error as Error);
        }
      }),
    ),
  );
}

async function complain(error: Error): Promise<void> {
  const choices = error instanceof NoFile ? ["Open Example"] : [];
  if (await vscode.window.showErrorMessage(plain(error.message), ...choices)) {
    await vscode.commands.executeCommand("revcheck.openExample");
  }
}

function served(): vscode.TextDocument {
  if (withheldFile()) {
    const why = "VS Code does not hand this file's text to extensions, so it is only checked.";
    throw new Error(`${why} 'revcheck fix' and 'revcheck draw' take it in a terminal.`);
  }
  const document = currentDocument();
  if (document === undefined) {
    throw new NoFile(`Open a circuit or a table first (.${EXTENSIONS.join(", .")}).`);
  }
  return document;
}

function circuit(): vscode.TextDocument {
  const document = served();
  if (document.languageId === "revcheck-contract") {
    throw new Error("This is a contract, not a circuit. Open the circuit that it is for.");
  }
  if (!isCircuit(document.uri)) {
    throw new Error("This is a table, not a circuit. 'revcheck: Synthesise Circuit' makes one.");
  }
  return document;
}

/** Offers the workspace's files, those beside the circuit first. */
async function pickReference(circuit: vscode.Uri): Promise<vscode.Uri | undefined> {
  const folder = path.dirname(circuit.fsPath);
  const isNear = (uri: vscode.Uri) => Number(path.dirname(uri.fsPath) === folder);
  const kinds = [...EXTENSIONS, ...NETLISTS];
  // The circuit may lie outside the workspace, as the example does.
  const beside = (circuit.scheme === "file" ? await fs.readdir(folder).catch(() => []) : [])
    .filter((name) => kinds.includes(path.extname(name).slice(1).toLowerCase()))
    .map((name) => vscode.Uri.file(path.join(folder, name)));
  const files = await vscode.workspace.findFiles(filesOf(kinds), undefined, MOST_CHOICES);
  const choices = [...beside, ...files.filter((uri) => !isNear(uri))]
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
  const filters = { "Circuits, tables and netlists": kinds };
  return (
    await vscode.window.showOpenDialog({ defaultUri: vscode.Uri.file(folder), filters })
  )?.[0];
}
