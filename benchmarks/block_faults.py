"""Attacks proofs by blocks: seeded changes to multipliers of 4 to 8 bits, against every input.

    python -m benchmarks.block_faults --cases 2000

The whole circuit is not sampled, so each fault reaches the proof. Each case is checked afresh,
and again as an edit of the proved multiplier. Target: no verdict is wrong.
"""

from __future__ import annotations

import argparse
import random
import sys
from collections import Counter
from functools import cache
from typing import NamedTuple

from benchmarks.measuring import print_heading, print_row, print_target
from revcheck.base.budget import Budget
from revcheck.base.tuning import Tuning
from revcheck.checking.pairing import Pairing
from revcheck.checking.pipeline import conclude, from_keywords, make_options, prepare
from revcheck.engines import decide
from revcheck.engines.blocks.reproving import changed_lemmas
from revcheck.miter.outcomes import Outcome
from revcheck.miter.windows import find_windows, same_frame
from revcheck.model.gates import gate, toffoli
from tests.multipliers import ADDERS, DESIGNS, Multiplier

FAULTS = (
    "broken range",
    "modulus added",
    "changed before uncomputing",
    "gate lost",
    "gate between blocks",
    "gate inside a block",
    "pending sign",
    "dirty ancilla",
    "block lost or repeated",
    "overlapping operands",
    "outcome in a value",
    "lines swapped",
)
UNCOMPUTING = ("bennett", "mirrored", "dividing")
MODULI = {3: (5, 7), 4: (11, 13, 15), 5: (17, 29), 6: (43,), 7: (101,), 8: (251,)}
_BRIEF = {"block_scans": 4, "block_reach": 12, "block_fits": 0}
"""Most of a case's time would go to a search that fails."""


class Case(NamedTuple):
    fault: str
    right: str
    got: str
    as_edit: str
    """`equivalent` if the lemmas of the changed calls prove it, and else `unknown`."""

    @property
    def is_wrong(self) -> bool:
        return not {self.got, self.as_edit} <= {self.right, "unknown"}


def paired(made: Multiplier, limit: int, reference: Multiplier | None = None) -> Pairing:
    parts = made.contract(limit)
    claims = (None, None) if reference else (parts["ensures"], parts["clean"])
    stated = from_keywords(parts["requires"], *claims, None, None, None, None)
    options = make_options("blocks", "auto", None, False, False, False, None, stated)
    return prepare(made.circuit(), reference and reference.circuit(), options)


def by_blocks(pairing: Pairing, **tuning: int) -> Outcome:
    budget = Budget.of(140, tuning=Tuning(("random",), **tuning))
    return decide(pairing.question, "blocks", budget)


