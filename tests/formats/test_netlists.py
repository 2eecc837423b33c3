"""BLIF and AIGER mean what their covers and ABC say, and damage is named."""

from random import Random

import pytest

import revcheck
from tests import netlisting
from tests.netlisting import abc, blif_text, needs_abc, random_logic, rounds, table_of, truth_table

HEAD = ".model m\n.inputs a b\n.outputs y\n"


def test_blif_means_what_its_covers_say():
    for seed in rounds(1):
        logic = random_logic(random := Random(seed), nodes=random.randint(3, 20))
        netlist = revcheck.parse(blif_text(logic, random), "m.blif")
        assert table_of(netlist) == truth_table(logic), seed


@needs_abc
def test_verdicts_agree_with_abc_on_its_own_files_and_on_faulty_ones(tmp_path):
    verdicts = set()
    for seed in rounds(10):
        logic = random_logic(random := Random(seed), 6, 20, 6)
        (tmp_path / "a.blif").write_text(blif_text(logic, random))
        fanins, cubes, value = logic[1][net := random.choice([*logic[1]])]
        logic[1][net] = (fanins, cubes, "10"[int(value)] if seed % 3 else value)
        (tmp_path / "b.blif").write_text(blif_text(logic, random))
        script = "read b.blif; strash; dc2; write_aiger -s b.aig; write c.blif; cec a.blif b.blif"
        same = "NOT EQUIVALENT" not in abc(script, tmp_path)
        verdicts.add(same)
        for name in ("b.aig", "c.blif"):
            assert table_of(revcheck.load(tmp_path / name)) == truth_table(logic)
            result = revcheck.check(tmp_path / name, tmp_path / "a.blif")
            assert result.verdict == ("equivalent" if same else "different")
    assert verdicts == {True, False}


def test_a_written_miter_reads_the_same_as_text_and_binary(tmp_path):
    from revcheck_server.cli import main

    one, two = (random_logic(Random(seed)) for seed in (1, 2))
    for name, logic in (("a.blif", one), ("b.blif", two)):
        (tmp_path / name).write_text(blif_text(logic, Random(0)))
    wanted = {x: (int(y != truth_table(two)[x]),) for x, y in truth_table(one).items()}
    sides = [str(tmp_path / name) for name in ("a.blif", "b.blif")]
    for path in (str(tmp_path / name) for name in ("m.aig", "m.aag")):
        assert main(["miter", *sides, "-o", path]) == 0
        assert netlisting.table_of(revcheck.load(path)) == wanted
        assert main(["miter", path, path, "-o", path]) == 2


def test_models_constants_and_outputs_that_are_inputs():
    text = (
        ".model top\n.inputs a b\n.inputs c\n.outputs s k one zero a\n"
        ".subckt half x=t y=c s=s k=k\n.subckt half y=b x=a s=t\n.names one\n1\n.names zero\n.end\n"
        ".model half\n.inputs x y\n.outputs s k\n"
        ".names x y s\n01 1\n10 1\n.names x y k\n11 1\n.end\n"
    )
    netlist = revcheck.parse(text, "m.blif")
    assert not netlist.problems
    for (a, b, c), outputs in table_of(netlist).items():
        assert outputs == (a ^ b ^ c, (a ^ b) & c, 1, 0, a)


@pytest.mark.parametrize(
    ("text", "line", "words"),
    [
        (HEAD + ".latch a y 0\n.end", 4, "'.latch a y' is a latch"),
        (HEAD + ".names a z y\n11 1\n.end", 4, "nothing drives 'z'"),
        (HEAD + ".end", 3, "nothing drives 'y'"),
        (HEAD + ".names a y\n1 1\n.names b y\n1 1\n.end", 6, "also driven on line 4"),
        (HEAD + ".names b a\n1 1\n.names b y\n.end", 4, "'a' is an input"),
        (HEAD + ".names a w y\n11 1\n.names y w\n0 1\n.end", 4, "depends on itself"),
        (HEAD + ".names a b y\n11 1\n00 0\n.end", 6, "all end in 1, or all in 0"),
        (HEAD + ".names a b y\n1 1\n.end", 5, "2 symbols"),
        (HEAD + ".subckt m a=a b=b y=y\n.end", 4, "contains itself"),
        (HEAD + ".subckt n a=a y=y\n.end", 4, "not defined"),
        (HEAD + ".name a y\n1 1\n.end", 4, "did you mean '.names'"),
        ("", 1, "no model"),
        ("aag 2 1 1 1 0\n2\n4 2\n4\n", 1, "latches"),
        ("aag 3 2 0 1 1\n2\n4\n6\n", 1, "0 of 1 AND gates"),
        ("aag 3 2 0 1 1\n2\n4\n6\n6 2 8\n", 5, "literal 8"),
        ("aag 3 2 0 1 1\n2\n4\n6\n6 2 7\n", 5, "depends on itself"),
        ("aag 3 2 0 1 1\n2\n2\n6\n6 2 4\n", 3, "defined twice"),
        ("aag 3 2 0 1 0\n2\n4\n2\n6 2 4\n", 5, "a port's name"),
    ],
)
def test_mistakes_are_named_on_their_row(text, line, words):
    (problem,) = revcheck.parse(text, "m.aag" if text.startswith("aag") else "m.blif").problems
    assert (problem.severity, problem.line) == ("error", line) and words in problem.message


def test_binary_aiger_cut_anywhere_before_its_names_is_refused(tmp_path):
    data, path = b"aig 4 2 0 1 2\n9\n\x02\x02\x01\x04", tmp_path / "m.aig"
    path.write_bytes(data + "i1 Zürich\n".encode())
    netlist = revcheck.load(path)
    assert netlist.lines[:3] == ("in0", "Zürich", "out0")
    assert table_of(netlist) == {
        (a, b): (1 - (1 - a * b) * (1 - a),) for a in (0, 1) for b in (0, 1)
    }
    for size in range(len(data)):
        path.write_bytes(data[:size])
        assert revcheck.load(path).problems[0].severity == "error"


@pytest.mark.parametrize("joint", ["\n   ", " \\\n", "\n# more\n"])
def test_pla_labels_go_on_in_the_next_row(joint):
    table = revcheck.parse(f".i 2\n.o 3\n.ilb a{joint}b\n.ob s{joint}c{joint}e\n01 101\n", "t.pla")
    assert (table.ports[:2], table.problems) == ((("a", "b"), ("s", "c", "e")), ())
    short = revcheck.parse(".i 2\n.o 3\n.ob s c\n01 101\n", "t.pla")
    assert len(short.cover.cubes) == 1 and short.problems[0].code == "label-count"
