"""pip finds a wheel of every dependency, for each Python and platform in docs/install.md.

With `--platform`, pip still evaluates markers for the Python that runs it. So they are evaluated
here, for the target, and pip is asked for one level of dependencies after another.

Each case takes ten seconds, so only the oldest and newest Python on the three main platforms run,
unless REVCHECK_ALL_PLATFORMS is set.
"""

import json
import os
import subprocess
import sys
import tomllib
from pathlib import Path

import pytest
from packaging.requirements import Requirement
from packaging.utils import canonicalize_name

from revcheck.base.native import LIBRARIES
from revcheck.engines import ENGINES

PROJECT = tomllib.loads((Path(__file__).parents[2] / "pyproject.toml").read_text())["project"]
SYSTEMS = {"linux": ("Linux", "posix"), "darwin": ("Darwin", "posix"), "win32": ("Windows", "nt")}
pytestmark = pytest.mark.timeout(600)


def glibc_2_28(machine):
    """pip knows which older macOS tags a Mac takes, but not the same of glibc."""
    return [f"manylinux{each}_{machine}" for each in ("2014", *(f"_2_{n}" for n in range(17, 29)))]


PLATFORMS = {
    ("linux", "x86_64"): (glibc_2_28("x86_64"), set()),
    ("linux", "aarch64"): (glibc_2_28("aarch64"), set()),
    ("darwin", "arm64"): (["macosx_13_0_arm64"], set()),
    ("darwin", "x86_64"): (["macosx_13_0_x86_64"], {"qmdd"}),
    ("win32", "AMD64"): (["win_amd64"], set()),
    ("win32", "ARM64"): (["win_arm64"], {"sat", "sweep", "xorsat"}),
}
"""The wheel tags of each, and the engines that it lacks."""


def needed(texts, extras, target):
    for requirement in map(Requirement, texts):
        marker, requirement.marker = requirement.marker, None
        if not marker or any(marker.evaluate(target | {"extra": each}) for each in ("", *extras)):
            yield requirement


def wheels(requirements, python, tags, folder):
    command = [sys.executable, "-m", "pip", "install", "--dry-run", "--quiet", "--report", "-"]
    command += ["--no-deps", "--only-binary=:all:", "--target", folder, "--python-version", python]
    command += [*(f"--platform={tag}" for tag in tags), *map(str, requirements)]
    done = subprocess.run(command, capture_output=True, encoding="utf-8", check=False)
    assert done.returncode == 0, done.stderr
    return json.loads(done.stdout)["install"]


EVERY_PLATFORM = "REVCHECK_ALL_PLATFORMS" in os.environ
PYTHONS = ["3.11", "3.12", "3.13", "3.14"] if EVERY_PLATFORM else ["3.11", "3.14"]
MAIN = [("linux", "x86_64"), ("darwin", "arm64"), ("win32", "AMD64")]


@pytest.mark.parametrize("python", PYTHONS)
@pytest.mark.parametrize("platform", PLATFORMS if EVERY_PLATFORM else MAIN, ids="-".join)
def test_there_are_wheels(platform, python, tmp_path):
    (system, machine), (tags, lacking) = platform, PLATFORMS[platform]
    target = {
        "sys_platform": system,
        "platform_machine": machine,
        "platform_system": SYSTEMS[system][0],
        "os_name": SYSTEMS[system][1],
        "python_version": python,
        "python_full_version": f"{python}.0",
        "implementation_version": f"{python}.0",
    }
    asked, level = set(), set(needed(PROJECT["dependencies"], (), target))
    while level:
        asked |= level
        level = {
            requirement
            for wheel in wheels(level, python, tags, tmp_path)
            for requirement in needed(
                wheel["metadata"].get("requires_dist", ()),
                wheel.get("requested_extras", ()),
                target,
            )
        } - asked
    names = {canonicalize_name(each.name) for each in asked}
    assert "antlr4-python3-runtime" in names, "the dependencies of an extra were not followed"
    absent = {
        module
        for module, library in LIBRARIES.items()
        if canonicalize_name(library.distribution) not in names
    }
    missing = {name for name, engine in ENGINES.items() if engine.library in absent}
    assert missing == lacking | ({"xorsat"} if python == "3.14" else set())
