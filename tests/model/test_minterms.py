"""Looking inputs up in a long table gives what trying its cubes does."""

import random

import pytest

import revcheck
from revcheck.model import table
from revcheck.model.table import Cover
from tests.circuits import real_text


@pytest.mark.parametrize("inputs", [1, 5, 64, 70])
@pytest.mark.parametrize(("unlisted", "exclusive"), [("0", 0), ("1", 0), ("-", 0), ("0", 1)])
def test_against_the_cubes(inputs, unlisted, exclusive, monkeypatch):
    rng = random.Random(inputs)
    rows = ["".join(rng.choices("0001", k=inputs)) for _ in range(30)]
    listed = rng.choices(rows[:20], k=40) + ["-" + row[1:] for row in rows[18:22]]
    cubes = tuple((row, "".join(rng.choices("0011-~", k=9))) for row in listed)
    cover = Cover(inputs, 9, cubes, unlisted, bool(exclusive))
    signals = [int("".join(column), 2) for column in zip(*rows, strict=True)]
    wanted = cover.evaluate(signals, 2**30 - 1)
    monkeypatch.setattr(table, "LOOKED_UP", 1)
    assert cover.listed_share and cover.evaluate(signals, 2**30 - 1) == wanted


@pytest.mark.parametrize("wrong", [None, 77_777])
def test_a_fully_listed_table_of_17_inputs(wrong):
    rows = (f"{n:017b} {(n ^ n >> 1) & 1 ^ (n == wrong)}\n" for n in range(2**17))
    reference = revcheck.parse(".i 17\n.o 1\n" + "".join(rows), "t.pla")
    names = " ".join(f"x{at}" for at in range(17))
    circuit = revcheck.parse(real_text(names, "t2 x15 x16", f".garbage {'1' * 16}-"))
    result = revcheck.check(circuit, reference)
    if wrong is None:
        assert (result.verdict, result.proof) == ("equivalent", "exhaustive")
    else:
        assert "".join(map(str, result.counterexample.inputs.values())) == f"{wrong:017b}"
