/** Installing and renewing the server, with a shell script for a Python. */

import assert from "node:assert/strict";
import * as fs from "node:fs";
import { tmpdir } from "node:os";
import * as path from "node:path";
import { test } from "node:test";
import { Installer } from "../src/installer";
import { settings } from "./vscode";

/** Its pip makes a `revcheck` that is a copy of the wheel, unless that is broken. */
const PYTHON = `#!/bin/sh
for last; do :; done
case "$3" in
venv) rm -rf "$last"; mkdir -p "$last/bin"; cp "$0" "$last/bin/python" ;;
pip) ! grep broken "$last" && install "$last" "$(dirname "$0")/revcheck" ;;
*) echo 3.12; echo here ;;
esac
`;

test("a server is replaced only by one that is installed", async (t) => {
  const home = fs.mkdtempSync(path.join(tmpdir(), "revcheck-"));
  t.after(() => fs.rmSync(home, { recursive: true }));
  const at = (name: string) => path.join(home, name);
  fs.mkdirSync(at("dist"));
  fs.writeFileSync(at("python"), PYTHON, { mode: 0o755 });
  settings["python.path"] = at("python");
  const context = {
    globalStorageUri: { fsPath: at("storage") },
    extensionPath: home,
    asAbsolutePath: at,
  };
  const installer = new Installer(context as never, { info() {}, warn() {} } as never);
  const carry = (wheel: string) => fs.writeFileSync(at("dist/revcheck.whl"), wheel);
  const installed = async () => [
    await installer.state(),
    fs.readFileSync((await installer.program()) as string, "utf8"),
  ];

  carry("first");
  assert.deepEqual([await installer.state(), await installer.program()], ["absent", undefined]);
  for (const wheel of ["first", "second", "third"]) {
    carry(wheel);
    assert.equal(await installer.install(), true);
    assert.deepEqual(await installed(), ["current", wheel]);
    await installer.tidy();
    carry("broken");
    await assert.rejects(installer.install(), /pip could not install the server/);
    assert.deepEqual(await installed(), ["outdated", wheel]);
    assert.equal(fs.readdirSync(at("storage")).length, 1);
  }
});
