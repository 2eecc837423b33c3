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
  run,
  workspaceFolders,
} from "./programs";

const ENVIRONMENTS = [".venv", "venv", "env", ".conda"];

/** From the setting, else the workspace's environment, else PATH. */
export async function findServer(cwd: string): Promise<string | undefined> {
  const setting = programSetting("server.path");
  if (setting) {
    const program = resolveProgram(setting);
    const fault = program ? await faultOf(program, cwd) : "cannot be run";
    if (fault) {
      const message = `The setting revcheck.server.path names ${setting}, which ${fault}.`;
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

/** Started as a server, another program would only be reported as crashing. */
async function faultOf(program: string, cwd: string): Promise<string | undefined> {
  const { ok, output } = await run(program, ["--version"], { cwd, timeout: 30_000 });
  const said = output ? ` (it says: ${output.split("\n").at(-1)?.slice(0, 200)})` : "";
  return ok && /^revcheck \d/m.test(output) ? undefined : `is not a working revcheck${said}`;
}
