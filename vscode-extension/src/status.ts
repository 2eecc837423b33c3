/** The status bar item. */

import * as path from "node:path";
import * as vscode from "vscode";
import type { Status, Verdict } from "./protocol";
import { isServed, type Server } from "./server";
import { verdictOf } from "./verdict";

interface Look {
  icon: string;
  command: string;
  background?: "error" | "warning";
}

const PROBLEMS = "workbench.actions.view.problems";
const LOOKS: Record<Verdict["kind"] | "starting" | "stopped", Look> = {
  checking: { icon: "sync~spin", command: "revcheck.showLog" },
  equivalent: { icon: "pass-filled", command: "revcheck.showDiagram" },
  different: { icon: "error", command: "revcheck.showDiagram", background: "error" },
  history: { icon: "git-commit", command: "revcheck.showDiagram" },
  unknown: { icon: "question", command: PROBLEMS, background: "warning" },
  invalid: { icon: "warning", command: PROBLEMS, background: "warning" },
  unpaired: { icon: "link", command: "revcheck.chooseReference" },
  starting: { icon: "sync~spin", command: "revcheck.showLog" },
  stopped: { icon: "debug-disconnect", command: "revcheck.restart", background: "warning" },
};

export function showStatus(server: Server): vscode.Disposable {
  const item = vscode.window.createStatusBarItem("status", vscode.StatusBarAlignment.Left);
  item.name = "revcheck";
  const update = () => updateItem(item, server);
  update();
  return vscode.Disposable.from(
    item,
    server.onDidChange(update),
    vscode.window.onDidChangeActiveTextEditor(update),
    vscode.window.onDidChangeVisibleTextEditors(update),
    vscode.workspace.onDidChangeTextDocument(({ document }) => isServed(document) && update()),
  );
}

/** The active circuit or, while the diagram or a panel has the focus, a visible one. */
export function currentEditor(): vscode.TextEditor | undefined {
  const active = vscode.window.activeTextEditor;
  const editors = active ? [active] : vscode.window.visibleTextEditors;
  return editors.find((editor) => isServed(editor.document));
}

export function isTable(document: vscode.TextDocument): boolean {
  return /\.(pla|spec)$/i.test(document.uri.path);
}

function updateItem(item: vscode.StatusBarItem, server: Server): void {
  const document = currentEditor()?.document;
  const status = document && server.status(document);
  const { phase } = server;
  const shown =
    phase === "running" ? status && verdictOf(status) : { kind: phase, label: `revcheck ${phase}` };
  if (!document || !shown || (shown.kind === "unpaired" && isTable(document))) {
    item.hide();
    return;
  }
  const look = LOOKS[shown.kind];
  item.text = `$(${look.icon}) ${shown.label}`;
  item.command = look.command;
  item.tooltip = status ? details(status) : `The revcheck server is ${phase}.`;
  item.backgroundColor =
    look.background && new vscode.ThemeColor(`statusBarItem.${look.background}Background`);
  item.show();
}

function details({ state, reference, engine, seconds, cached, reason }: Status): string {
  if (state === "unpaired") {
    return "revcheck has nothing to check this circuit against. Click to choose a reference.";
  }
  return [
    `revcheck: ${state}`,
    reference && `Reference: ${path.basename(reference)}`,
    engine && `Engine: ${engine}, ${cached ? "cached" : `${(seconds ?? 0).toFixed(3)} s`}`,
    reason,
  ]
    .filter(Boolean)
    .join("\n");
}
