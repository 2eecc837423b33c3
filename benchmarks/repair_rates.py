"""How many seeded faults are repaired, in every circuit of the corpus.

Targets, within 20 s each: all single faults with at most 20 free inputs, 95% of those in wider
circuits, and 80% of double faults in circuits of up to 200 gates. The reference is built another
way wherever pairs.tsv has one, and the short cut of comparing gate lists is off unless asked for.
"""

from __future__ import annotations

import argparse
import csv
import sys
import time
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path
from random import Random
from statistics import median
from typing import NamedTuple

import revcheck
from benchmarks.faults import FAULTS, seeded
from benchmarks.measuring import print_heading, print_row, print_target
from revcheck.base.budget import Budget
from revcheck.checking.pipeline import loaded_circuit, prepare
from revcheck.engines import decide
from revcheck.formats.real import writer
from revcheck.formats.text import split_rows
from revcheck.model.circuit import Circuit
from revcheck.model.table import Table
from revcheck.repairs.search import search

BUSY_FACTOR = 3
"""With `--busy`, a search may take this many times the limit on the clock."""
GROUPS = {
    "narrow": ("at most 20 free inputs, no garbage", 1.0),
    "garbage": ("at most 20 free inputs, with garbage", 1.0),
    "wide": ("over 20 free inputs", 0.95),
    "v": ("with V gates", None),
    "double": ("two faults, up to 200 gates", 0.8),
}


class Attempt(NamedTuple):
    status: str
    seconds: float
    """From the text on: reading, the check, the search and the proofs."""


def references(corpus: Path) -> dict[str, list[str]]:
    """For each circuit, the files that are listed as equivalent to it."""
    found = defaultdict(list)
    with open(corpus / "pairs.tsv") as file:
        rows = [
            row for row in csv.DictReader(file, delimiter="\t") if row["verdict"] == "equivalent"
        ]
    for one, other in (("circuit", "reference"), ("reference", "circuit")):
        for row in rows:
            found[row[one]].append(row[other])
    return found


def reference_for(circuit: Circuit, paths: list[Path], random: Random) -> Circuit | Table:
    """A pair that is listed the other way round may not hold this way, where garbage differs."""
    for path in random.sample(paths, len(paths)):
        reference = revcheck.load(path)
        if revcheck.check(circuit, reference, timeout=0.5).verdict in ("equivalent", "unknown"):
            return reference
    return circuit


def groups_of(circuit: Circuit) -> Iterator[str]:
    ports = circuit.ports
    if any(gate.kind in ("v", "v+") for gate in circuit.gates):
        yield "v"
        return
    yield "wide" if len(ports.free) > 20 else "garbage" if any(ports.garbage or ()) else "narrow"
    if len(circuit.gates) <= 200:
        yield "double"


def with_faults(
    circuit: Circuit, reference: Circuit | Table, faults: list[str], random: Random
) -> Circuit | None:
    """Each fault has to change the function, or two would be one. None if none is seen to."""
    for _ in range(8):
        versions = [circuit]
        for fault in faults:
            gates = versions[-1].gates
            gates = gates and seeded(gates, len(circuit.lines), fault, random)
            if gates is not None:
                versions.append(replace(circuit, gates=tuple(gates), rows=()))
        pairs = [
            *zip(versions[1:], versions, strict=False),
            *((v, reference) for v in versions[1:]),
        ]
        if len(versions) > len(faults) and all(_differs(*pair) for pair in pairs):
            return versions[-1]
    return None


def _differs(circuit: Circuit, reference: Circuit | Table) -> bool:
    return decide(prepare(circuit, reference).question, "auto", Budget.of(5)).verdict == "different"


def attempt(circuit: Circuit, reference: Circuit | Table, args: argparse.Namespace) -> Attempt:
    text = writer.write(circuit)
    clock = time.process_time if args.busy else time.perf_counter
    started, budget = clock(), Budget.of(args.timeout * (BUSY_FACTOR if args.busy else 1))
    pairing = prepare(revcheck.parse(text), reference)
    status = search(pairing, split_rows(text), budget, compare_lists=args.short_cut).status
    seconds = clock() - started
    return Attempt("late" if status == "repaired" and seconds > args.timeout else status, seconds)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("corpus", type=Path)
    parser.add_argument("--groups", nargs="+", choices=GROUPS, default=list(GROUPS))
    parser.add_argument("--only", nargs="+", default=["*"], help="patterns for circuits' names")
    parser.add_argument("--faults", type=int, default=len(FAULTS), help="for each circuit")
    parser.add_argument("--doubles", type=int, default=1, help="for each circuit")
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--timeout", type=float, default=20)
    parser.add_argument("--short-cut", action="store_true", help="allow comparing gate lists")
    parser.add_argument("--busy", action="store_true", help="count CPU time, on a shared machine")
    args = parser.parse_args()

    listed = references(args.corpus)
    results = defaultdict(list)
    paths = {path for name in args.only for path in (args.corpus / "real").glob(name + ".real")}
    for path in sorted(paths):
        circuit = loaded_circuit(path)
        for group in (group for group in groups_of(circuit) if group in args.groups):
            random = Random(f"{args.seed} {path.stem} {group}")
            others = [args.corpus / other for other in listed[f"real/{path.name}"]]
            reference = reference_for(circuit, others, random)
            count = args.doubles if group == "double" else args.faults
            for fault in random.sample(FAULTS, len(FAULTS))[:count]:
                random = Random(f"{args.seed} {path.stem} {group} {fault}")
                faults = [fault, *random.choices(FAULTS, k=group == "double")]
                if (faulty := with_faults(circuit, reference, faults, random)) is None:
                    continue
                done = attempt(faulty, reference, args)
                results[group].append((path.stem, reference is not circuit, done))
                if done.status != "repaired" or done.seconds > args.timeout / 5:
                    case = f"{path.stem}, {Path(reference.path).name}, {', '.join(faults)}"
                    print(f"{done.status} {done.seconds:.1f} s: {case}", file=sys.stderr)
    print_rates(results)


def print_rates(results: dict[str, list[tuple[str, bool, Attempt]]]) -> None:
    columns = ("circuits", "cases", "with another reference", "repaired", "median s", "longest s")
    print_heading("faults in circuits", *columns)
    targets = []
    for group in filter(results.__contains__, GROUPS):
        (title, target), (names, others, attempts) = (
            GROUPS[group],
            zip(*results[group], strict=True),
        )
        times = [each.seconds for each in attempts if each.status == "repaired"]
        rate = len(times) / len(attempts)
        counts = (f"{count:,}" for count in (len(set(names)), len(attempts), sum(others)))
        spread = (f"{median(times):.3f}", f"{max(times):.1f}") if times else ("", "")
        print_row((title, *counts, f"{len(times):,} ({rate:.1%})", *spread))
        if target is not None:
            targets.append((f"{target:.0%} with {title}", f"{rate:.1%}", rate >= target))
    for target in targets:
        print_target(*target)


if __name__ == "__main__":
    main()
