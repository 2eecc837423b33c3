import os
import random
from itertools import combinations

import pytest

import revcheck
from revcheck.base.problems import errors
from revcheck.model.kinds import MEASURING_KINDS
from tests import measuring
from tests.kickmixing import behaviours, header, km, random_row

EXAMPLES = int(os.environ.get("REVCHECK_EXAMPLES", "60"))
HEADER = header(a="q1 q0 b1", c="q3")
NAMES = ["q0", "q1", "q2", "q3", "b0", "b1", "b2"]


def read(*rows):
    return revcheck.parse("\n".join(rows), "a.kmx")


def ours(circuit, start, watched):
    """Over all outcomes."""
    draws = [at for at, gate in enumerate(circuit.gates) if gate.kind in MEASURING_KINDS]
    lines = [start.get(name, 0) for name in circuit.lines]
    chosen = (ones for size in range(len(draws) + 1) for ones in combinations(draws, size))
    ends = (measuring.run(circuit.gates, lines, ones) for ones in chosen)
    places = [*map(circuit.lines.index, watched)]
    return {(tuple(end[line] for line in places), phase) for end, phase in ends}


def random_text(rng, length=14, draws=4):
    rows = [*HEADER, "DEBUG_PRINT b2"]
    for _ in range(length):
        row = random_row(rng, 4, 3)
        draws -= (measures := row.startswith(("HMR", "R ")))
        rows += [row] * (draws >= 0 or not measures)
    return "\n".join(rows)


def test_a_circuit_does_what_kickmix_simulates():
    for seed in range(EXAMPLES):
        rng = random.Random(seed)
        circuit = read(text := random_text(rng))
        assert not circuit.problems
        start = {name: rng.getrandbits(1) for name in NAMES}
        assert ours(circuit, start, NAMES) == behaviours(text, start, NAMES), text


def test_damaged_text_is_refused_where_kickmix_refuses_it():
    for seed in range(5 * EXAMPLES):
        rng = random.Random(seed)
        text = random_text(rng, 5)
        at = rng.randrange(len(text))
        text = text[:at] + rng.choice(["", *' \t\n#"\\qbr012.-XC']) + text[at + rng.randrange(2) :]
        circuit = read(text)
        try:
            theirs = km.Circuit(text)
        except ValueError:
            assert circuit.problems, text
            continue
        assert not errors(circuit.problems), text
        start = {name: rng.getrandbits(1) for name in NAMES if name in circuit.lines}
        assert ours(circuit, start, start) == behaviours(theirs, start, start), text


def test_registers_are_buses_and_other_qubits_are_ancillas():
    circuit = read(*HEADER, "APPEND_TO_REGISTER q3 r2", "HMR q4 b0")
    assert circuit.lines == ("q1", "q0", "b1", "q3", "q2", "q4", "b0")
    ports = circuit.ports
    assert ports.inputs[:5] == ("a[0]", "a[1]", "a[2]", "c[0]", "q2")
    assert dict(ports.input_buses) == {"a": (0, 1, 2), "c": (3,), "r2": (3,)}
    assert (ports.free, ports.kept) == ((0, 1, 2, 3),) * 2
    assert (ports.ancillas, ports.bits) == ((4, 5), (2, 6))


def test_without_registers_every_qubit_is_a_port():
    circuit = read("CX q0 q1 if b0")
    assert (circuit.ports.kept, circuit.ports.ancillas) == ((0, 1), ())
    assert [problem.code for problem in circuit.problems] == ["no-register"]


def test_tags_are_calls_and_annotations_have_positions():
    circuit = read(
        *header(a="q0"),
        'INFO_TAG "@enter:outer"  # @clean a',
        "X q0  # @assert a != old(a)",
        "PUSH_CONDITION if b0",
        *['INFO_TAG "@enter:inner"', "X q0", 'INFO_TAG "@exit:inner"'] * 2,
        'INFO_TAG "@exit:outer"',
        "X q0  # @assert a != old(a)",
    )
    calls = [(c.block.name, c.start, c.stop, c.depth, c.controls) for c in circuit.calls]
    assert calls == [("outer", 0, 3, 0, ()), ("inner", 1, 2, 1, (1,)), ("inner", 2, 3, 1, (1,))]
    assert [(note.row, note.position) for note in circuit.annotations] == [(2, 0), (3, 1), (12, 4)]
    assert not circuit.problems


@pytest.mark.parametrize(
    ("row", "message", "fix"),
    [
        ("cx q0 q1", "did you mean 'CX'?", "CX"),
        ("CNOT q0 q1", "did you mean 'CX'?", "CX"),
        ("CX q0, q1", "expected a qubit, such as q0, not 'q0,'", "q0"),
        ("CX q0", "the form is 'CX qN qN [if bN]'", None),
        ("CX q0 q0", "'q0' is used twice", None),
        ("CX b0 q0", "with 'if b0'", None),
        ("X q0 q1", "'q1' is one word too many", None),
        ("PUSH_CONDITION", "expected a condition", None),
        ('INFO_TAG "a#b"', "write '#' as \\P", None),
        ('REGISTER r5 "a"', "r0 is named 'a' too", None),
        ("X q0 if b0 if b1", "kickmix ignores the rest", None),
        ('INFO_TAG "@exit:f"', "this tag is ignored", None),
        ('INFO_TAG "@enter:f"', "is the file complete?", None),
    ],
)
def test_a_mistake_is_named_on_each_row_and_reading_goes_on(row, message, fix):
    circuit = read(*HEADER, row, "Z q3")
    (problem,) = circuit.problems
    assert problem.line == len(HEADER) + 1 and message in problem.message
    assert (problem.fix and problem.fix.edits[0].text) == fix
    assert circuit.gates[-1].kind == "phase"
