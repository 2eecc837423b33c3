from xml.etree import ElementTree

import pytest

from revcheck.model.assignments import AssignmentError, read_assignments
from tests.circuits import real, real_text
from tests.commands import EXAMPLES, revcheck, revcheck_json

ADDER = EXAMPLES / "adder.real"
LABELLED = real("p q r", header=".inputs a0 a1 1; .constants --1")


@pytest.mark.parametrize("words", ["a=2", "a=0b10", "a=0x2", "a=02", "a0=0 a1=1", "p=0 q=1 a=2"])
def test_inputs_by_bus_label_or_line(words):
    assert read_assignments(LABELLED, words.split()) == {0: 0, 1: 1}


@pytest.mark.parametrize(
    ("words", "why"),
    [
        ("a", "NAME=VALUE"),
        ("a=4", "does not fit"),
        ("a=-1", "does not fit"),
        ("a=two", "takes a number"),
        ("aa=1", "did you mean 'a'"),
        ("r=0", "is the constant 1"),
        ("a=1 p=0", "both 0 and 1"),
    ],
)
def test_bad_inputs(words, why):
    with pytest.raises(AssignmentError, match=why):
        read_assignments(LABELLED, words.split())


def test_sim_adds():
    status, report = revcheck_json("sim", ADDER, "a=7", "b=6", "cin=1")
    assert (status, report["outputs"]) == (0, {"sum": 14})


def test_sim_prints_a_quantum_state(tmp_path):
    path = tmp_path / "bell.real"
    path.write_text(real_text("a b c", "h1 a; t2 a b"))
    _, report = revcheck_json("sim", path)
    assert {term["bits"]: term["probability"] for term in report["state"]} == {
        "000": 0.5,
        "110": 0.5,
    }
    done = revcheck("sim", path, "--terms", "1")
    assert done.returncode == 3 and "--terms" in done.stdout


def test_draw_writes_svg_by_the_name_of_the_output(tmp_path):
    path = tmp_path / "adder.SVG"
    assert revcheck("draw", ADDER, "a=1", "--gates", "2:4", "--output", path).returncode == 0
    groups = ElementTree.parse(path).iterfind(".//*[@data-gate]")
    assert [group.get("data-gate") for group in groups] == ["1", "2", "3"]


def test_draw_asks_for_a_part_of_a_huge_circuit(tmp_path):
    path = tmp_path / "huge.real"
    path.write_text(real_text(" ".join(f"x{n}" for n in range(5000)), "t1 x0;" * 20_001))
    done = revcheck("draw", path)
    assert done.returncode == 2 and "--gates 1:100" in done.stderr


def test_draw_never_overwrites_a_circuit(tmp_path):
    path = tmp_path / "mine.real"
    path.write_text(text := real_text("a", "t1 a"))
    assert revcheck("draw", path, "--output", path).returncode == 2
    assert path.read_text() == text


@pytest.mark.parametrize("command", ["sim", "draw"])
def test_a_broken_circuit_is_refused(tmp_path, command):
    path = tmp_path / "broken.real"
    path.write_text(real_text("a", "t1 b"))
    done = revcheck(command, path)
    assert (done.returncode, done.stdout) == (2, "")
    assert "broken.real:3:4: error" in done.stderr


def test_draw_puts_no_text_into_a_file_named_as_a_picture(tmp_path):
    done = revcheck("draw", EXAMPLES / "adder.real", "--output", tmp_path / "adder.PNG")
    assert (done.returncode, [*tmp_path.iterdir()]) == (2, [])
    assert "SVG or text" in done.stderr


def test_json_has_room_for_the_widest_bus(tmp_path):
    names = " ".join(f"x{n}" for n in range(15_000))
    (flips := tmp_path / "flips.real").write_text(real_text(names, "t1 x14999"))
    (keeps := tmp_path / "keeps.real").write_text(real_text(names))
    assert revcheck_json("sim", flips, "x=1")[1]["outputs"] == {"x": hex(2**14_999 + 1)}
    status, result = revcheck_json("check", flips, keeps, "--count")
    values = (int(str(each["x"]), 0) for each in result["counterexample"]["numbers"].values())
    given, expected, actual = values
    assert (status, expected, actual) == (1, given, given ^ 2**14_999)
    assert result["failures"]["count"] == result["failures"]["of"] == hex(2**15_000)
