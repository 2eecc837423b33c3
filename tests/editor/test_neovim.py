"""Runs the set-up that the manual gives for Neovim."""

import json
import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

import revcheck
from tests.commands import EXAMPLES

MANUAL = Path(__file__).parents[2] / "docs" / "editor.md"


def test_neovim_shows_the_fault_and_mends_it(tmp_path):
    for name in ("adder_faulty.real", "adder_spec.pla"):
        shutil.copy(EXAMPLES / name, tmp_path)
    (setup,) = re.findall(r"```lua\n(.*?)```", MANUAL.read_text(encoding="utf-8"), re.DOTALL)
    (tmp_path / "init.lua").write_text(setup)
    shutil.copy(Path(__file__).with_name("neovim.lua"), tmp_path)
    folders = {f"XDG_{kind}_HOME": str(tmp_path) for kind in ("CONFIG", "DATA", "CACHE", "STATE")}
    path = os.pathsep.join([os.path.dirname(sys.executable), *os.get_exec_path()])
    done = subprocess.run(
        ["nvim", "--headless", "-u", "init.lua", "adder_faulty.real", "-S", "neovim.lua", "+qa!"],
        cwd=tmp_path,
        env=os.environ | folders | {"PATH": path},
        stdin=subprocess.DEVNULL,
        capture_output=True,
        text=True,
        check=True,
    )
    assert (tmp_path / "seen.json").exists(), done.stderr
    seen = json.loads((tmp_path / "seen.json").read_text(encoding="utf-8"))
    assert "differs from adder_spec.pla" in seen["error"]
    assert "CNOT: flips `b0` if `a0` = 1" in seen["hover"]
    assert revcheck.check(tmp_path / "adder_faulty.real").verdict == "equivalent"
