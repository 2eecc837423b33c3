"""A format is one entry and its folder: nothing else knows it, and an entry is enough."""

import ast
import json
import re
import subprocess
import sys
from pathlib import Path

import pytest

import revcheck
from revcheck.base.lazy import resolve
from revcheck.formats import FORMATS, extensions
from revcheck.ide.language.completion import complete
from revcheck.ide.language.explaining import explain
from revcheck.ide.language.occurrences import line_at
from revcheck.ide.language.outline import outline
from revcheck.ide.language.structure import format_edits
from revcheck.project.folders import circuit_files
from revcheck.project.git import load_revision
from revcheck_server.cli import main
from revcheck_server.lsp.uris import buffer_path
from tests.circuits import real_text
from tests.commands import EXAMPLES
from tests.daemon.live import Live
from tests.formats import toys
from tests.ide.language.sources import source

ROOT = EXAMPLES.parent
HOME = ROOT / "core" / "revcheck" / "formats"
NAMES = "|".join(extension[1:] for extension in FORMATS)
FOLDERS = "|".join(path.parent.name for path in HOME.glob("*/__init__.py"))


def mentions(text):
    """The extensions in its strings, other than docstrings, and the formats that it imports."""
    nodes = list(ast.walk(ast.parse(text)))
    prose = {node.value for node in nodes if isinstance(node, ast.Expr)}
    strings = [n.value for n in nodes if isinstance(n, ast.Constant) and n not in prose]
    found = [s for s in strings if isinstance(s, str) and re.search(rf"(?i)\.({NAMES})\b", s)]
    return found + re.findall(rf"revcheck\.formats(?:\.| import )({FOLDERS})\b", text)


def test_no_other_source_names_an_extension_or_imports_a_format():
    sample = '"""A .pla file."""\nimport revcheck.formats.tfc\nname = f"{x.real}.qc"'
    assert mentions(sample) == [".qc", "tfc"]
    paths = [path for top in ("core", "server") for path in (ROOT / top).rglob("*.py")]
    # Qiskit's and Cirq's circuits mean what their OpenQASM would, and share its reader's parts.
    paths = [path for path in paths if path.parent.name != "interop"]
    texts = {path: path.read_text("utf-8") for path in paths if HOME not in path.parents}
    suspects = {p: t for p, t in texts.items() if re.search(rf"(?i)\b({NAMES}|{FOLDERS})\b", t)}
    assert not {path: found for path, text in suspects.items() if (found := mentions(text))}


@pytest.mark.parametrize("known", FORMATS.values(), ids=FORMATS)
def test_all_that_an_entry_names_is_there(known):
    named = [target for field, target in known._asdict().items() if field.endswith("_at")]
    assert all(resolve(target) for target in named if target)
    assert bool(known.include) == bool(known.includer_at)


def test_a_check_imports_only_the_readers_that_it_uses():
    code = "import sys, revcheck; revcheck.check(sys.argv[1]); print(*sys.modules)"
    command = [sys.executable, "-c", code, EXAMPLES / "adder.real"]
    loaded = subprocess.run(command, capture_output=True, text=True, check=True).stdout
    assert set(re.findall(rf"formats\.({FOLDERS})\b", loaded)) == {"real", "pla"}
    assert not re.search(r"formats\S*\.(grammar|writer)\b", loaded)


def test_the_extension_and_the_hooks_agree_with_the_table():
    folder, texts = ROOT / "vscode-extension", {k: v for k, v in FORMATS.items() if v.languages}
    manifest = (folder / "package.json").read_text("utf-8")
    languages = json.loads(manifest)["contributes"]["languages"]
    languages = [each for each in languages if each.get("extensions") != [".contract"]]
    assert {each["id"] for each in languages} == {each.languages[0] for each in texts.values()}
    for each in languages:
        (known,) = (known for known in texts.values() if known.languages[0] == each["id"])
        # RPM has .spec files too, so those are told by their first row.
        assert each.get("extensions") == [known.extension] or "firstLine" in each
        comments = json.loads((folder / each["configuration"]).read_text("utf-8"))["comments"]
        assert comments["lineComment"] == known.comment
    circuits = {name[1:] for name in extensions("circuit") if name in texts}
    menus = re.findall(r"editorLangId == (\w+) \|\| resourceExtname =~ \S*?\(([\w|]+)\)", manifest)
    assert menus and all({own, *others.split("|")} == circuits for own, others in menus)
    source = (folder / "src" / "server.ts").read_text("utf-8")
    served = re.findall(r"(?:EXTENSIONS|NETLISTS) = (\[.*\])", source)
    assert {f".{name}" for names in served for name in json.loads(names)} == set(FORMATS)
    hooks = re.findall(r"files: (.*)", (ROOT / ".pre-commit-hooks.yaml").read_text("utf-8"))
    linted = FORMATS.keys() - extensions("netlist")
    for hook, names in zip(hooks, (FORMATS, linted), strict=True):
        assert all(re.search(hook, "a" + name) for name in (*names, ".contract"))


