/** Starts, restarts and talks to the language server. */

import * as vscode from "vscode";
import { State as ClientState, LanguageClient } from "vscode-languageclient/node";
import { findServer } from "./discovery";
import { Installer, SetupError } from "./installer";
import type { Status } from "./protocol";

export const EXTENSIONS = ["real", "pla", "spec", "tfc", "qc", "kmx", "kmb", "qasm"];
/** References only: other extensions serve these files. */
export const NETLISTS = ["blif", "aag", "aig", "v", "sv"];
const SELECTOR = [
  { scheme: "file", pattern: filesOf(EXTENSIONS) },
  { scheme: "file", language: "revcheck-contract", pattern: "**/*.contract" },
  ...["real", "tfc", "qc", "kickmix", "openqasm"].flatMap((language) => [
    { scheme: "file", language },
    { scheme: "untitled", language },
  ]),
];
const OPENING_MILLISECONDS = 500;
const PROJECT_FILE = { scheme: "file", pattern: "**/revcheck.toml" };

export function filesOf(extensions: string[]): string {
  return `**/*.{${extensions.map(inAnyCase).join(",")}}`;
}

function inAnyCase(word: string): string {
  return word.replace(/./g, (letter) => `[${letter}${letter.toUpperCase()}]`);
}

/** RPM packages are described in .spec files too, and those are not truth tables. */
function isForeign(document: vscode.TextDocument): boolean {
  return /\.spec$/i.test(document.uri.path) && document.languageId !== "revlib-spec";
}

export function isServed(document: vscode.TextDocument): boolean {
  return !isForeign(document) && vscode.languages.match(SELECTOR, document) > 0;
}

/** Of the files that are served: neither a table nor a contract. */
export function isCircuit(uri: vscode.Uri): boolean {
  return !/\.(pla|spec|contract)$/i.test(uri.path);
}

/** Messages can hold file names, and a notification would turn `[text](target)` into a link. */
export function plain(message: string): string {
  return message.replaceAll("](", "]\u200b(");
}

/** What is on its way when the server is stopped fails in many ways, and none is worth a word. */
class Client extends LanguageClient {
  private isRetired = false;

  override dispose(timeout?: number): Promise<void> {
    this.isRetired = true;
    return super.dispose(timeout);
  }

  override error(...report: Parameters<LanguageClient["error"]>): void {
    if (!this.isRetired) {
      super.error(...report);
    }
  }
}

export class Server implements vscode.Disposable {
  readonly log = vscode.window.createOutputChannel("revcheck", { log: true });
  phase: "starting" | "running" | "stopped" = "stopped";
  /** Whether it has ever been asked to start. */
  isWanted = false;

  private readonly installer: Installer;
  private readonly statuses = new Map<string, Status>();
  private readonly wanted = new Set<string>();
  private readonly changed = new vscode.EventEmitter<vscode.Uri | undefined>();
  private readonly closing = vscode.workspace.onDidCloseTextDocument((document) =>
    this.statuses.delete(document.uri.toString()),
  );
  private client: LanguageClient | undefined;
  private queue: Promise<void> = Promise.resolve();

  /** Fires with a document whose status changed, or with nothing when the phase did. */
  readonly onDidChange = this.changed.event;

  constructor(private readonly context: vscode.ExtensionContext) {
    this.installer = new Installer(context, this.log);
  }

  /** A status of an older version says nothing about the text as it is now. */
  status(document: vscode.TextDocument): Status | undefined {
    const last = this.statuses.get(document.uri.toString());
    return last && last.version !== document.version
      ? { uri: last.uri, version: document.version, state: "checking" }
      : last;
  }

  /** Of a file that VS Code does not hand over. The first call has the server look at it. */
  statusOnDisk(uri: vscode.Uri): Status | undefined {
    const name = uri.toString();
    if (this.phase === "running" && !this.wanted.has(name)) {
      this.wanted.add(name);
      // A file that is merely being opened has no document yet either.
      setTimeout(() => this.checkOnDisk(name), OPENING_MILLISECONDS);
    }
    const last = this.statuses.get(name);
    return last?.version === null ? last : undefined;
  }

  private checkOnDisk(name: string): void {
    if (vscode.workspace.textDocuments.some((each) => each.uri.toString() === name)) {
      this.wanted.delete(name);
    } else {
      const params = { command: "revcheck.server.checkOnDisk", arguments: [name] };
      this.request("workspace/executeCommand", params).catch((error) => this.log.warn(`${error}`));
    }
  }

  /** Passes the settings on. A server that is starting asks for them itself. */
  configure(): void {
    if (this.client?.isRunning()) {
      const settings = { revcheck: serverSettings() };
      this.client
        .sendNotification("workspace/didChangeConfiguration", { settings })
        .catch((error) => this.log.warn(`${error}`));
    }
  }

