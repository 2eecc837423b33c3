"""How many seeded faults are repaired, in every circuit of the corpus.

Targets, within 20 s each: all single faults with at most 20 free inputs, 95% of those in wider
circuits, and 80% of double faults in circuits of up to 200 gates. The reference is built another
way wherever pairs.tsv has one, and the short cut of comparing gate lists is off unless asked for.
"""

from __future__ import annotations

import argparse
import csv
import time
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path
from random import Random
from statistics import median

import revcheck
from benchmarks.faults import FAULTS, seeded
from benchmarks.measuring import print_heading, print_row, print_target
from revcheck.checker import loaded_circuit, prepare
from revcheck.circuit import Circuit
from revcheck.engines import decide
from revcheck.engines.interface import Budget
from revcheck.formats import real_writer
from revcheck.formats.text import split_rows
from revcheck.repairs.search import search
from revcheck.table import Table

TARGETS = {"narrow": 1.0, "wide": 0.95, "v": 0.0, "double": 0.8}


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
    if any(gate.kind in ("v", "v+") for gate in circuit.gates):
        yield "v"
        return
    yield "narrow" if len(circuit.ports.free) <= 20 else "wide"
    if len(circuit.gates) <= 200:
        yield "double"


def attempt(
    circuit: Circuit,
    reference: Circuit | Table,
    faults: list[str],
    random: Random,
    args: argparse.Namespace,
) -> tuple[str, float] | None:
    """The status and the time, from the text on. None if no such fault changes the function."""
    for _ in range(8):
        gates = circuit.gates
        for fault in faults:
            # Each fault has to change the function by itself, or a double one is a single one.
            gates = (
                tuple(seeded(gates, len(circuit.lines), fault, random) or gates) if gates else ()
            )
            started = time.perf_counter()
            text = real_writer.write(replace(circuit, gates=gates))
            pairing = prepare(revcheck.parse(text), reference)
            budget = Budget.of(args.timeout)
            outcome = decide(pairing.question, "auto", budget.at_most(5))
            if outcome.verdict != "different":
                break
        else:
            found = search(
                pairing,
                split_rows(text),
                budget,
                witness=outcome.witness,
                compare_lists=args.short_cut,
            )
            return found.status, time.perf_counter() - started
    return None


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("corpus", type=Path)
    parser.add_argument("--groups", nargs="+", choices=TARGETS, default=list(TARGETS))
    parser.add_argument("--only", default="*", help="a pattern for the circuits' names")
    parser.add_argument("--faults", type=int, default=len(FAULTS), help="for each circuit")
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--timeout", type=float, default=20)
    parser.add_argument("--short-cut", action="store_true", help="allow comparing gate lists")
    args = parser.parse_args()

    listed = references(args.corpus)
    results = defaultdict(list)
    for path in sorted((args.corpus / "real").glob(args.only + ".real")):
        circuit = loaded_circuit(path)
        for group in (group for group in groups_of(circuit) if group in args.groups):
            random = Random(f"{args.seed} {path.stem} {group}")
            others = [args.corpus / other for other in listed[f"real/{path.name}"]]
            reference = reference_for(circuit, others, random)
            for fault in random.sample(FAULTS, len(FAULTS))[: args.faults]:
                random = Random(f"{args.seed} {path.stem} {group} {fault}")
                faults = [fault, *random.choices(FAULTS, k=group == "double")]
                if done := attempt(circuit, reference, faults, random, args):
                    results[group].append((*done, reference is not circuit))
                    if done[0] != "repaired" or done[1] > args.timeout / 5:
                        against = Path(reference.path).name
                        print(
                            f"{done[0]} {done[1]:.1f} s: {path.stem}, {against}, {faults}",
                            flush=True,
                        )

    print_heading("group", "faults", "with another reference", "repaired", "median s", "longest s")
    rates = {}
    for group, rows in results.items():
        times = [
            seconds
            for status, seconds, _ in rows
            if status == "repaired" and seconds <= args.timeout
        ]
        rates[group] = len(times) / len(rows)
        spread = (f"{median(times):.3f}", f"{max(times):.1f}") if times else ("", "")
        print_row(
            (
                group,
                len(rows),
                sum(row[2] for row in rows),
                f"{len(times)} ({rates[group]:.1%})",
                *spread,
            )
        )
    for group, rate in rates.items():
        if TARGETS[group]:
            print_target(
                f"{group} at least {TARGETS[group]:.0%}", f"{rate:.1%}", rate >= TARGETS[group]
            )


if __name__ == "__main__":
    main()
