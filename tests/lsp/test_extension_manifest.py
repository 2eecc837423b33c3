"""The extension and the server have to agree on names. This needs no editor."""

import json
import re
from dataclasses import fields
from pathlib import Path

from revcheck.version import VERSION
from revcheck_server.daemon.settings import Settings
from tests.lsp.session import Session

EXTENSION = Path(__file__).parents[2] / "vscode-extension"
MANIFEST = json.loads((EXTENSION / "package.json").read_text(encoding="utf-8"))
CLIENT_ONLY = {"gutter", "server.path", "python.path", "trace.server"}


def test_it_has_the_version_of_the_server_that_it_carries():
    assert MANIFEST["version"] == VERSION


def test_it_offers_every_setting_with_the_default_and_the_choices_of_the_server():
    properties = MANIFEST["contributes"]["configuration"]["properties"]
    offered = {name.removeprefix("revcheck."): each for name, each in properties.items()}
    offered = {name: each for name, each in offered.items() if name not in CLIENT_ONLY}
    snake_case = {re.sub("([A-Z])", r"_\1", name).lower() for name in offered}
    assert snake_case == {field.name for field in fields(Settings)} - {"contract"}
    defaults = {name: each["default"] for name, each in offered.items()}
    assert Settings().updated(defaults) == (Settings(), [])
    for name, each in offered.items():
        assert not any(Settings().updated({name: value})[1] for value in each.get("enum", ()))


def test_it_uses_the_commands_that_the_server_has():
    source = "".join(each.read_text("utf-8") for each in (EXTENSION / "src").iterdir())
    used = re.findall(r'(?:onServer(?:<.*>)?\("|"revcheck\.server\.)(?!path)(\w+)"', source)
    with Session() as session:
        commands = session.capabilities["executeCommandProvider"]["commands"]
    assert {f"revcheck.server.{name}" for name in used} == set(commands)
