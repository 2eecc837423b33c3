/** Starts, restarts and talks to the language server. */

import * as vscode from "vscode";
import { State as ClientState, LanguageClient } from "vscode-languageclient/node";
import { findServer } from "./discovery";
import { Installer, SetupError } from "./installer";
import type { Status } from "./protocol";

export const EXTENSIONS = ["real", "pla", "spec", "tfc", "qc", "kmx", "kmb", "qasm"];
/** References only: other extensions serve these files. */
export const NETLISTS = ["blif", "aag", "aig", "v", "sv"];
export const FILES = `**/*.{${EXTENSIONS.map(inAnyCase).join(",")}}`;
const SELECTOR = [
  { scheme: "file", pattern: FILES },
  ...["real", "tfc", "qc", "kickmix", "openqasm"].flatMap((language) => [
    { scheme: "file", language },
    { scheme: "untitled", language },
  ]),
];
const PROJECT_FILE = { scheme: "file", pattern: "**/revcheck.toml" };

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

/** Messages can hold file names, and a notification would turn `[text](target)` into a link. */
export function plain(message: string): string {
  return message.replaceAll("](", "]\u200b(");
}

export class Server implements vscode.Disposable {
  readonly log = vscode.window.createOutputChannel("revcheck", { log: true });
  phase: "starting" | "running" | "stopped" = "stopped";

  private readonly installer: Installer;
  private readonly statuses = new Map<string, Status>();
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

  install(): Promise<void> {
    return this.enqueue(async () => {
      await this.installer.install();
      await this.start();
    });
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
    this.queue = this.queue.then(async () => {
      await this.stop();
      this.enter("starting");
      await task().catch((error) => void this.explain(error, task));
      this.enter(this.client?.isRunning() ? "running" : "stopped");
    });
    return this.queue;
  }

  private enter(phase: Server["phase"]): void {
    this.phase = phase;
    if (phase !== "running") {
      this.statuses.clear();
    }
    this.changed.fire(undefined);
  }

  private async start(): Promise<void> {
    const command = findServer() ?? (await this.ownServer());
    if (command === undefined) {
      void this.offerInstallation();
      return;
    }
    this.log.info(`Starting ${command}`);
    // The server never runs in the workspace, whose files Python could otherwise import.
    const options = { cwd: this.context.extensionPath };
    const client = new LanguageClient(
      "revcheck",
      { command, args: ["serve", "--stdio"], options },
      {
        documentSelector: [...SELECTOR, PROJECT_FILE],
        outputChannel: this.log,
        synchronize: { configurationSection: "revcheck" },
        initializationOptions: serverSettings,
        middleware: {
          workspace: {
            didChangeConfiguration: (): Promise<void> =>
              client.sendNotification("workspace/didChangeConfiguration", {
                settings: { revcheck: serverSettings() },
              }),
            configuration: ({ items }) => items.map(serverSettings),
          },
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
    const state = await this.installer.state();
    // The user agreed to the first installation, and it has to keep up with the extension.
    const ready = state === "current" || (state === "outdated" && (await this.installer.install()));
    return ready ? this.installer.program : undefined;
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

  private async explain(error: unknown, task: () => Promise<void>): Promise<void> {
    this.log.error(String(error));
    const known = error instanceof SetupError ? error : undefined;
    const message = known?.message ?? `The revcheck server did not start: ${error}`;
    const choices = [...(known?.setting ? ["Open Setting"] : []), "Show Log", "Try Again"];
    const choice = await vscode.window.showErrorMessage(plain(message), ...choices);
    if (choice === "Try Again") {
      await this.enqueue(task);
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
