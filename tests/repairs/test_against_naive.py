"""The search finds a repair exactly where trying every change does."""

from dataclasses import replace
from itertools import combinations
from random import Random

import pytest

import revcheck
from benchmarks.faults import FAULTS, seeded
from revcheck.checking.pipeline import prepare
from revcheck.model.circuit import plain_circuit
from revcheck.model.kinds import BOOLEAN_KINDS
from revcheck.repairs import changes, meet_in_the_middle, pair_filters
from revcheck.repairs.fault_simulation import Probe
from revcheck.repairs.libraries import LIBRARIES, GateLibrary
from revcheck.repairs.search import search
from tests import effort, naive
from tests.circuits import real
from tests.repairs.budgets import patient
from tests.repairs.slow import all_gates, has_single_repair

pytestmark = pytest.mark.slow

ROUNDS = effort.cases()
EVERYTHING = GateLibrary(frozenset({"x"})).widened()


def random_circuit(random, width, count, library, masks):
    choices = list(all_gates(width, library))
    circuit = plain_circuit("abcdefgh"[:width], random.choices(choices, k=count))
    if not masks:
        return circuit
    constants = tuple(random.choice((None, None, None, 0, 1)) for _ in range(width))
    garbage = (*(random.random() < 0.4 for _ in range(width - 1)), False)
    return replace(circuit, ports=circuit.ports._replace(constants=constants, garbage=garbage))


def with_faults(circuit, random, count):
    gates = circuit.gates
    for fault in random.choices(FAULTS, k=count):
        gates = gates and tuple(seeded(gates, len(circuit.lines), fault, random) or gates)
    return replace(circuit, gates=gates)


@pytest.fixture(params=["small", "large"])
def tuning(request):
    """`large` sends small circuits down the paths for long and wide ones, from one input on."""
    if request.param == "small":
        return {"without": ("double faults",)}
    sizes = {"small_gates": 0, "few_trials": 0, "few_gates": 1, "few_pairs": 1}
    return {"without": ("double faults", "random"), "exhaustive_variables": -1, **sizes}


@pytest.mark.parametrize("name", ["mct", "mpmct", "mcf", "ncv", None])
def test_a_single_repair_is_found_if_there_is_one(tuning, name):
    library = LIBRARIES.get(name, EVERYTHING)
    boolean = library._replace(kinds=library.kinds & BOOLEAN_KINDS)
    statuses = set()
    for seed in range(ROUNDS):
        random = Random(f"{name} {seed}")
        shape = (random.randint(2, 4), random.randint(1, 6), boolean, seed % 2)
        reference = random_circuit(random, *shape)
        circuit = with_faults(reference, random, random.choice((1, 2, 3)))
        if naive.verdict(circuit, reference) == "equivalent":
            continue
        pairing = prepare(circuit, reference)
        found = search(pairing, [], patient(**tuning), library=name, compare_lists=False)
        wanted = "repaired" if has_single_repair(circuit, reference, library) else "none"
        assert found.status == wanted, seed
        for fix in found.fixes:
            mended = replace(circuit, gates=changes.applied(circuit.gates, fix.change))
            assert naive.verdict(mended, reference) == "equivalent", seed
        statuses.add(found.status)
    assert statuses == {"repaired", "none"}


@pytest.mark.parametrize("masks", [False, True])
def test_the_pair_filters_lose_no_interchange(masks):
    for seed in range(ROUNDS // 10):
        random = Random(seed)
        library = EVERYTHING if masks else LIBRARIES["mpmct"]
        reference = random_circuit(random, 4, 70, library, masks)
        gates = tuple(seeded(reference.gates, 4, "distant gates interchanged", random))
        question = prepare(replace(reference, gates=gates), reference).question
        probe = Probe(question, 4, patient(few_pairs=1))
        if not probe.failing:
            continue
        every = [changes.interchange(gates, *pair) for pair in combinations(range(70), 2)]
        right = {(a.start, b.start) for a, b in probe.sieve(every)}
        filters = [pair_filters.by_matrix] + [pair_filters.by_tables] * (not masks)
        assert right and (masks or meet_in_the_middle.applies(probe))
        for each in filters:
            left = {pair for batch in each(probe) for pair in batch}
            assert right <= left and len(left) < len(every) / 10


def test_two_faults_are_repaired():
    for seed in range(ROUNDS // 3):
        random = Random(seed)
        reference = random_circuit(random, 4, 10, LIBRARIES["mct"], seed % 2)
        gates = list(reference.gates)
        for fault in random.sample(("extra gate", "missing gate", "wrong target"), 2):
            gates = seeded(gates, 4, fault, random)
        circuit = replace(reference, gates=tuple(gates))
        if naive.verdict(circuit, reference) == "different":
            found = search(prepare(circuit, reference), [], patient(), compare_lists=False)
            assert naive.verdict(found.circuit, reference) == "equivalent"
            assert len(found.fixes[0].change) <= 3


@pytest.mark.parametrize("fault", FAULTS)
def test_every_fault_of_a_v_circuit_is_repaired(fault):
    toffoli = "v {1} {2};t2 {0} {1};v+ {1} {2};t2 {0} {1};v {0} {2}"
    repaired = 0
    for seed in range(ROUNDS // 10):
        random = Random(f"{fault} {seed}")
        rows = ";".join(toffoli.format(*random.sample("abcd", 3)) for _ in range(3))
        reference = real("a b c d", rows, ".constants ---0;.garbage 1---" * (seed % 2))
        gates = seeded(reference.gates, 4, fault, random) or reference.gates
        circuit = replace(reference, gates=tuple(gates), rows=())
        if naive.verdict(circuit, reference) == "different":
            budget = patient(without=("double faults",))
            found = search(prepare(circuit, reference), [], budget, compare_lists=False)
            assert found.fixes, seed
            assert revcheck.check(found.circuit, reference).verdict == "equivalent"
            repaired += 1
    assert repaired
