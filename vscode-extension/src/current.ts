/** Which file the status bar and the commands are about. */

import * as path from "node:path";
import * as vscode from "vscode";
import { DiagramPanel } from "./diagram";
import { EXTENSIONS, isCircuit, isServed } from "./server";

/**
 * The active circuit, or that of the active diagram. While a panel or the walkthrough has the
 * focus, it is the diagram's circuit or a visible one.
 */
export function currentDocument(): vscode.TextDocument | undefined {
  const diagram = DiagramPanel.open;
  const active = vscode.window.activeTextEditor?.document;
  if (diagram?.active) {
    return diagram.document;
  }
  if (active && active.uri.scheme !== "output") {
    return isServed(active) ? active : undefined;
  }
  const visible = vscode.window.visibleTextEditors.map((editor) => editor.document);
  const drawn = diagram?.document;
  const inSight = drawn && (diagram.visible || visible.includes(drawn));
  return inSight ? drawn : (visible.find(isServed) ?? drawn);
}

/** The active tab's file, if VS Code keeps its text from extensions: it is too large, or binary. */
export function withheldFile(): vscode.Uri | undefined {
  const input = vscode.window.tabGroups.activeTabGroup.activeTab?.input;
  if (!(input instanceof vscode.TabInputText) || input.uri.scheme !== "file") {
    return undefined;
  }
  const name = input.uri.toString();
  const known = vscode.workspace.textDocuments.some((each) => each.uri.toString() === name);
  const extension = path.extname(input.uri.path).slice(1).toLowerCase();
  return !known && EXTENSIONS.includes(extension) && isCircuit(input.uri) ? input.uri : undefined;
}
