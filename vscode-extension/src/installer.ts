/** Installs the wheel that the extension carries into the extension's own storage. */

import { createHash } from "node:crypto";
import * as fs from "node:fs/promises";
import * as path from "node:path";
import * as vscode from "vscode";
import { inEnvironment, isProgram, onPath, programSetting, resolveProgram, run } from "./programs";

const OLDEST_MINOR = 11;
const NEEDED = `revcheck needs Python 3.${OLDEST_MINOR} or newer`;
const PYTHONS = ["python3", "python", "py", "python3.14", "python3.13", "python3.12", "python3.11"];
const PRINT_VERSION = "import sys; print('%d.%d' % sys.version_info[:2])";

/** A reason why the server cannot run, in words for the user, with the setting that would help. */
export class SetupError extends Error {
  constructor(
    message: string,
    readonly setting?: string,
  ) {
    super(message);
  }
}

export class Installer {
  private readonly environment: string;
  private readonly stamp: string;
  readonly program: string;

  constructor(
    private readonly context: vscode.ExtensionContext,
    private readonly log: vscode.LogOutputChannel,
  ) {
    this.environment = path.join(context.globalStorageUri.fsPath, "server");
    this.stamp = path.join(this.environment, "wheel.sha256");
    this.program = inEnvironment(this.environment, "revcheck");
  }

  /** `outdated` is an installation of another wheel, or one whose Python has been removed. */
  async state(): Promise<"current" | "outdated" | "absent"> {
    const installed = await fs.readFile(this.stamp, "utf8").catch(() => undefined);
    if (installed === undefined) {
      return "absent";
    }
    const runs = isProgram(this.program) && isProgram(inEnvironment(this.environment, "python"));
    return runs && installed === (await this.wheel()).digest ? "current" : "outdated";
  }

  /** Resolves to false if the user cancels. */
  async install(): Promise<boolean> {
    const options = {
      location: vscode.ProgressLocation.Notification,
      title: "Installing the revcheck server",
      cancellable: true,
    };
    return await vscode.window.withProgress(options, async (progress, token) => {
      const abort = new AbortController();
      token.onCancellationRequested(() => abort.abort());
      try {
        await this.steps((message) => progress.report({ message }), abort.signal);
        return true;
      } catch (error) {
        if (token.isCancellationRequested) {
          return false;
        }
        throw error;
      }
    });
  }

  private async steps(report: (message: string) => void, signal: AbortSignal): Promise<void> {
    const [python, wheel] = await Promise.all([this.findPython(), this.wheel()]);
    const step = async (program: string, args: string[], advice: string, setting?: string) => {
      // With -I, neither the current folder nor PYTHONPATH can supply a module.
      const done = await run(program, ["-I", "-m", ...args], {
        cwd: this.context.extensionPath,
        signal,
      });
      this.log.info(`${program} -m ${args.join(" ")}\n${done.output}`);
      if (!done.ok) {
        throw new SetupError(advice, setting);
      }
    };
    report("creating its environment");
    await step(
      python,
      ["venv", "--clear", this.environment],
      `${python} could not create an environment. On Debian and Ubuntu, install python3-venv.`,
      "revcheck.python.path",
    );
    report("downloading the solvers");
    await step(
      inEnvironment(this.environment, "python"),
      ["pip", "install", "--no-input", "--disable-pip-version-check", "--no-compile", wheel.file],
      "pip could not install the revcheck server. Check your network or proxy; the log has details.",
    );
    await fs.writeFile(this.stamp, wheel.digest);
  }

  private async wheel(): Promise<{ file: string; digest: string }> {
    const folder = this.context.asAbsolutePath("dist");
    const name = (await fs.readdir(folder)).find((each) => each.endsWith(".whl"));
    if (name === undefined) {
      throw new SetupError("This build carries no server; package it with 'make vsix'.");
    }
    const file = path.join(folder, name);
    const bytes = await fs.readFile(file);
    return { file, digest: createHash("sha256").update(bytes).digest("hex") };
  }

  private async findPython(): Promise<string> {
    const setting = programSetting("python.path");
    let found = setting ? `${setting} is not a Python that runs` : "none is on your PATH";
    for (const python of setting ? [resolveProgram(setting)] : PYTHONS.map(onPath)) {
      if (python === undefined) {
        continue;
      }
      const cwd = this.context.extensionPath;
      const done = await run(python, ["-c", PRINT_VERSION], { cwd, timeout: 30_000 });
      const version = done.ok ? /^(\d+)\.(\d+)$/m.exec(done.output) : null;
      if (version?.[1] === "3" && Number(version[2]) >= OLDEST_MINOR) {
        return python;
      }
      if (version) {
        found = `${python} is ${version[0]}`;
      }
    }
    const advice = "Install it from python.org, or name one in the setting revcheck.python.path.";
    throw new SetupError(`${NEEDED}, but ${found}. ${advice}`, "revcheck.python.path");
  }
}
