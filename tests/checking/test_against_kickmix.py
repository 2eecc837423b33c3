"""Verdicts on random kickmix circuits, judged by kickmix's simulator on all inputs and outcomes."""

from collections import Counter
from random import Random

import pytest

import revcheck
from revcheck.checking.incremental import IncrementalProver
from revcheck.checking.pipeline import prepare
from revcheck.miter.outcomes import Outcome, proved
from tests import effort
from tests.kickmixing import ADDED, all_behaviours, gadget, mutated

ROUNDS = effort.cases(10)
INPUTS = range(16)


def circuit(rows, notes=(), path="a.kmx"):
    return revcheck.parse("\n".join([*(f"# @{note}" for note in notes), *ADDED, *rows]), path)


def random_rows(rng):
    while True:
        rows = [row for _ in range(rng.randint(1, 3)) for row in gadget(rng)]
        if sum(row.startswith(("HMR", "R ")) for row in rows) <= 3:
            return rows


def holds(seen, values, phases, inputs=INPUTS, exact=False):
    """Each input has one behaviour, and its phase is the wanted one up to a constant."""
    if any({each[:2] for each in seen[x]} != {(values[x], 0)} for x in inputs):
        return False
    gaps = {(phase - phases[x]) % 2 for x in inputs for _, _, phase in seen[x]}
    return gaps == {0} if exact else len(gaps) == 1


def question(kind, rng):
    """The rows of a circuit, its annotations, its reference, and whether it is right."""
    good = random_rows(rng)
    rows = mutated(rng, good) if rng.random() < 0.6 else good
    seen, wanted = all_behaviours(rows), all_behaviours(good)
    values, _, phases = zip(*map(min, wanted), strict=True)
    claim = [f"let T = {list(values)}", "ensures a + 8 * k == T[old(a + 8 * k)]"]
    if kind == "contract":
        inputs = rng.choice([INPUTS, sorted(rng.sample(INPUTS, rng.randint(1, 6)))])
        claim.append(f"requires {sum(1 << x for x in inputs)} >> a + 8 * k & 1")
        return rows, claim, None, holds(seen, values, [0] * 16, inputs, exact=True)
    if kind == "phase":
        claim.append(f"phase {sum(int(phases[x]) << x for x in INPUTS)} >> a + 8 * k & 1")
        return rows, claim, None, holds(seen, values, phases)
    if kind == "table":
        cubes = "".join(f"{x:04b}"[::-1] + f"{values[x]:04b} "[::-1] + "\n" for x in INPUTS)
        table = revcheck.parse(f".i 4\n.o 4\n.type fr\n{cubes}.e", "r.pla")
        return rows, [], table, holds(seen, values, [0] * 16, exact=True)
    # Either side may be the faulty one.
    mine, theirs = rng.sample([rows, good], 2)
    return mine, [], circuit(theirs, path="r.kmx"), holds(seen, values, phases)


@pytest.mark.parametrize("kind", ["contract", "phase", "table", "circuit"])
def test_verdicts(kind):
    verdicts = Counter()
    for seed in range(ROUNDS):
        rows, notes, reference, right = question(kind, Random(f"{kind}{seed}"))
        # Unlike `auto`, the solvers get the faulty ones too.
        engine = ["auto", "sat", "bdd"][seed % 3]
        result = revcheck.check(circuit(rows, notes), reference, engine=engine)
        assert result.verdict == ("equivalent" if right else "different"), (seed, rows, result)
        verdicts[result.verdict] += 1
    assert len(verdicts) == 2


def harmless(rng, rows):
    """Another spelling of a row, or two rows that do nothing."""
    at = rng.randrange(len(rows))
    name, *rest = rows[at].split(" ")
    if name in ("CZ", "CCX"):
        return [*rows[:at], " ".join([name, rest[1], rest[0], *rest[2:]]), *rows[at + 1 :]]
    more = [f"R {rest[0]}"] if name == "HMR" else ["Z_POW q1 0.25", "Z_POW q1 1.75"]
    return [*rows[: at + 1], *more, *rows[at + 1 :]]


@pytest.mark.parametrize("kind", ["contract", "phase", "table", "circuit"])
def test_what_an_edit_carries_over_is_what_a_whole_check_finds(kind):
    carried = 0
    for seed in range(ROUNDS // 2):
        rows, notes, reference, right = question(kind, rng := Random(f"edit{kind}{seed}"))
        prover, old = IncrementalProver(), prepare(circuit(rows, notes), reference).question
        wrong = Outcome("different", "sim", outcomes=((0,),))
        prover.settle(old, proved("sat", "sat") if right else wrong)
        for edit in (harmless, mutated, mutated, mutated) * bool(rows):
            edited = circuit(edit(rng, rows), notes)
            if outcome := prover.attempt(prepare(edited, reference).question).outcome:
                assert outcome.verdict == revcheck.check(edited, reference).verdict, seed
                carried += outcome.engine == "window"
    assert carried
