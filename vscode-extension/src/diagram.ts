/** The diagram's panel. It relays between the webview, the text editor and the server. */

import { randomUUID } from "node:crypto";
import { readFileSync } from "node:fs";
import * as path from "node:path";
import * as vscode from "vscode";
import type { Diagram, DiagramQuery, FromWebview, Span, TextEdit, ToWebview } from "./protocol";
import { isServed, type Server } from "./server";
import { isTable } from "./status";
import { verdictOf } from "./verdict";

/** Gates and lines on each side: a screen or more. */
const PREFETCHED = 50;

export class DiagramPanel {
  private static open: DiagramPanel | undefined;

  static show(context: vscode.ExtensionContext, server: Server, editor: vscode.TextEditor): void {
    DiagramPanel.open?.follow(editor);
    DiagramPanel.open?.panel.reveal();
    DiagramPanel.open ??= new DiagramPanel(context, server, editor);
  }

  private readonly panel: vscode.WebviewPanel;

  private constructor(
    context: vscode.ExtensionContext,
    private readonly server: Server,
    private editor: vscode.TextEditor,
  ) {
    this.panel = vscode.window.createWebviewPanel(
      "revcheck.diagram",
      this.title(),
      vscode.ViewColumn.Beside,
      { enableScripts: true, localResourceRoots: [], retainContextWhenHidden: true },
    );
    this.panel.iconPath = vscode.Uri.joinPath(context.extensionUri, "media", "real.svg");
    const listeners = vscode.Disposable.from(
      this.panel.webview.onDidReceiveMessage((message) => this.receive(message)),
      vscode.window.onDidChangeActiveTextEditor((active) => active && this.follow(active)),
      vscode.window.onDidChangeTextEditorSelection(({ textEditor }) => {
        // While the diagram has the focus, the cursor only echoes its own selection.
        if (textEditor.document === this.editor.document && !this.panel.active) {
          this.post({ type: "cursor", row: textEditor.selection.active.line });
        }
      }),
      vscode.workspace.onDidChangeTextDocument(({ document, contentChanges }) => {
        if (document === this.editor.document && contentChanges.length > 0) {
          this.refresh(true);
        }
      }),
      server.onDidChange((uri) => {
        if (!uri || uri.toString() === this.editor.document.uri.toString()) {
          this.refresh(false);
        }
      }),
    );
    this.panel.onDidDispose(() => {
      listeners.dispose();
      DiagramPanel.open = undefined;
    });
    this.panel.webview.html = page(context);
    // A failure shows when the page asks for itself.
    this.prefetch().catch(() => undefined);
  }

  /** Draws the cursor's surroundings while VS Code loads the page, which takes longer. */
  private async prefetch(): Promise<void> {
    const row = this.editor.selection.active.line;
    const draw = (gates: Span, lines: Span) =>
      this.draw({ gates, lines, row, ones: null, assign: null, repair: null });
    const outline = await draw([0, 0], [0, 0]);
    const place = outline?.cursor ?? outline?.focus;
    const around = (at = 0): Span => [Math.max(0, at - PREFETCHED), at + PREFETCHED];
    const diagram = await draw(around(place?.gates[0]), around(place?.line));
    if (diagram && DiagramPanel.open === this) {
      this.post({ type: "prefetched", diagram });
    }
  }

  private draw(query: DiagramQuery): Promise<Diagram | null> {
    const uri = this.editor.document.uri.toString();
    return this.server.request("revcheck/diagram", { uri, ...query });
  }

  private title(): string {
    return `Diagram: ${path.basename(this.editor.document.uri.path)}`;
  }

  private follow(editor: vscode.TextEditor): void {
    if (isServed(editor.document) && !isTable(editor.document)) {
      const same = editor.document === this.editor.document;
      this.editor = editor;
      if (!same) {
        this.panel.title = this.title();
        this.introduce();
      }
    }
  }

  private introduce(): void {
    this.post({ type: "document", row: this.editor.selection.active.line });
    this.refresh(false);
  }

