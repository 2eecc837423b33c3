/** The verdict as a bar along the text, broken by a cross on each row that is to blame. */

import * as vscode from "vscode";
import { isServed, type Server } from "./server";
import { verdictOf } from "./verdict";

const MARKS = ["checking", "equivalent", "different", "unknown", "fault"] as const;
type Mark = (typeof MARKS)[number];

export function showGutter(context: vscode.ExtensionContext, server: Server): vscode.Disposable {
  const types = new Map(
    MARKS.map((mark) => [
      mark,
      vscode.window.createTextEditorDecorationType({
        gutterIconPath: context.asAbsolutePath(`media/gutter-${mark}.svg`),
        gutterIconSize: "cover",
      }),
    ]),
  );
  const update = () => {
    for (const editor of vscode.window.visibleTextEditors) {
      if (isServed(editor.document)) {
        const ranges = marked(editor, server);
        for (const [mark, type] of types) {
          editor.setDecorations(type, ranges[mark] ?? []);
        }
      }
    }
  };
  return vscode.Disposable.from(
    ...types.values(),
    server.onDidChange(update),
    vscode.window.onDidChangeVisibleTextEditors(update),
    vscode.window.onDidChangeTextEditorSelection(update),
    vscode.languages.onDidChangeDiagnostics(update),
    vscode.workspace.onDidChangeConfiguration(update),
    vscode.workspace.onDidChangeTextDocument(({ document }) => isServed(document) && update()),
  );
}

function marked(
  { document, selection }: vscode.TextEditor,
  server: Server,
): Partial<Record<Mark, vscode.Range[]>> {
  const status = server.status(document);
  const kind = status && verdictOf(status).kind;
  const shown = vscode.workspace.getConfiguration("revcheck", document).get("gutter");
  if (!shown || !kind || !MARKS.includes(kind as Mark)) {
    return {};
  }
  const problems = vscode.languages
    .getDiagnostics(document.uri)
    .filter((each) => each.source === "revcheck");
  const blamed = problems
    .filter((each) => kind === "different" && each.severity === vscode.DiagnosticSeverity.Error)
    .map((each) => each.range.start.line);

  // Where the gutter is taken, VS Code puts its light bulb on top of the text.
  const cursor = selection.active.line;
  const mayHaveBulb = problems
    .flatMap((each) => [each, ...(each.relatedInformation ?? []).map((more) => more.location)])
    .some(({ range }) => range.start.line === cursor);
  const gaps = [...new Set(mayHaveBulb ? [...blamed, cursor] : blamed)].sort((a, b) => a - b);

  const bars: vscode.Range[] = [];
  let from = 0;
  for (const row of [...gaps, document.lineCount]) {
    if (from < row) {
      bars.push(new vscode.Range(from, 0, row - 1, 0));
    }
    from = row + 1;
  }
  const crosses = gaps.filter((row) => row !== cursor);
  return { [kind]: bars, fault: crosses.map((row) => new vscode.Range(row, 0, row, 0)) };
}
