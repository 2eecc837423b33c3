"""Functions and lists as references, and the rest of the Python API."""

import subprocess
import sys
from xml.etree import ElementTree

import pytest

import revcheck
from revcheck.base.race import Race
from revcheck.checking.pipeline import checked_budget
from revcheck.checking.wiring import pair
from revcheck_server.cli import main
from tests.circuits import real
from tests.commands import EXAMPLES
from tests.contracts.test_checking import ADDER, LINES

RIGHT = real(LINES, ADDER, ".constants ----0")
WRONG = real(LINES, ADDER.replace("t2 c b1;", ""), ".constants ----0")


@pytest.mark.parametrize(
    "spec",
    [
        lambda a, b: {"b": (a + b) % 4},
        lambda b, a: {"b": (a + b) % 4, "a": a if b else None},
        lambda x, y: (x, (x + y) % 4, 0),
        lambda **buses: {"b": sum(buses.values()) % 4},
    ],
)
def test_a_function_is_a_reference(spec):
    assert revcheck.check(RIGHT, spec).proof
    found = revcheck.check(WRONG, spec)
    inputs = found.counterexample.numbers["inputs"]
    assert found.counterexample.numbers["expected"]["b"] == (inputs["a"] + inputs["b"]) % 4
    assert revcheck.check(revcheck.repair(WRONG, spec, clean="a c").circuit, RIGHT)


def test_a_function_sees_only_the_inputs_that_are_allowed():
    def divide(a, b):
        return {"a": a * b // b}

    assert revcheck.check(RIGHT, divide, requires="b != 0")
    with pytest.raises(ZeroDivisionError):
        revcheck.check(RIGHT, divide)


@pytest.mark.parametrize(
    "spec,words",
    [
        (lambda a, z: {}, "'z' is no input bus"),
        (lambda a: {"bb": a}, "did you mean 'b'?"),
        (lambda a: a, "must return a dict"),
        (lambda a: {"a": a / 1}, "a float"),
        (lambda a: {}, "nothing to prove"),
        ([0, 1], "needs 2**4 values"),
        ([99] * 16, "does not fit"),
    ],
)
def test_a_spec_that_does_not_fit(spec, words):
    result = revcheck.check(RIGHT, spec)
    assert result.verdict == "invalid"
    assert words in str(result)


@pytest.mark.parametrize("gates", ["", "h x0; h x0; "])
def test_a_wide_function_only_refutes(gates):
    circuit = real(" ".join(f"x{at}" for at in range(40)), gates + "t2 x0 x39")
    assert revcheck.check(circuit, lambda x: x ^ (x & 1) << 39).verdict == "unknown"
    found = revcheck.check(circuit, lambda x: x)
    assert found.counterexample.numbers["inputs"]["x"] & 1


def test_lists():
    assert revcheck.check(real("x0 x1", "t2 x0 x1"), [0, 3, 2, 1])
    assert revcheck.check(real("a b", "t2 a b"), [0, 1, 3, 2])
    assert revcheck.check(real("a b", "t2 a b"), range(4)).verdict == "different"
    assert revcheck.check(real("x0 x1 y", "t3 x0 x1 y", ".constants --0"), [0, 0, 0, 1])


def test_kickmix():
    kickmix = pytest.importorskip("kickmix")
    builder = kickmix.CircuitBuilder()
    x, y = builder.create_quantum_register(4, "x"), builder.create_quantum_register(4, "y")
    builder.iadd(x, target=y)
    circuit = builder.finish_circuit()
    assert revcheck.check(circuit, lambda x, y: {"y": (x + y) % 16}, clean="x")
    assert revcheck.check(circuit, ensures="y == old(y) ^ x").verdict == "different"
    assert revcheck.simulate(circuit, x=9, y=8)["y"] == 1


def test_the_report_is_the_terminals(capsys):
    paths = [str(EXAMPLES / "counter_faulty.real")]
    main(["check", *paths])
    printed = capsys.readouterr()
    with pytest.raises(AssertionError) as raised:
        revcheck.assert_equivalent(*paths)
    rows = (printed.err + printed.out).splitlines()
    assert [row for row in str(raised.value).splitlines() if " ms)" not in row] == [
        row for row in rows if " ms)" not in row
    ]
    assert revcheck.assert_equivalent(RIGHT, clean="a").verdict == "equivalent"


def test_simulate_and_stats():
    assert revcheck.simulate(RIGHT, a=3, b=2) == {"a": 3, "b": 1, "c": 0}
    assert revcheck.stats(RIGHT)["toffoli_count"] == 2
    with pytest.raises(ValueError, match="does not fit"):
        revcheck.simulate(RIGHT, a=4)
    bell = revcheck.simulate(real("q0 q1", "h q0; t2 q0 q1"))
    assert bell.state == pytest.approx({"00": 0.5**0.5, "11": 0.5**0.5})
    with pytest.raises(KeyError, match="superposition"):
        bell["q"]


def test_simulate_is_not_hidden_by_the_package_of_its_name():
    code = "import revcheck.simulate.boolean, revcheck; assert callable(revcheck.simulate)"
    subprocess.run([sys.executable, "-c", code], check=True)


def test_a_circuit_draws_itself():
    assert "a0" in ElementTree.tostring(ElementTree.fromstring(RIGHT._repr_svg_()), "unicode")
    assert RIGHT._repr_html_() is None
    assert "of 300 gates" in real("a", "t1 a;" * 300)._repr_html_()


def test_jobs_need_no_executor():
    question = pair(RIGHT, WRONG).question
    with Race(checked_budget(60, None, 2)) as race:
        race.add("sim", "revcheck.engines.classical.sim:run", question)
        assert race._budget.workers == 2
        assert [found.value.verdict for found in race] == ["different"]
