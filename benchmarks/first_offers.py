"""How often the first repair undoes the slip that was made.

Targets, in flat and in structured circuits: the first offer is the original statement, or leaves a
circuit as cheap, in 95% of seeded single faults without history, and in all of them with it.
Gate lists are never compared with the reference's, and an offer that adds rows does not count.
"""

from __future__ import annotations

import argparse
import sys
import time
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path
from random import Random
from statistics import mean, median
from typing import NamedTuple

import revcheck
from benchmarks import structured
from benchmarks.faults import FAULTS, seeded
from benchmarks.measuring import print_heading, print_row, print_target
from revcheck.base.budget import Budget
from revcheck.base.problems import errors
from revcheck.checking.pipeline import prepare
from revcheck.engines import decide
from revcheck.formats import writer_for
from revcheck.formats.saving import apply_edits
from revcheck.formats.text import split_rows
from revcheck.model.circuit import Circuit, plain_circuit
from revcheck.model.costs import circuit_costs
from revcheck.repairs.history import History
from revcheck.repairs.search import search

ROW_STYLES = ("define", "module", "qc", "tfc", "qasm")
DESIGNS = (
    (structured.cuccaro, (4, 16), ROW_STYLES),
    (structured.multiplier, (3, 6), ROW_STYLES),
    (structured.scrambler, (6, 9), ROW_STYLES),
    (structured.cuccaro_in_loops, (4, 16), ("qasm",)),
    (structured.cuccaro_in_clifford_t, (2, 3), ("qasm", "qc")),
)
QUANTUM_FAULTS = ("missing gate", "extra gate", "inverse gate", "wrong target")


class Case(NamedTuple):
    group: str
    name: str
    path: str
    right: str
    faulty: str


class Offer(NamedTuple):
    cheap: bool
    original: bool
    seconds: float
    title: str


def is_wrong(case: Case) -> bool:
    right, faulty = (revcheck.parse(text, case.path) for text in case[3:])
    if errors(faulty.problems):
        return False
    return decide(prepare(faulty, right).question, "auto", Budget.of(5)).verdict == "different"


def flat_cases(corpus: Path, count: int, random: Random) -> Iterator[Case]:
    """RevLib's circuits of up to 20 free inputs, `urf3_155` always, and some of Clifford+T."""
    paths = sorted((corpus / "real").glob("*.real"))
    paths = [corpus / "real" / "urf3_155.real"] * 4 + random.choices(paths, k=20 * count)
    small = [path for path in sorted((corpus / "qc").glob("*.qc")) if path.stat().st_size < 1500]
    for index, path in enumerate(paths):
        quantum = index % 6 == 5
        circuit = revcheck.load(path := random.choice(small) if quantum else path)
        if not circuit.gates or len(circuit.ports.free) > 20 or errors(circuit.problems):
            continue
        fault = random.choice(QUANTUM_FAULTS if quantum else FAULTS[: 1 if index < 4 else None])
        if fault == "inverse gate":
            at, gates = random.randrange(len(circuit.gates)), list(circuit.gates)
            gates[at] = gates[at].inverse()
        else:
            gates = seeded(circuit.gates, len(circuit.lines), fault, random)
        write = writer_for(path.name).file
        texts = (
            write(replace(circuit, gates=tuple(g)), (), None) for g in (circuit.gates, gates or ())
        )
        if gates:
            yield Case("flat", f"{path.stem}, {fault}", path.name, *texts)


def structured_cases(random: Random) -> Iterator[Case]:
    while True:
        design, sizes, styles = random.choice(DESIGNS)
        size, style, slip = map(random.choice, (sizes, styles, structured.SLIPS))
        if faulty := structured.slipped(design(size), slip, random):
            texts = (structured.text_of(each, style) for each in (design(size), faulty))
            name = f"{design.__name__} {size}, {style}, {slip}"
            yield Case("structured", name, structured.path_for(style), *texts)


def first_offer(case: Case, remembers: bool, budget: Budget) -> Offer:
    started = time.process_time()
    right, faulty = (revcheck.parse(text, case.path) for text in case[3:])
    history = History(split_rows(case.right)) if remembers else None
    flat = replace(plain_circuit(right.lines, right.gates), ports=right.ports, path=right.path)
    rows = split_rows(case.faulty)
    found = search(prepare(faulty, flat), rows, budget, compare_lists=False, history=history)
    seconds = time.process_time() - started
    if not found.fixes:
        return Offer(False, False, seconds, found.reason)
    text = apply_edits(case.faulty, found.fixes[0].edits)
    mended = revcheck.parse(text, case.path)
    is_short = text.count("\n") <= max(len(rows), case.right.count("\n"))
    cheap = is_short and _cost(mended) <= _cost(right)
    return Offer(cheap, mended.gates == right.gates and is_short, seconds, found.fixes[0].title)


def _cost(circuit: Circuit) -> int:
    return circuit_costs(circuit.gates, len(circuit.lines)).quantum_cost


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("corpus", type=Path)
    parser.add_argument("--cases", type=int, default=100, help="for each group")
    parser.add_argument("--groups", nargs="+", choices=("flat", "structured"))
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--timeout", type=float, default=20)
    args = parser.parse_args()

    sources = {
        "flat": flat_cases(args.corpus, args.cases, Random(args.seed)),
        "structured": structured_cases(Random(args.seed)),
    }
    results = defaultdict(list)
    for group in args.groups or sources:
        for _, case in zip(range(args.cases), filter(is_wrong, sources[group]), strict=False):
            for remembers in (False, True):
                offer = first_offer(case, remembers, Budget.of(args.timeout))
                results[group, remembers].append(offer)
                if not offer.cheap or offer.seconds > args.timeout / 10:
                    how = "slow" if offer.cheap else "missed"
                    print(
                        f"{how} {offer.seconds:.1f} s: {case.name}: {offer.title}", file=sys.stderr
                    )
    print_heading(
        "circuits", "history", "cases", "as cheap", "the original", "median s", "longest s"
    )
    for (group, remembers), offers in results.items():
        cheap, original, times, _ = zip(*offers, strict=True)
        rates = (f"{mean(each):.1%}" for each in (cheap, original))
        spread = f"{median(times):.3f}", f"{max(times):.1f}"
        print_row((group, "yes" if remembers else "no", len(offers), *rates, *spread))
    for (group, remembers), offers in results.items():
        rate, target = mean(each.cheap for each in offers), 1 if remembers else 0.95
        name = f"{target:.0%} in {group} circuits, {'with' if remembers else 'without'} history"
        print_target(name, f"{rate:.1%}", rate >= target)


if __name__ == "__main__":
    main()
