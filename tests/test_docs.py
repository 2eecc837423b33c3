"""The manual's examples run, and its links lead somewhere.

In a `console` block, each `$ revcheck …` must print what follows it, apart from times and spacing.
`...` stands for any text, `$ cat FILE` shows a file, and `$ cat > FILE <<'EOF'` writes one. A
page's blocks share one folder, with a copy of `examples/`. Its `pycon` blocks are one doctest,
and the `test_` functions of a `python` block are called.
"""

import doctest
import re
import shlex
import shutil
import subprocess
from pathlib import Path

import pytest

from revcheck.project.settings import parse_project
from tests.commands import COMMAND, EXAMPLES

ROOT = EXAMPLES.parent
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
pytestmark = pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)


def blocks(page, language):
    return re.findall(rf"(?ms)^```{language}\n(.*?)^```", page.read_text(encoding="utf-8"))


def plain(text):
    return " ".join(re.sub(r"\b[0-9.]+ m?s\b", "TIME", text).split())


def printed(command):
    program, *words = shlex.split(command, comments=True)
    if program == "cat":
        return Path(*words).read_text(encoding="utf-8")
    assert program == "revcheck"
    merged = {"stdout": subprocess.PIPE, "stderr": subprocess.STDOUT}
    return subprocess.run([*COMMAND, *words], encoding="utf-8", check=False, **merged).stdout


def test_examples(page, tmp_path, monkeypatch):
    shutil.copytree(EXAMPLES, tmp_path / "examples")
    monkeypatch.chdir(tmp_path)
    for block in blocks(page, "console"):
        for example in re.split(r"(?m)^\$ ", block)[1:]:
            command, _, shown = example.partition("\n")
            if written := re.fullmatch(r"cat (>>?) (\S+) <<'EOF'", command):
                assert shown.endswith("\nEOF\n")
                with open(written[2], "w" if written[1] == ">" else "a", encoding="utf-8") as file:
                    file.write(shown.removesuffix("EOF\n"))
                continue
            pattern = ".*".join(re.escape(part.strip()) for part in plain(shown).split("..."))
            output = printed(command)
            assert re.fullmatch(pattern, plain(output)), f"$ {command}\n{output}"
    session = "\n".join(blocks(page, "pycon"))
    examples = doctest.DocTestParser().get_doctest(session, {}, page.name, None, 0)
    assert not doctest.DocTestRunner(optionflags=doctest.ELLIPSIS).run(examples).failed
    for block in (each for each in blocks(page, "python") if "def test_" in each):
        exec(block, names := {})
        for test in (value for name, value in names.items() if name.startswith("test_")):
            test()
    for block in blocks(page, "toml"):
        parse_project(block, "revcheck.toml")


def test_links(page):
    prose = re.sub(r"(?s)```.*?```|`[^`\n]*`", "", page.read_text(encoding="utf-8"))
    for target in re.findall(r"\]\((?!https?:)([^)]+)\)", prose):
        name, _, anchor = target.partition("#")
        path = page.parent / name if name else page
        assert path.exists(), target
        if anchor:
            headings = re.findall(r"(?m)^#+ (.*)", path.read_text(encoding="utf-8"))
            assert anchor in [re.sub(r"[^\w -]", "", h.lower()).replace(" ", "-") for h in headings]