  /** Sends a request, once a start that is under way has finished. */
  async request<T>(method: string, params: object): Promise<T> {
    await this.queue;
    if (!this.client?.isRunning()) {
      throw new Error("The revcheck server is not running. Run 'revcheck: Restart Server'.");
    }
    return await this.client.sendRequest<T>(method, params);
  }

  restart(): Promise<void> {
    return this.enqueue(() => this.start());
  }

  /** The server that runs goes on until its successor is ready. */
  async install(): Promise<void> {
    if (!this.client?.isRunning()) {
      return await this.enqueue(async () => {
        await this.installer.install();
        await this.start();
      });
    }
    try {
      if (await this.installer.install()) {
        await this.restart();
      }
    } catch (error) {
      void this.explain(error, () => this.install());
    }
  }

  async stop(): Promise<void> {
    const client = this.client;
    this.client = undefined;
    await client?.dispose().catch((error) => this.log.warn(`while stopping: ${error}`));
  }

  dispose(): void {
    this.closing.dispose();
    this.changed.dispose();
    this.log.dispose();
  }

  /** Stops the server and runs `task`. Tasks take turns, so there are never two servers. */
  private enqueue(task: () => Promise<void>): Promise<void> {
    this.isWanted = true;
    this.queue = this.queue.then(async () => {
      await this.stop();
      this.enter("starting");
      await task().catch((error) => void this.explain(error, () => this.enqueue(task)));
      this.enter(this.client?.isRunning() ? "running" : "stopped");
    });
    return this.queue;
  }

  private enter(phase: Server["phase"]): void {
    this.phase = phase;
    if (phase !== "running") {
      this.statuses.clear();
      this.wanted.clear();
    }
    this.changed.fire(undefined);
  }

  private async start(): Promise<void> {
    const command = (await findServer(this.context.extensionPath)) ?? (await this.ownServer());
    if (command === undefined) {
      void this.offerInstallation();
      return;
    }
    this.log.info(`Starting ${command}`);
    // The server never runs in the workspace, whose files Python could otherwise import.
    const options = { cwd: this.context.extensionPath };
    const client = new Client(
      "revcheck",
      { command, args: ["serve", "--stdio"], options },
      {
        documentSelector: [...SELECTOR, PROJECT_FILE],
        outputChannel: this.log,
        initializationOptions: serverSettings,
        middleware: {
          workspace: { configuration: ({ items }) => items.map(serverSettings) },
          didOpen: async (document, next) => (isForeign(document) ? undefined : next(document)),
          didChange: async (event, next) => (isForeign(event.document) ? undefined : next(event)),
        },
      },
    );
    client.onNotification("revcheck/status", (status: Status) => {
      const uri = vscode.Uri.parse(status.uri);
      this.statuses.set(uri.toString(), status);
      this.changed.fire(uri);
    });
    client.onDidChangeState(({ newState }) => {
      if (client === this.client && newState !== ClientState.Starting) {
        this.enter(newState === ClientState.Running ? "running" : "stopped");
      }
    });
    this.client = client;
    await client.start();
  }

  private async ownServer(): Promise<string | undefined> {
    // The user agreed to the first installation, and it has to keep up with the extension.
    if ((await this.installer.state()) === "outdated") {
      await this.installer.install().catch(async (error) => {
        if ((await this.installer.program()) === undefined) {
          throw error;
        }
        const message = `The server was not updated, so the old one runs. ${error.message}`;
        void this.explain(new SetupError(message, error.setting), () => this.install());
      });
    }
    await this.installer.tidy();
    return await this.installer.program();
  }

  private async offerInstallation(): Promise<void> {
    const choice = await vscode.window.showWarningMessage(
      "revcheck needs its server. Install it into the extension's own folder? " +
        "This downloads the solvers from PyPI.",
      "Install",
      "Use My Own",
    );
    if (choice === "Install") {
      await this.install();
    } else if (choice) {
      await openSetting("revcheck.server.path");
    }
  }

  private async explain(error: unknown, again: () => Promise<void>): Promise<void> {
    this.log.error(String(error));
    const known = error instanceof SetupError ? error : undefined;
    const message = known?.message ?? `The revcheck server did not start: ${error}`;
    const choices = [...(known?.setting ? ["Open Setting"] : []), "Show Log", "Try Again"];
    const choice = await vscode.window.showErrorMessage(plain(message), ...choices);
    if (choice === "Try Again") {
      await again();
    } else if (choice === "Show Log") {
      this.log.show();
    } else if (choice && known?.setting) {
      await openSetting(known.setting);
    }
  }
}

/** git obeys a repository's own configuration, which can name programs. */
function serverSettings(): object {
  const settings = vscode.workspace.getConfiguration().get<object>("revcheck");
  return { ...settings, ...(vscode.workspace.isTrusted ? {} : { compareWithHead: false }) };
}

function openSetting(name: string): Thenable<unknown> {
  return vscode.commands.executeCommand("workbench.action.openSettings", name);
}
