/** The walkthrough's faulty adder. */

import * as fs from "node:fs/promises";
import * as path from "node:path";
import * as vscode from "vscode";

export async function openExample(context: vscode.ExtensionContext): Promise<void> {
  const folder = await untouchedCopy(context);
  const fromWalkthrough = vscode.window.activeTextEditor === undefined;
  const crowded = fromWalkthrough && vscode.window.tabGroups.activeTabGroup.tabs.length > 0;
  await vscode.window.showTextDocument(vscode.Uri.file(path.join(folder, "adder_faulty.real")), {
    viewColumn: crowded ? vscode.ViewColumn.Beside : vscode.ViewColumn.Active,
    preview: false,
  });
}

/** A copy that the user has changed is theirs, so the next one gets a new folder. */
async function untouchedCopy(context: vscode.ExtensionContext): Promise<string> {
  const original = context.asAbsolutePath("dist/example");
  const names = await fs.readdir(original);
  const isChanged = async (name: string, folder: string) => {
    const file = path.join(folder, name);
    const saved = await fs.readFile(file).catch(() => undefined);
    const edited = vscode.workspace.textDocuments.some(
      (each) => each.isDirty && each.uri.fsPath === vscode.Uri.file(file).fsPath,
    );
    return edited || (saved && !saved.equals(await fs.readFile(path.join(original, name))));
  };
  for (let number = 1; ; number++) {
    const folder = path.join(
      context.globalStorageUri.fsPath,
      number === 1 ? "example" : `example-${number}`,
    );
    if (!(await Promise.all(names.map((name) => isChanged(name, folder)))).some(Boolean)) {
      await fs.cp(original, folder, { recursive: true, force: false });
      return folder;
    }
  }
}
