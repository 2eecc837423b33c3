"""Packed gates behave as the tuple of the same gates does."""

import pickle
import random
from array import array
from dataclasses import replace
from fractions import Fraction

import pytest

from revcheck.base import limits, wire
from revcheck.base.problems import InputError
from revcheck.base.sequences import common_ends
from revcheck.model import packed as packing
from revcheck.model.circuit import plain_circuit
from revcheck.model.gates import Gate, angles_in, gate, inverted, kinds_in, moved_gates
from revcheck.model.packed import PackedGates, arrays_of, joined, packed, stored
from revcheck.model.validation import validated


@pytest.fixture(autouse=True, params=[4, 1000], ids=["decoded", "shared"])
def small_sizes(monkeypatch, request):
    monkeypatch.setattr(limits, "TUPLE_GATES", 10)
    monkeypatch.setattr(packing, "_SHORT_SLICE", 3)
    monkeypatch.setattr(packing, "SHARED_GATES", request.param)


def some_gates(seed, count=60):
    rng, gates = random.Random(seed), []
    for _ in range(count):
        kind, lines = rng.choice(["x", "x", "swap", "peres", "v", "rz"]), rng.sample(range(4), 4)
        targets = 2 if kind in ("swap", "peres") else 1
        controls = [rng.choice([c, ~c]) for c in lines[targets : rng.randint(0, 4)]]
        angle = rng.choice([0.5, Fraction(1, 2), 2]) if kind == "rz" else 0
        gates.append(gate(kind, controls, lines[:targets], angle))
    return tuple(gates)


def same(found, gates):
    assert found == gates and gates == found and hash(found) == hash(gates)
    assert [*map(repr, found)] == [*map(repr, gates)]  # A float angle stays a float.
    assert [*reversed(found)] == [*reversed(gates)]
    assert kinds_in(found) == kinds_in(gates)


def test_slices_and_items():
    gates = some_gates(1)
    whole, rng = packed(gates), random.Random(2)
    assert [whole[at] for at in range(-60, 60)] == [*gates, *gates]
    with pytest.raises(IndexError):
        whole[60]
    for _ in range(100):
        at = slice(rng.randint(-70, 70), rng.randint(-70, 70), rng.choice([1, 1, 1, -1, 3]))
        same(whole[at], gates[at])
    assert whole != gates[:-1] and whole != gates[::-1] and whole != list(gates)
    same(packed(()), ())


def test_joining_moving_and_inverting():
    a, b = some_gates(3), some_gates(4)
    first, second = stored(iter(a)), stored(b)
    assert isinstance(first + second, PackedGates) and isinstance(stored(a[:10]), tuple)
    same(first + second, a + b)
    same(a[:2] + second[5:] + a[:1], a[:2] + b[5:] + a[:1])
    same(joined([first[30:], b[:7], second, first[:30]]), a[30:] + b[:7] + b + a[:30])
    assert inverted(first[9:]) == inverted(a[9:])
    assert moved_gates(first[9:], [3, 1, 0, 2]) == moved_gates(a[9:], [3, 1, 0, 2])


def test_travels():
    gates = some_gates(5)
    part = packed(gates)[7:50]
    same(pickle.loads(pickle.dumps(part)), gates[7:50])
    circuit = replace(plain_circuit("abcd", ()), gates=part, rows=array("I", range(43)))
    assert wire.loads(wire.dumps(circuit)) == circuit
    same(wire.loads(wire.dumps(part)), gates[7:50])
    assert wire.flattened(part) != wire.flattened(packed(gates)[8:51])


def test_arrays():
    found = arrays_of([Gate("x", (-1, 2), (1,)), Gate("swap", (), (0, 1))] * 2)
    assert [each.tolist() for each in found[:4]] == [
        [0, 1, 0, 1],
        [0, 1],
        [0, 3, 5],
        [-1, 2, 1, 0, 1],
    ]


def test_packed_gates_are_validated():
    circuit = replace(plain_circuit("abcd", ()), gates=packed(some_gates(6)))
    assert validated(circuit).gates is circuit.gates
    with pytest.raises(InputError, match=r"gates\[60\].*the lines are 0 to 3"):
        validated(replace(circuit, gates=circuit.gates + (Gate("x", (), (4,)),)))  # noqa: RUF005


def test_common_ends(monkeypatch):
    monkeypatch.setattr(packing, "_AT_ONCE", 2)
    rng = random.Random(7)
    for seed in range(60):
        old = some_gates(seed % 3) * 2
        at, made = rng.randrange(120), some_gates(seed + 9, rng.randrange(2))
        turned = (old[at]._replace(angle=3),) if old[at].angle else made
        new = old[:at] + turned + old[at + rng.randrange(2) :]
        both = packed(old + new)
        for a, b in ((packed(old), packed(new)), (both[:120], both[120:])):
            assert (common_ends(a, b), a == b) == (common_ends(old, new), old == new)
            assert {*map(repr, angles_in(b[at:]))} - {"0"} == {repr(g[3]) for g in new[at:]} - {"0"}
