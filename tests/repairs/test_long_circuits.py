"""The paths that only long or wide circuits take."""

from dataclasses import replace
from random import Random

import pytest

import revcheck
from benchmarks.faults import FAULTS, seeded
from revcheck.base.budget import Budget
from revcheck.checking.pipeline import prepare
from revcheck.formats.real import writer
from revcheck.formats.text import split_rows
from revcheck.repairs import interchange
from revcheck.repairs.fault_simulation import Probe
from revcheck.repairs.search import search
from tests.circuits import real
from tests.lsp.circuits import random_rows, with_header
from tests.repairs.budgets import patient

pytestmark = pytest.mark.slow


def scrambler(width, count, garbage=0):
    circuit = revcheck.parse(with_header(width, random_rows(width, count, Random(count))))
    mask = tuple(line < garbage for line in range(width))
    return replace(circuit, ports=circuit.ports._replace(garbage=mask))


def faulty(reference, fault, seed=0):
    for attempt in range(20):
        gates = seeded(reference.gates, len(reference.lines), fault, Random(f"{seed} {attempt}"))
        if (
            gates
            and revcheck.check(replace(reference, gates=tuple(gates)), reference).counterexample
        ):
            return replace(reference, gates=tuple(gates))
    raise AssertionError(f"no {fault} shows")


def searched(circuit, reference, budget=None, **options):
    text = writer.write(circuit)
    pairing = prepare(revcheck.parse(text), reference)
    budget = budget or patient()
    return search(pairing, split_rows(text), budget, **{"compare_lists": False, **options})


@pytest.mark.parametrize("fault", FAULTS)
@pytest.mark.parametrize("shape", [(8, 1500, 0), (8, 600, 4), (40, 120, 0), (40, 120, 20)])
def test_every_fault_is_repaired(shape, fault):
    reference = scrambler(*shape)
    found = searched(faulty(reference, fault), reference)
    assert revcheck.check(found.circuit, reference).verdict == "equivalent"


@pytest.mark.parametrize("garbage", [0, 20])
def test_a_missing_gate_that_random_inputs_never_reveal(garbage):
    circuit = scrambler(48, 60, garbage)
    rare = revcheck.Gate("x", tuple(range(47)), (47,))
    reference = replace(circuit, gates=(*circuit.gates[:30], rare, *circuit.gates[30:]))
    (change,) = searched(circuit, reference).fixes[0].change
    assert change.gates == (rare,)


def test_interchanged_gates_are_guessed_without_trying_pairs():
    reference = scrambler(10, 3000)
    for seed in range(5):
        circuit = faulty(reference, "distant gates interchanged", seed)
        question = prepare(circuit, reference).question
        probe = Probe(question, 10, patient())
        pair = tuple(at for at, gate in enumerate(circuit.gates) if gate != reference.gates[at])
        assert pair in interchange.likely_pairs(probe)


def test_in_a_circuit_that_repeats_itself_the_touched_place_still_wins():
    reference = real("a b c", "t2 a b;t3 a b c;t3 a b c;t2 a b;" * 400)
    circuit = replace(reference, gates=reference.gates[:1200] + reference.gates[1201:])
    row = revcheck.parse(writer.write(circuit)).rows[1200]
    assert abs(searched(circuit, reference, touched=row).fixes[0].row - row) <= 2


def test_a_copy_of_the_reference_gets_several_gates_back():
    reference = scrambler(12, 400)
    gates = tuple(gate for at, gate in enumerate(reference.gates) if at % 100 != 50)
    found = searched(replace(reference, gates=gates), reference, compare_lists=True)
    assert found.circuit.gates == reference.gates and found.fixes[0].title.endswith("and 2 more")


def test_running_out_of_time_is_not_taken_for_no_repair():
    reference = scrambler(8, 600, 4)
    circuit = faulty(reference, "missing gate")
    witness = tuple(revcheck.check(circuit, reference).counterexample.inputs.values())
    found = searched(circuit, reference, Budget.of(0), witness=witness)
    assert found.status == "timeout" and "time ran out" in found.reason and found.suspects


def test_a_change_that_is_not_proved_is_named_but_not_offered():
    pair = real("a b c", "t2 a b;t1 c;t2 b a"), real("a b c", "t2 a b;t2 b a")
    found = searched(*pair, patient(repair_proof_seconds=0))
    assert (found.status, found.fixes) == ("not-found", ())
    assert found.reason.startswith("a likely repair is to remove 't1 c' on line 8")
    assert found.suspects[0] == 7
