/** The status bar item. */

import * as path from "node:path";
import * as vscode from "vscode";
import { currentDocument, withheldFile } from "./current";
import { DiagramPanel } from "./diagram";
import type { Status, Verdict } from "./protocol";
import { isCircuit, isServed, type Server } from "./server";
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
  waiting: { icon: "save", command: "workbench.action.files.saveFiles" },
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
    DiagramPanel.onDidChange(update),
    vscode.window.tabGroups.onDidChangeTabs(update),
    vscode.window.onDidChangeActiveTextEditor(update),
    vscode.window.onDidChangeVisibleTextEditors(update),
    vscode.workspace.onDidChangeTextDocument(({ document }) => isServed(document) && update()),
  );
}

function updateItem(item: vscode.StatusBarItem, server: Server): void {
  const withheld = withheldFile();
  const document = withheld ? undefined : currentDocument();
  const status = document ? server.status(document) : withheld && server.statusOnDisk(withheld);
  const { phase } = server;
  const shown =
    phase === "running" ? status && verdictOf(status) : { kind: phase, label: `revcheck ${phase}` };
  const uri = document?.uri ?? withheld;
  if (!uri || !shown || (shown.kind === "unpaired" && !isCircuit(uri))) {
    item.hide();
    return;
  }
  const look = LOOKS[shown.kind];
  // In the item's text, `$(name)` is an icon, and a label can hold a file's name.
  item.text = `$(${look.icon}) ${shown.label.replaceAll("$(", "\\$(")}`;
  item.command = (withheld || !isCircuit(uri)) && phase === "running" ? PROBLEMS : look.command;
  item.tooltip = status ? details(status, shown.label) : `The revcheck server is ${phase}.`;
  const background = look.background ?? (status?.deleted?.length ? "warning" : undefined);
  item.backgroundColor =
    background && new vscode.ThemeColor(`statusBarItem.${background}Background`);
  item.show();
}

function details(status: Status, label: string): string {
  const { state, reference, engine, seconds, cached, reason, advice, version } = status;
  if (state === "unpaired" && !reference) {
    return "revcheck has nothing to check this circuit against. Click to choose a reference.";
  }
  return [
    `revcheck: ${label}`,
    version === null && "Checked as it is on disk.",
    reference && `Reference: ${path.basename(reference)}`,
    engine && `Engine: ${engine}, ${cached ? "cached" : `${(seconds ?? 0).toFixed(3)} s`}`,
    reason,
    advice && `Try: ${advice}`,
  ]
    .filter(Boolean)
    .join("\n");
}
