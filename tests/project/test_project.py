import os

import pytest

import revcheck
from revcheck.base.problems import InputError
from revcheck.project.settings import parse_project
from tests.circuits import real_text


def rule(circuits, reference):
    return f'[[rule]]\ncircuits = "{circuits}"\nreference = "{reference}"\n'


@pytest.mark.parametrize(
    "circuits,reference,path,expected",
    [
        ("opt/*.real", "golden/{stem}.pla", "opt/add.real", "golden/add.pla"),
        ("opt/*.real", "golden/{stem}.pla", "opt/deep/add.real", None),
        ("*_v?.real", "{dir}/{1}.spec", "a/b/add_v2.real", "a/b/add.spec"),
        ("opt/**/*.qc", "src/{1}{name}", "opt/x/y/f.qc", "src/x/y/f.qc"),
        ("opt/**/*.qc", "src/{1}{name}", "opt/f.qc", "src/f.qc"),
        ("*.real", "golden.real", "golden.real", None),
    ],
)
def test_rules(circuits, reference, path, expected):
    project = parse_project(rule(circuits, reference), "revcheck.toml")
    assert project.reference_for(path) == (expected and os.path.normpath(expected))


def test_exclusions_cover_what_is_inside():
    project = parse_project('exclude = ["build/", "src/old/*.real"]', "revcheck.toml")
    paths = ["build/a.real", "x/build/y/a.real", "src/old/a.real", "src/a.real", "builder.real"]
    assert [project.excludes(path) for path in paths] == [True, True, True, False, False]


@pytest.mark.parametrize(
    "text,line,words",
    [
        ("\nexlude = []", 2, "did you mean 'exclude'?"),
        (rule("a", "b") + rule("a", "b").replace("reference", "refrence"), 6, "'reference'?"),
        (rule("a", "b") + '[[rule]]\ncircuits = "a"', 4, "a rule needs reference"),
        (rule("*.real", "{2}.pla"), 3, "{2} is not one of"),
        ("[limits]\njobs = 2\ntimeout = true", 3, "positive number"),
        ("# limit = 1\n[limit]", 2, "did you mean 'limits'?"),
        ('exclude = "build"', 1, "a list"),
        ("\n\nexclude = [1 2]", 3, "Unclosed array"),
    ],
)
def test_mistakes_are_reported_with_their_row(text, line, words):
    with pytest.raises(InputError) as caught:
        parse_project(text, "revcheck.toml")
    (problem,) = caught.value.problems
    assert problem.line == line and words in problem.message


def test_the_order_in_which_a_reference_is_found(tmp_path):
    def reference(header=""):
        (tmp_path / "x.real").write_text(real_text("a", "", header))
        return os.path.basename(revcheck.check(tmp_path / "x.real").reference)

    for name in ("x.pla", "ruled.pla", "named.pla"):
        (tmp_path / name).write_text(".i 1\n.o 1\n1 1\n")
    assert reference() == "x.pla"
    (tmp_path / "revcheck.toml").write_text(rule("*.real", "ruled.pla"))
    assert reference() == "ruled.pla"
    assert reference("# @reference named.pla") == "named.pla"
