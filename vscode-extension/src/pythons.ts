/** Finds the Pythons that could run the server, the best first. */

import type { Finished } from "./programs";

const OLDEST = 11;
const NEWEST = 14;
/** Up to this one, every solver has a wheel. */
const NEWEST_COMPLETE = 13;
const NAMES = ["python3", "python", "python3.13", "python3.12", "python3.11", "python3.14"];
const PROBE = "import sys; print('%d.%d' % sys.version_info[:2]); print(repr(sys.prefix))";

export const NEEDED = `revcheck needs Python 3.${OLDEST} or newer`;

/** A program and the words that select one of its Pythons. */
export type Command = [string, ...string[]];

export interface Machine {
  /** Every program of this name on PATH. */
  find(name: string): string[];
  run(command: Command): Promise<Finished>;
}

/** Not just the first of each name: on Windows, that may be a stub that advertises the Store. */
export async function* candidates(machine: Machine): AsyncGenerator<Command> {
  for (const program of NAMES.flatMap((name) => machine.find(name))) {
    yield [program];
  }
  for (const launcher of machine.find("py")) {
    // It is only asked for what it lists, since it may download a version that it lacks.
    const listing = await machine.run([launcher, "--list"]);
    for (const [, version] of listing.output.matchAll(/^\s*-(?:V:)?(3\.\d+)/gm)) {
      yield [launcher, `-${version}`];
    }
  }
}

/** Each installation once. `tooOld` is told of those that run but will not do. */
export async function* usable(
  machine: Machine,
  commands: AsyncIterable<Command> | Command[],
  tooOld: (what: string) => void,
): AsyncGenerator<Command> {
  const seen = new Set<string>();
  const incomplete: Command[] = [];
  const untried: Command[] = [];
  for await (const command of commands) {
    const done = await machine.run([...command, "-c", PROBE]);
    const version = done.ok ? /^(\d+)\.(\d+)$/m.exec(done.output) : null;
    if (version === null || seen.has(done.output)) {
      continue;
    }
    seen.add(done.output);
    const minor = Number(version[2]);
    if (version[1] !== "3" || minor < OLDEST) {
      tooOld(`${command.join(" ")} is ${version[0]}`);
    } else if (minor <= NEWEST_COMPLETE) {
      yield command;
    } else {
      (minor <= NEWEST ? incomplete : untried).push(command);
    }
  }
  yield* [...incomplete, ...untried];
}
