/** Finds a server that the user has installed. */

import * as path from "node:path";
import { SetupError } from "./installer";
import {
  inEnvironment,
  isAllowed,
  isProgram,
  onPath,
  programSetting,
  resolveProgram,
  workspaceFolders,
} from "./programs";

const ENVIRONMENTS = [".venv", "venv", "env", ".conda"];

/** From the setting, else the workspace's environment, else PATH. */
export function findServer(): string | undefined {
  const setting = programSetting("server.path");
  if (setting) {
    const program = resolveProgram(setting);
    if (program === undefined) {
      const message = `The setting revcheck.server.path names ${setting}, which cannot be run.`;
      throw new SetupError(`${message} Correct it or clear it.`, "revcheck.server.path");
    }
    return program;
  }
  const inWorkspace = workspaceFolders()
    .flatMap((folder) => ENVIRONMENTS.map((name) => path.join(folder, name)))
    .map((environment) => inEnvironment(environment, "revcheck"))
    .find((file) => isAllowed(file) && isProgram(file));
  return inWorkspace ?? onPath("revcheck");
}
