/** The diagram's panel. It relays between the webview, the text editor and the server. */

import { randomUUID } from "node:crypto";
import { readFileSync } from "node:fs";
import * as path from "node:path";
import * as vscode from "vscode";
import type {
  Diagram,
  DiagramQuery,
  FromWebview,
  Remembered,
  Span,
  TextEdit,
  ToWebview,
} from "./protocol";
import { isCircuit, isServed, type Server } from "./server";
import { verdictOf } from "./verdict";

const VIEW = "revcheck.diagram";
/** Gates and lines on each side: a screen or more. */
const PREFETCHED = 50;

export class DiagramPanel {
  static open: DiagramPanel | undefined;
  private static readonly changed = new vscode.EventEmitter<void>();
  /** Fires when the diagram gains or loses the focus, or turns to another circuit. */
  static readonly onDidChange = DiagramPanel.changed.event;

  static async show(
    context: vscode.ExtensionContext,
    server: Server,
    document: vscode.TextDocument,
  ): Promise<void> {
    if (DiagramPanel.open) {
      DiagramPanel.open.follow(document);
      DiagramPanel.open.panel.reveal();
      return;
    }
    const options = { enableScripts: true, localResourceRoots: [], retainContextWhenHidden: true };
    const column = await columnBeside(document);
    DiagramPanel.open ??= new DiagramPanel(
      context,
      server,
      vscode.window.createWebviewPanel(VIEW, "Diagram", column, options),
      document,
    );
  }

  /** Brings the diagram back when the window is reloaded. */
  static restore(context: vscode.ExtensionContext, server: Server): vscode.Disposable {
    return vscode.window.registerWebviewPanelSerializer(VIEW, {
      async deserializeWebviewPanel(panel, state: Remembered | undefined) {
        const uri = state?.uri ? vscode.Uri.parse(state.uri) : undefined;
        const document = uri && tabOf(uri) ? await opened(uri) : undefined;
        if (DiagramPanel.open) {
          panel.dispose();
        } else {
          DiagramPanel.open = new DiagramPanel(context, server, panel, document);
        }
      },
    });
  }

  private row = 0;

  private constructor(
    context: vscode.ExtensionContext,
    private readonly server: Server,
    private readonly panel: vscode.WebviewPanel,
    /** Unset once its tab is closed. */
    public document: vscode.TextDocument | undefined,
  ) {
    this.describe();
    this.panel.iconPath = vscode.Uri.joinPath(context.extensionUri, "media", "real.svg");
    const listeners = vscode.Disposable.from(
      this.panel.webview.onDidReceiveMessage((message) => this.receive(message)),
      this.panel.onDidChangeViewState(() => DiagramPanel.changed.fire()),
      vscode.window.onDidChangeActiveTextEditor((active) => active && this.follow(active.document)),
      vscode.window.tabGroups.onDidChangeTabs(({ closed }) => {
        if (closed.length > 0 && this.document && !tabOf(this.document.uri)) {
          this.turnTo(undefined);
        }
      }),
      vscode.window.onDidChangeTextEditorSelection(({ textEditor }) => {
        // While the diagram has the focus, the cursor only echoes its own selection.
        if (textEditor.document === this.document && !this.panel.active) {
          this.post({ type: "cursor", row: textEditor.selection.active.line });
        }
      }),
      vscode.workspace.onDidChangeTextDocument(({ document, contentChanges }) => {
        if (document === this.document && contentChanges.length > 0) {
          this.refresh(true);
        }
      }),
      server.onDidChange((uri) => {
        if (!uri || uri.toString() === this.document?.uri.toString()) {
          this.refresh(false);
        }
      }),
    );
    this.panel.onDidDispose(() => {
      listeners.dispose();
      DiagramPanel.open = undefined;
      DiagramPanel.changed.fire();
    });
    this.panel.webview.html = page(context);
    // A failure shows when the page asks for itself.
    this.prefetch().catch(() => undefined);
  }

