/** Installs the wheel that the extension carries into the extension's own storage. */

import { createHash } from "node:crypto";
import * as fs from "node:fs/promises";
import * as path from "node:path";
import * as vscode from "vscode";
import { type Failure, pipFailure, venvFailure } from "./failures";
import {
  allOnPath,
  inEnvironment,
  isProgram,
  programSetting,
  resolveProgram,
  run,
} from "./programs";
import { type Command, candidates, type Machine, NEEDED, usable } from "./pythons";

const PLACES = ["server", "server-2"];
const STAMP = "wheel.sha256";
const PYTHON_SETTING = "revcheck.python.path";
/** Compiling a solver would take many minutes, and tools that few machines have. */
const PIP_OPTIONS = [
  "--only-binary=:all:",
  "--no-input",
  "--disable-pip-version-check",
  "--no-compile",
];

/** A reason why the server cannot run, in words for the user, with the setting that would help. */
export class SetupError extends Error {
  constructor(
    message: string,
    readonly setting?: string,
  ) {
    super(message);
  }
}

interface Installation {
  folder: string;
  digest: string;
  time: number;
}

/**
 * An environment cannot be moved, so there are two places for one. A new server goes into the one
 * that is not in use, and counts once it has its stamp.
 */
export class Installer {
  private readonly places: string[];
  private running: Promise<boolean> | undefined;

  constructor(
    private readonly context: vscode.ExtensionContext,
    private readonly log: vscode.LogOutputChannel,
  ) {
    this.places = PLACES.map((name) => path.join(context.globalStorageUri.fsPath, name));
  }

  /** `outdated` is an installation of another wheel, or one whose Python has been removed. */
  async state(): Promise<"current" | "outdated" | "absent"> {
    const [latest] = await this.installations();
    if (latest === undefined) {
      return "absent";
    }
    const fits = (await this.program()) && latest.digest === (await this.wheel()).digest;
    return fits ? "current" : "outdated";
  }

  /** The installed server, if it can run. */
  async program(): Promise<string | undefined> {
    const [latest] = await this.installations();
    const runs = (name: string) => latest && isProgram(inEnvironment(latest.folder, name));
    return latest && ["revcheck", "python"].every(runs)
      ? inEnvironment(latest.folder, "revcheck")
      : undefined;
  }

  /** Removes the server that a newer one has replaced. */
  async tidy(): Promise<void> {
    for (const { folder } of (await this.installations()).slice(1)) {
      await this.remove(folder);
    }
  }

  private async remove(folder: string): Promise<void> {
    for (const each of [path.join(folder, STAMP), folder]) {
      await fs.rm(each, { recursive: true, force: true }).catch((why) => this.log.warn(`${why}`));
    }
  }

  /** The latest first. */
  private async installations(): Promise<Installation[]> {
    const read = async (folder: string) => {
      const stamp = path.join(folder, STAMP);
      const digest = await fs.readFile(stamp, "utf8");
      return [{ folder, digest, time: (await fs.stat(stamp)).mtimeMs }];
    };
    const found = await Promise.all(this.places.map((folder) => read(folder).catch(() => [])));
    return found.flat().sort((a, b) => b.time - a.time);
  }

  /** Resolves to false if the user cancels. */
  install(): Promise<boolean> {
    this.running ??= this.installWithProgress().finally(() => {
      this.running = undefined;
    });
    return this.running;
  }

  private async installWithProgress(): Promise<boolean> {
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

  /** Tries one Python after another, and reports the failure of the best. */
  private async steps(report: (message: string) => void, signal: AbortSignal): Promise<void> {
    const wheel = await this.wheel();
    const [inUse] = await this.installations();
    const folder = this.places.find((each) => each !== inUse?.folder) as string;
    let first: Failure | undefined;
    for await (const python of this.pythons(signal)) {
      const failure = await this.installWith(python, folder, wheel.file, report, signal);
      if (failure === undefined) {
        await fs.writeFile(path.join(folder, STAMP), wheel.digest);
        return;
      }
      await this.remove(folder);
      if (signal.aborted || !failure.ofThisPython) {
        throw new SetupError(failure.reason);
      }
      first ??= failure;
    }
    throw new SetupError(first?.reason ?? NEEDED, PYTHON_SETTING);
  }

  private async installWith(
    python: Command,
    folder: string,
    wheel: string,
    report: (message: string) => void,
    signal: AbortSignal,
  ): Promise<Failure | undefined> {
    const step = async ([program, ...choice]: Command, ...args: string[]) => {
      // With -I, neither the current folder nor PYTHONPATH can supply a module.
      const words = [...choice, "-I", "-m", ...args];
      const done = await run(program, words, { cwd: this.context.extensionPath, signal });
      this.log.info(`${program} ${words.join(" ")}\n${done.output}`);
      return done;
    };
    const told = (what: string, failure: Failure) => ({
      ...failure,
      reason: `With ${python.join(" ")}, ${what}: ${failure.reason}`,
    });
    report("creating its environment");
    const made = await step(python, "venv", "--clear", folder);
    if (!made.ok) {
      return told("the server's environment could not be created", venvFailure(made.output));
    }
    report("downloading the solvers");
    const own = inEnvironment(folder, "python");
    const done = await step([own], "pip", "install", ...PIP_OPTIONS, wheel);
    return done.ok ? undefined : told("pip could not install the server", pipFailure(done.output));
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

  /** The one that the setting names, or else all that there are. Throws if there is none. */
  private async *pythons(signal: AbortSignal): AsyncGenerator<Command> {
    const options = { cwd: this.context.extensionPath, timeout: 30_000, signal };
    const machine: Machine = {
      find: allOnPath,
      run: ([program, ...words]) => run(program, words, options),
    };
    const setting = programSetting("python.path");
    const named = setting && resolveProgram(setting);
    const commands = named ? [[named] as Command] : setting ? [] : candidates(machine);
    let lack = setting ? `${setting} is not a Python that runs` : "none is on your PATH";
    let found = false;
    const tooOld = (what: string) => {
      lack = what;
    };
    for await (const python of usable(machine, commands, tooOld)) {
      found = true;
      yield python;
    }
    if (!found) {
      const advice = `Install it from python.org, or name one in the setting ${PYTHON_SETTING}.`;
      throw new SetupError(`${NEEDED}, but ${lack}. ${advice}`, PYTHON_SETTING);
    }
  }
}