@pytest.fixture(params=[toys.TEXT, toys.BINARY], ids=["text", "binary"])
def write(request, tmp_path, monkeypatch):
    """Adds a format to the table, and writes its files."""
    known = request.param
    monkeypatch.setitem(FORMATS, known.extension, known)
    monkeypatch.chdir(tmp_path)
    Path("r.real").write_text(real_text("a b c", "t2 a b; t2 b c"))

    def written(*pairs):
        rows = (bytes(pair) if known.binary else b"%d %d\n" % pair for pair in pairs)
        (path := tmp_path / f"toy{known.extension}").write_bytes(b"".join(rows))
        return str(path)

    return written


def test_a_bare_entry_is_checked_repaired_and_converted(write, capsys):
    right = write((0, 1), (1, 2), (2, 0), (2, 0))
    assert revcheck.check(right, "r.real").verdict == "equivalent"
    assert [Path(path).stem for path in circuit_files(".")] == ["r", "toy"]
    assert main(["lint", right]) == (0 if right.endswith("b") else 1)
    for command in (["stats"], ["draw"], ["sim", "--trace"]):
        assert main([*command, right]) == 0
    assert main(["convert", right, "made.tfc"]) == 0
    assert revcheck.check("made.tfc", "r.real").verdict == "equivalent"

    wrong = write((0, 1), (0, 2))
    found = revcheck.repair(wrong, "r.real")
    assert found.text is None and revcheck.check(found.circuit, "r.real").verdict == "equivalent"
    capsys.readouterr()
    assert main(["fix", wrong, "r.real", "--output", wrong]) == 2
    assert "convert it first" in "".join(capsys.readouterr())
    assert main(["convert", "r.real", wrong]) == 2
    assert "must be one of .real" in "".join(capsys.readouterr())


def test_a_bare_entry_is_read_from_git(write):
    path = write((0, 1))
    for words in ("init -q", "add .", "-c user.name=a -c user.email=a@b commit -qm a"):
        subprocess.run(["git", *words.split()], check=True)
    committed = revcheck.load(path).gates
    assert load_revision(write((1, 0))).gates == committed != revcheck.load(path).gates


def test_the_daemon_follows_a_bare_entry_on_disk(write, tmp_path):
    circuit, toy = tmp_path / "c.real", write((0, 1))
    circuit.write_text(f"# @reference {Path(toy).name}\n" + real_text("a b c", "t2 a b; t2 b c"))
    with Live() as live:
        live.open(circuit)
        assert live.settle(circuit).state == "different"
        write((0, 1), (1, 2))
        assert live.settle(circuit).state == "equivalent"


def test_an_editor_opens_only_text_and_offers_what_needs_no_grammar(monkeypatch):
    for known in (toys.TEXT, toys.BINARY):
        monkeypatch.setitem(FORMATS, known.extension, known)
    assert buffer_path("untitled:new", "cnots", "").endswith("new.cnots")
    assert buffer_path("file:///a.cnotb", "plaintext", "") is None
    text = source("0  1\n1 2\n", "a.cnots")
    assert explain(text, 1, 0, None, str).paragraphs[0] == "CNOT: flips c if b = 1."
    assert [symbol.name for symbol in outline(text)] == ["Gates"]
    assert not (format_edits(text) or line_at(text, 0, 0) or complete(text, 0, 3).choices)
