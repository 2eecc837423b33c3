/** Shows what is proved: in the status bar, and as a bar in the gutter. */

import * as path from "node:path";
import * as vscode from "vscode";
import type { State, Status } from "./protocol";
import { isServed, type Server } from "./server";

interface Look {
  text: string;
  command: string;
  background?: "error" | "warning";
}

const PROBLEMS = "workbench.actions.view.problems";
const SAME_AS_HEAD = "$(git-commit) Same as HEAD";
const LOOKS: Record<State | "starting" | "stopped", Look> = {
  checking: { text: "$(sync~spin) Checking", command: "revcheck.showLog" },
  equivalent: { text: "$(pass-filled) Equivalent", command: "revcheck.showDiagram" },
  different: { text: "$(error) Different", command: "revcheck.showDiagram", background: "error" },
  unknown: { text: "$(question) Unknown", command: PROBLEMS, background: "warning" },
  invalid: { text: "$(warning) Invalid", command: PROBLEMS, background: "warning" },
  unpaired: { text: "$(link) No reference", command: "revcheck.chooseReference" },
  starting: { text: "$(sync~spin) revcheck", command: "revcheck.showLog" },
  stopped: {
    text: "$(debug-disconnect) revcheck stopped",
    command: "revcheck.restart",
    background: "warning",
  },
};

const MARKS = ["checking", "equivalent", "different", "unknown", "fault"] as const;
type Mark = (typeof MARKS)[number];

export function showStatus(context: vscode.ExtensionContext, server: Server): vscode.Disposable {
  const item = vscode.window.createStatusBarItem("status", vscode.StatusBarAlignment.Left);
  item.name = "revcheck";
  const marks = new Map(
    MARKS.map((mark) => [
      mark,
      vscode.window.createTextEditorDecorationType({
        gutterIconPath: context.asAbsolutePath(`media/gutter-${mark}.svg`),
        gutterIconSize: "cover",
      }),
    ]),
  );
  const update = () => {
    updateItem(item, server);
    for (const editor of vscode.window.visibleTextEditors) {
      if (isServed(editor.document)) {
        const ranges = gutterRanges(editor.document, server.status(editor.document)?.state);
        for (const [mark, type] of marks) {
          editor.setDecorations(type, ranges[mark] ?? []);
        }
      }
    }
  };
  update();
  return vscode.Disposable.from(
    item,
    ...marks.values(),
    server.onDidChange(update),
    vscode.window.onDidChangeActiveTextEditor(update),
    vscode.window.onDidChangeVisibleTextEditors(update),
    vscode.languages.onDidChangeDiagnostics(update),
    vscode.workspace.onDidChangeConfiguration(update),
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
  const state = server.phase === "running" ? status?.state : server.phase;
  if (!document || !state || (state === "unpaired" && isTable(document))) {
    item.hide();
    return;
  }
  const look = LOOKS[state];
  item.text = state === "equivalent" && status?.reference === "HEAD" ? SAME_AS_HEAD : look.text;
  item.command = look.command;
  item.tooltip = status ? details(status) : `The revcheck server is ${server.phase}.`;
  item.backgroundColor =
    look.background && new vscode.ThemeColor(`statusBarItem.${look.background}Background`);
  item.show();
}

function details({ state, reference, engine, seconds, reason }: Status): string {
  if (state === "unpaired") {
    return "revcheck has nothing to check this circuit against. Click to choose a reference.";
  }
  return [
    `revcheck: ${state}`,
    reference && `Reference: ${path.basename(reference)}`,
    engine && `Engine: ${engine}, ${(seconds ?? 0).toFixed(3)} s`,
    reason,
  ]
    .filter(Boolean)
    .join("\n");
}

/** A bar along the whole text, broken by a cross on each row that is to blame. */
function gutterRanges(
  document: vscode.TextDocument,
  state: State | undefined,
): Partial<Record<Mark, vscode.Range[]>> {
  const shown = vscode.workspace.getConfiguration("revcheck", document).get("gutter");
  if (!shown || !state || state === "invalid" || state === "unpaired") {
    return {};
  }
  const blamed = vscode.languages
    .getDiagnostics(document.uri)
    .filter((each) => each.source === "revcheck" && state === "different")
    .filter((each) => each.severity === vscode.DiagnosticSeverity.Error)
    .map((each) => each.range.start.line);
  const rows = [...new Set(blamed)].sort((a, b) => a - b);
  const bars: vscode.Range[] = [];
  let from = 0;
  for (const row of [...rows, document.lineCount]) {
    if (from < row) {
      bars.push(new vscode.Range(from, 0, row - 1, 0));
    }
    from = row + 1;
  }
  return { [state]: bars, fault: rows.map((row) => new vscode.Range(row, 0, row, 0)) };
}
