/** Choosing a Python on machines that are made up, and reading what pip printed. */

import assert from "node:assert/strict";
import { test } from "node:test";
import { pipFailure, venvFailure } from "../src/failures";
import { pathPlaces } from "../src/lookup";
import { candidates, type Machine, usable } from "../src/pythons";

const STORE = "C:\\Users\\me\\AppData\\Local\\Microsoft\\WindowsApps";

/** `programs` has what each command prints, or null for one that fails. */
async function chosen(searchPath: string, programs: Record<string, string | null>) {
  const machine: Machine = {
    find: (name) =>
      pathPlaces(name, searchPath, searchPath.includes("\\")).filter((file) => file in programs),
    run: async (command) => {
      const output = programs[command.join(" ").replace(/ -c .*/, "")];
      assert.notEqual(output, undefined, `${command} must not be run`);
      return { ok: output !== null, output: output ?? "Python was not found" };
    },
  };
  const [good, old]: [string[], string[]] = [[], []];
  for await (const python of usable(machine, candidates(machine), (what) => old.push(what))) {
    good.push(python.join(" "));
  }
  return { good, old };
}

test("a versioned name is found on Windows, behind the Store's stubs", async () => {
  const { good } = await chosen(`${STORE};.;"C:\\Program Files\\Python312"`, {
    [`${STORE}\\python.exe`]: null,
    [`${STORE}\\python3.exe`]: null,
    [`${STORE}\\python3.13.exe`]: "3.13\r\n'Store'",
    "C:\\Program Files\\Python312\\python.exe": "3.12\r\n'Python312'",
    "python.exe": "3.11\r\n'the workspace'",
  });
  assert.deepEqual(good, ["C:\\Program Files\\Python312\\python.exe", `${STORE}\\python3.13.exe`]);
});

test("the launcher is asked for the versions that it lists, in any of its styles", async () => {
  const py = "C:\\Windows\\py.exe";
  const { good, old } = await chosen("C:\\Windows", {
    [py]: null,
    [`${py} --list`]: " -V:3.14[-64] *  Python 3.14\r\n -V:3.13  Python 3.13\r\n -3.9-64\r\n",
    [`${py} -3.14`]: "3.14\r\n'a'",
    [`${py} -3.13`]: "3.13\r\n'b'",
    [`${py} -3.9`]: "3.9\r\n'c'",
  });
  assert.deepEqual([good, old], [[`${py} -3.13`, `${py} -3.14`], [`${py} -3.9 is 3.9`]]);
});

test("a Python with every solver goes first, an untried one last, and each once", async () => {
  const { good, old } = await chosen("/new:/usr/bin:/bin", {
    "/new/python3": "3.15\n'/new'",
    "/usr/bin/python3": "3.14\n'/usr'",
    "/usr/bin/python": "2.7\n'/usr'",
    "/usr/bin/python3.12": "3.12\n'/usr'",
    "/bin/python3.12": "3.12\n'/usr'",
    "/usr/bin/python3.14": "3.14\n'/usr'",
  });
  assert.deepEqual(good, ["/usr/bin/python3.12", "/usr/bin/python3", "/new/python3"]);
  assert.deepEqual(old, ["/usr/bin/python is 2.7"]);
});

const NO_WHEEL = `Processing ./revcheck-0.1.0-py3-none-any.whl
ERROR: Could not find a version that satisfies the requirement mqt.core<4,>=3.11 (from versions: none)
ERROR: No matching distribution found for mqt.core<4,>=3.11`;

test("a missing wheel is named, and the network is not blamed", () => {
  const reason = "No matching distribution found for mqt.core<4,>=3.11";
  assert.deepEqual(pipFailure(NO_WHEEL), { reason, ofThisPython: true });
});

test("a missing network is not taken for a missing wheel", () => {
  const retry =
    "WARNING: Retrying (Retry(total=0)) after connection broken by 'NewConnectionError('" +
    "<pip._vendor.urllib3.connection.HTTPSConnection object at 0x7f>: Failed to establish " +
    "a new connection: [Errno 111] Connection refused')': /simple/mqt-core/";
  const { reason, ofThisPython } = pipFailure(`${retry}\n${NO_WHEEL}`);
  assert.match(reason, /network or proxy: NewConnectionError\('Failed .* Connection refused'\)$/);
  assert.equal(ofThisPython, false);
  const recovered = retry.replace("total=0", "total=4");
  assert.deepEqual(pipFailure(`${recovered}\n${NO_WHEEL}`), pipFailure(NO_WHEEL));
});

test("other failures keep their words", () => {
  const full = "Could not install packages due to an OSError: [Errno 28] No space left on device";
  assert.deepEqual(pipFailure(`ERROR: ${full}\n`), { reason: full, ofThisPython: false });
  assert.equal(pipFailure("python: No module named pip").reason, "python: No module named pip");
  assert.match(venvFailure("not created because ensurepip is not\navailable").reason, /3-venv/);
  assert.match(venvFailure("Error: [Errno 13] Permission denied: '/x'").reason, /denied/);
});