  get active(): boolean {
    return this.panel.active;
  }

  get visible(): boolean {
    return this.panel.visible;
  }

  /** Draws the cursor's surroundings while VS Code loads the page, which takes longer. */
  private async prefetch(): Promise<void> {
    const row = this.row;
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

  private async draw(query: DiagramQuery): Promise<Diagram | null> {
    if (this.document?.isClosed) {
      // VS Code lets go of a text whose tab has not been looked at since a reload.
      this.document = await opened(this.document.uri);
    }
    const uri = this.document?.uri.toString();
    return uri ? await this.server.request("revcheck/diagram", { uri, ...query }) : null;
  }

  private follow(document: vscode.TextDocument): void {
    if (isServed(document) && isCircuit(document.uri) && document !== this.document) {
      this.turnTo(document);
    }
  }

  private turnTo(document: vscode.TextDocument | undefined): void {
    this.document = document;
    this.introduce();
    DiagramPanel.changed.fire();
  }

  private describe(): void {
    const { document } = this;
    const editors = [vscode.window.activeTextEditor, ...vscode.window.visibleTextEditors];
    this.row = editors.find((each) => each?.document === document)?.selection.active.line ?? 0;
    this.panel.title = document ? `Diagram: ${path.basename(document.uri.path)}` : "Diagram";
  }

  private introduce(): void {
    this.describe();
    this.post({ type: "document", uri: this.document?.uri.toString() ?? null, row: this.row });
    this.refresh(false);
  }

  private refresh(edited: boolean): void {
    const status = this.document && this.server.status(this.document);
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
    if (this.document) {
      await vscode.window.showTextDocument(this.document, {
        viewColumn: tabOf(this.document.uri)?.group.viewColumn ?? vscode.ViewColumn.One,
        preserveFocus: !focus,
        selection: new vscode.Range(row, 0, row, 0),
      });
    }
  }

  private async apply(version: number, edits: TextEdit[]): Promise<void> {
    const { document } = this;
    // A repair was proved for one version of the text.
    if (document?.version === version) {
      const edit = new vscode.WorkspaceEdit();
      edit.set(document.uri, edits.map(asTextEdit));
      await vscode.workspace.applyEdit(edit);
    }
  }
}

/** A tab that shows the file, alone or in a comparison. One in front goes first. */
function tabOf(uri: vscode.Uri): vscode.Tab | undefined {
  const { all, activeTabGroup } = vscode.window.tabGroups;
  const tabs = [activeTabGroup, ...all]
    .flatMap((group) => group.tabs)
    .filter(({ input }) => {
      const text = input instanceof vscode.TabInputText && input.uri;
      const shown = input instanceof vscode.TabInputTextDiff ? input.modified : text;
      return shown.toString() === uri.toString();
    });
  return tabs.find((tab) => tab.isActive) ?? tabs[0];
}

function opened(uri: vscode.Uri): Thenable<vscode.TextDocument | undefined> {
  return vscode.workspace.openTextDocument(uri).then(undefined, () => undefined);
}

interface Layout {
  groups?: Layout[];
}

/**
 * To the right of the text or, where that would add a column to several, in half of its group.
 * The commands that split a group act on the one with the focus, which a walkthrough may take.
 */
async function columnBeside(document: vscode.TextDocument): Promise<vscode.ViewColumn> {
  const column = tabOf(document.uri)?.group.viewColumn ?? vscode.ViewColumn.One;
  if (column > 1 && column === vscode.window.tabGroups.all.length) {
    const layout = await vscode.commands.executeCommand<Layout>("vscode.getEditorLayout");
    lastGroup(layout).groups = [{}, {}];
    await vscode.commands.executeCommand("vscode.setEditorLayout", layout);
  }
  return column + 1;
}

function lastGroup(layout: Layout): Layout {
  const last = layout.groups?.at(-1);
  return last ? lastGroup(last) : layout;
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
  <p id="trial" role="status" hidden></p>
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