  private refresh(edited: boolean): void {
    const status = this.server.status(this.editor.document);
    this.post({ type: "changed", verdict: status ? verdictOf(status) : null, edited });
  }

  private post(message: ToWebview): void {
    void this.panel.webview.postMessage(message);
  }

  private async receive(message: FromWebview): Promise<void> {
    switch (message.type) {
      case "ready":
        return this.introduce();
      case "query":
        return await this.answer(message.query);
      case "reveal":
        return await this.reveal(message.row, message.focus);
      case "apply":
        return await this.apply(message.version, message.edits);
    }
  }

  private async answer(query: DiagramQuery): Promise<void> {
    const reply = await this.draw(query).then(
      (diagram) => ({ diagram, problem: "Open a circuit to see its diagram." }),
      (error: Error) => ({ diagram: null, problem: error.message }),
    );
    if (DiagramPanel.open === this) {
      this.post({ type: "diagram", ...reply });
    }
  }

  private async reveal(row: number, focus: boolean): Promise<void> {
    this.editor = await vscode.window.showTextDocument(this.editor.document, {
      viewColumn: this.editor.viewColumn ?? vscode.ViewColumn.One,
      preserveFocus: !focus,
      selection: new vscode.Range(row, 0, row, 0),
    });
  }

  private async apply(version: number, edits: TextEdit[]): Promise<void> {
    const document = this.editor.document;
    // A repair was proved for one version of the text.
    if (document.version === version) {
      const edit = new vscode.WorkspaceEdit();
      edit.set(document.uri, edits.map(asTextEdit));
      await vscode.workspace.applyEdit(edit);
    }
  }
}

function asTextEdit({ range: { start, end }, newText }: TextEdit): vscode.TextEdit {
  const range = new vscode.Range(start.line, start.character, end.line, end.character);
  return new vscode.TextEdit(range, newText);
}

/** Script and style are inline: a webview fetches each file through the editor's main window. */
function page(context: vscode.ExtensionContext): string {
  const read = (name: string) => readFileSync(context.asAbsolutePath(`dist/${name}`), "utf8");
  const nonce = randomUUID();
  const policy = `default-src 'none'; style-src 'nonce-${nonce}'; script-src 'nonce-${nonce}'`;
  return `<!DOCTYPE html>
<html lang="en">
<head>
  <meta charset="utf-8">
  <meta http-equiv="Content-Security-Policy" content="${policy}">
  <style nonce="${nonce}">${read("diagram.css")}</style>
  <title>Diagram</title>
</head>
<body>
  <header>
    <span id="state" role="status"></span>
    <input id="assign" aria-label="Inputs" placeholder="Simulate: a=5 b=3" spellcheck="false">
    <button id="reset" hidden>Reset</button>
    <span id="extent"></span>
    <button id="smaller" class="zoom" aria-label="Zoom out" title="Zoom out (−)">−</button>
    <button id="larger" class="zoom" aria-label="Zoom in" title="Zoom in (+)">+</button>
  </header>
  <main id="scroller" tabindex="0" role="application" aria-describedby="keys"
        aria-label="Circuit diagram">
    <div id="sheet">
      <div id="inputs" class="ports"></div>
      <div id="wires"><div id="ruler"></div><div id="cursor" hidden></div><div id="tile"></div></div>
      <div id="outputs" class="ports"></div>
    </div>
  </main>
  <p id="notice" role="alert" hidden></p>
  <dl id="summary"></dl>
  <nav aria-label="Fault and repairs">
    <button id="suspect" hidden>Go to suspect</button>
    <select id="repairs" aria-label="Preview a repair" hidden></select>
    <button id="apply" class="primary" hidden>Apply</button>
  </nav>
  <footer>
    <span id="gate" aria-live="polite"></span>
    <span id="keys">← → select a gate · Enter jumps to it · Tab, Space toggle an input</span>
  </footer>
  <script nonce="${nonce}">${read("diagram.js")}</script>
</body>
</html>`;
}
