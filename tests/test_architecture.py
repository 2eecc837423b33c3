"""The architecture page is true: its paths exist, and it lists all that can state a proof."""

import re
from typing import get_args

from revcheck.miter.outcomes import Method
from tests.commands import EXAMPLES

ROOT = EXAMPLES.parent
PACKAGES = (ROOT / "core" / "revcheck", ROOT / "server" / "revcheck_server")
PAGE = (ROOT / "docs" / "architecture.md").read_text(encoding="utf-8")


def named(text):
    return set(re.findall(r"`([^`\s]+)`", text))


def test_its_paths_exist_and_no_package_is_left_out():
    paths = {name for name in named(PAGE) if "/" in name}
    assert not {p for p in paths if not any((top / p).exists() for top in (ROOT, *PACKAGES))}
    assert {f"{p.parent.name}/" for top in PACKAGES for p in top.glob("*/__init__.py")} <= paths


def test_it_lists_every_method_and_every_file_that_states_one():
    table = named(re.search(r"(?s)\| Method \|.*?\n\n", PAGE)[0])
    stating = {
        path.relative_to(top).as_posix()
        for top in PACKAGES
        for path in top.rglob("*.py")
        if re.search(r"(?<!def )\b(proved|proving)\(", path.read_text(encoding="utf-8"))
    }
    assert stating and stating | set(get_args(Method)) <= table
