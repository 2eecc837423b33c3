/** Finding and running programs. */

import { execFile } from "node:child_process";
import { accessSync, constants, lstatSync, statSync } from "node:fs";
import { homedir } from "node:os";
import * as path from "node:path";
import * as vscode from "vscode";
import { fileName, pathPlaces } from "./lookup";

export const WINDOWS = process.platform === "win32";

export function isProgram(file: string): boolean {
  try {
    accessSync(file, constants.X_OK);
    return statSync(file).isFile();
  } catch {
    return WINDOWS && isStoreAlias(file);
  }
}

/** A program from the Microsoft Store is a link that can be run, but not followed. */
function isStoreAlias(file: string): boolean {
  try {
    return /\\WindowsApps\\/i.test(file) && !lstatSync(file).isDirectory();
  } catch {
    return false;
  }
}

export function inEnvironment(environment: string, name: string): string {
  return WINDOWS
    ? path.join(environment, "Scripts", `${name}.exe`)
    : path.join(environment, "bin", name);
}

export function workspaceFolders(): string[] {
  return (vscode.workspace.workspaceFolders ?? []).map((folder) => folder.uri.fsPath);
}

/** Whether a file may be run. Nothing inside an untrusted workspace may. */
export function isAllowed(file: string): boolean {
  const isOutside = (folder: string) => {
    const route = path.relative(folder, file);
    return route.split(path.sep)[0] === ".." || path.isAbsolute(route);
  };
  return vscode.workspace.isTrusted || workspaceFolders().every(isOutside);
}

export function allOnPath(name: string): string[] {
  const places = pathPlaces(name, process.env.PATH ?? "", WINDOWS);
  return places.filter((file) => isAllowed(file) && isProgram(file));
}

export function onPath(name: string): string | undefined {
  return allOnPath(name)[0];
}

/** The program that a setting names: on PATH, under `~`, or relative to the workspace. */
export function resolveProgram(setting: string): string | undefined {
  if (!/[\\/]/.test(setting)) {
    return onPath(setting);
  }
  const named = setting.replace(/^~(?=[\\/])/, homedir).replace(/^\$\{workspaceFolder\}/, ".");
  const files = path.isAbsolute(named)
    ? [named]
    : workspaceFolders().map((folder) => path.join(folder, named));
  return files
    .map((file) => fileName(file, WINDOWS))
    .find((file) => isAllowed(file) && isProgram(file));
}

/** A setting that names a program. An untrusted workspace's own value is not even looked at. */
export function programSetting(name: string): string {
  const settings = vscode.workspace.getConfiguration("revcheck");
  const value = vscode.workspace.isTrusted
    ? settings.get(name)
    : settings.inspect(name)?.globalValue;
  return typeof value === "string" ? value.trim() : "";
}

export interface Finished {
  ok: boolean;
  output: string;
}

export function run(
  program: string,
  args: string[],
  options: { cwd: string; signal?: AbortSignal; timeout?: number },
): Promise<Finished> {
  return new Promise<Finished>((resolve) => {
    execFile(program, args, { ...options, maxBuffer: 1 << 26 }, (error, stdout, stderr) =>
      resolve({ ok: !error, output: `${stdout}${stderr}`.trim() || (error?.message ?? "") }),
    );
    // Node throws some failures to start, such as that of a broken Store alias.
  }).catch((error) => ({ ok: false, output: String(error) }));
}
