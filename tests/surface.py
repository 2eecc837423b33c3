"""Lists everything that users' programs can rely on, one fact to a row.

python -m tests.surface      adds what is new to surface.txt, and never takes a row away
"""

import argparse
import inspect
import json
import shutil
import tempfile
from contextlib import chdir, redirect_stderr, redirect_stdout
from importlib import import_module
from io import StringIO
from pathlib import Path
from typing import get_args

import revcheck
from revcheck.base.problems import Code
from revcheck.formats import FORMATS
from revcheck.miter.outcomes import Method
from revcheck.model.annotations import ANNOTATIONS
from revcheck_server.cli import COMMANDS, main
from tests.commands import EXAMPLES
from tests.lsp.session import Session

PINNED = Path(__file__).with_name("surface.txt")
RUNS = (
    "check adder_faulty.real",
    "check adder.real",
    "check quantum/relative_toffoli.qasm quantum/toffoli.qasm",
    "check missing.real",
    "fix adder_faulty.real",
    "synth care/mod10.pla --output made.real --method esop",
    "lint missing.real",
    "stats adder.real",
    "sim quantum/toffoli.qc --trace",
    "convert adder.real made.qasm",
)
BY_NAME = ("inputs", "outputs", "expected", "actual", "garbage", "lines", "values", "states")
"""Objects whose keys are the user's names."""


def python():
    for name in revcheck.__all__:
        yield f"python {name}"
        value = getattr(revcheck, name)
        if callable(value) and not (inspect.isclass(value) and issubclass(value, Exception)):
            for place, each in enumerate(inspect.signature(value).parameters.values()):
                where = "keyword" if each.kind is each.KEYWORD_ONLY else place
                default = "" if each.default is each.empty else f" = {each.default!r}"
                yield f"python {name}({where}: {each.name}{default})"
        for member in vars(value) if inspect.isclass(value) else ():
            if not member.startswith("_"):
                yield f"python {name}.{member}"


def commands():
    for name in COMMANDS:
        parser = argparse.ArgumentParser(add_help=False)
        import_module(f"revcheck_server.cli.{name}").configure(parser)
        for action in parser._actions:
            for flag in action.option_strings or [action.metavar]:
                yield f"command {name} {flag}"
                yield from (f"command {name} {flag} {choice}" for choice in action.choices or ())


def fields(value, path):
    if isinstance(value, list):
        for item in value:
            yield from fields(item, path)
    elif isinstance(value, dict) and path.rpartition(".")[2] not in (*BY_NAME, "gate_kinds"):
        for key, item in value.items():
            yield f"{path}.{key}"
            yield from fields(item, f"{path}.{key}")


def outputs():
    for run in RUNS:
        with redirect_stdout(StringIO()) as out, redirect_stderr(StringIO()):
            status = main([*run.split(), "--json"])
        yield f"status {run}: {status}"
        yield from fields(json.loads(out.getvalue()), f"json {run.split()[0]}")


def protocol(folder):
    file = folder / "adder_faulty.real"
    with Session() as session:
        capabilities = session.capabilities
        yield from (f"lsp {name}" for name in capabilities)
        yield from (f"lsp {name}" for name in capabilities["executeCommandProvider"]["commands"])
        session.open(file)
        yield from fields(session.settle(file), "lsp revcheck/status")
        view = session.request(
            "revcheck/diagram", uri=file.as_uri(), gates=[0, 9], lines=[0, 9], row=20
        )
        yield from fields(view, "lsp revcheck/diagram")


def names():
    manifest = json.loads((EXAMPLES.parent / "vscode-extension/package.json").read_text())
    given = manifest["contributes"]
    for name, setting in given["configuration"]["properties"].items():
        yield f"setting {name} = {setting['default']!r}"
        yield from (f"setting {name} {choice}" for choice in setting.get("enum", ()))
    yield from (f"editor {command['command']}" for command in given["commands"])
    yield from (f"code {code}" for code in get_args(Code))
    yield from (f"proof {method}" for method in get_args(Method))
    yield from (f"format {extension}" for extension in FORMATS)
    yield from (f"annotation @{name}" for name in ANNOTATIONS)


def surface():
    with tempfile.TemporaryDirectory() as temporary:
        folder = Path(shutil.copytree(EXAMPLES, Path(temporary, "examples")))
        with chdir(folder):
            printed = {*outputs()}
        return {*python(), *commands(), *printed, *protocol(folder), *names()}


def pinned():
    return set(PINNED.read_text(encoding="utf-8").splitlines())


if __name__ == "__main__":
    PINNED.write_text("".join(row + "\n" for row in sorted(pinned() | surface())), encoding="utf-8")