def spoil(rng: random.Random, made: Multiplier, fault: str) -> int:
    """Returns the limit of the inputs. A change need not be a fault."""
    gates, words = made.gates, (*made.x, *made.y, *made.z, *made.w)
    cut, inside = rng.choice(made.cuts), rng.randrange(len(gates))
    start = max([each for each in made.cuts if each < cut], default=0)
    at, target = rng.choice((cut, inside)), rng.randrange(made.bit)

    def rare_controls(but: int) -> list[int]:
        lines = rng.sample([line for line in words if line != but], rng.randint(0, 2 * made.n))
        return [rng.choice((line, ~line)) for line in lines]

    match fault:
        case "broken range":
            return min(made.p + rng.choice((1, 2)), 1 << made.n)
        case "modulus added":  # Every polynomial stays right, so only a range can tell.
            made.gates, word = [], rng.choice((made.z, made.w or made.z))
            made.add_loaded(made.p, word[: len(made.t)], rng.choice(made.y))
            made.gates = [*gates[:cut], *made.gates, *gates[cut:]]
        case "changed before uncomputing":
            # On one input only, or the samples would show that the ancillas stay dirty.
            x, y = rng.randrange(made.p), rng.randrange(made.p)
            bits = enumerate((*made.x, *made.y))
            where = [line if (x | y << made.n) >> at & 1 else ~line for at, line in bits]
            later = rng.choice(made.cuts[len(made.cuts) // 2 - 1 :])
            gates.insert(
                later, toffoli(where[: rng.choice((5, 8, 9))], rng.choice(made.w + made.m))
            )
        case "gate lost":
            del gates[min(at, len(gates) - 1)]
        case "gate between blocks" | "gate inside a block":
            place = cut if "between" in fault else inside
            gates.insert(place, toffoli(rare_controls(target), target))
        case "pending sign":  # It stays, or a later gate takes it back.
            sign = gate("phase", rare_controls(target), (target,), 1)
            for place in sorted({at, *rng.sample(made.cuts, rng.randint(0, 1))}, reverse=True):
                gates.insert(place, sign)
        case "dirty ancilla":
            line = rng.choice((made.copy, made.top, *made.c, *made.t, *made.m))
            dirt = toffoli(rare_controls(line), line)
            for place in sorted((cut, rng.choice(made.cuts)), reverse=True):
                gates.insert(place, dirt)
        case "block lost or repeated":
            gates[start:cut] = gates[start:cut] * rng.choice((0, 2))
        case "overlapping operands":
            a, b = rng.sample(words, 2)
            moved = [{a: b, b: rng.choice((a, b))}.get(at, at) for at in range(len(made.names))]
            block = [each.moved(moved) for each in gates[start:cut]]
            gates[start:cut] = [each for each in block if len(set(each.lines)) == len(each.lines)]
        case "outcome in a value":
            gates.insert(at, toffoli((made.bit, *rare_controls(target)), target))
        case "lines swapped":
            gates.insert(at, gate("swap", (), rng.sample(range(made.bit), 2)))
    return made.p


@cache
def _unchanged(design: str, adder: str, n: int, p: int) -> tuple[Pairing, Outcome]:
    pairing = paired(Multiplier(design, adder, n, p), p)
    return pairing, by_blocks(pairing, **_BRIEF)


def _as_edit(made: Multiplier, pairing: Pairing) -> str:
    before, outcome = _unchanged(made.design, made.adder, made.n, made.p)
    old, new = before.question, pairing.question
    if not outcome.plan or not same_frame(old, new):
        return "unknown"
    windows = find_windows(old.circuit.gates, new.circuit.gates)
    if (found := changed_lemmas(old, outcome.plan, new, windows)) is None:
        return "unknown"
    budget = Budget.of(140).without("samples", "blocks")
    holds = all(decide(lemma, "auto", budget).verdict == "equivalent" for lemma in found[0])
    return "equivalent" if holds else "unknown"


def attack(seed: int, thorough: bool = False) -> Case:
    rng = random.Random(seed)
    n = rng.choice((4, 4, 4, 4, 5, 5, 6) if seed % 50 != 49 else (7, 8))
    fault = rng.choice(FAULTS)
    design = rng.choice(UNCOMPUTING if "uncomputing" in fault else DESIGNS)
    # A word must have room for the modulus to be added.
    moduli = MODULI[n - 1 if fault == "modulus added" else n]
    made = Multiplier(design, rng.choice(ADDERS), n, rng.choice(moduli))
    limit = spoil(rng, made, fault)
    pairing = paired(made, limit)
    # With few samples, faults slip into the guesses, and blocks are cut in the wrong places.
    samples = rng.choice((4, 8, 16, 64))
    outcome = by_blocks(pairing, block_samples=samples, **({} if thorough else _BRIEF))
    right = "equivalent" if made.is_right(limit) else "different"
    return Case(fault, right, conclude(pairing, outcome, 0).verdict, _as_edit(made, pairing))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--cases", type=int, default=2000)
    parser.add_argument("--first", type=int, default=0, help="the first seed")
    parser.add_argument("--thorough", action="store_true", help="search as long as a check does")
    args, counts, wrong = parser.parse_args(), Counter[tuple[str, str]](), 0
    for seed in range(args.first, args.first + args.cases):
        if (case := attack(seed, args.thorough)).is_wrong:
            print(f"seed {seed}: {case}", flush=True)
            wrong += 1
        undecided = "right, unknown" if case.right == "equivalent" else "faulty, unknown"
        columns = ["cases", undecided if case.got == "unknown" else case.got]
        columns += ["proved as an edit"] * (case.as_edit == "equivalent") + [
            "wrong"
        ] * case.is_wrong
        counts.update((row, column) for row in (case.fault, "all") for column in columns)
    columns = ["cases", "equivalent", "different", "right, unknown", "faulty, unknown"]
    columns += ["proved as an edit", "wrong"]
    print_heading("change", *columns)
    for row in (*FAULTS, "all"):
        print_row([row, *(counts[row, column] for column in columns)])
    print_target("no verdict is wrong", f"{wrong} of {args.cases}", not wrong)
    sys.exit(bool(wrong))


if __name__ == "__main__":
    main()
