"""Circuits too wide to simulate: revcheck beside ABC and MQT QCEC, as whole processes.

Targets: every wide pair of the corpus is proved within 1 GB. revcheck decides whatever a peer
decides. Where the faster peer needs over a second, revcheck is 5 times faster in the geometric
mean, and nowhere twice as slow. ABC confirms the miters that it can solve.

The peers get a few seconds first, and the full cap only if none has decided by then. One that has
reached the full cap is not run on the larger sizes of that family. ABC's two commands run at the
same time, on a core each. A capped peer counts with its cap, so the ratios are lower bounds.
"""

from __future__ import annotations

import argparse
import csv
import tempfile
import time
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from typing import NamedTuple

from benchmarks import families
from benchmarks.measuring import REVCHECK, print_heading, print_row, print_target, run
from benchmarks.peers import (
    ABC,
    SKIPPED,
    Answer,
    geometric_mean,
    run_abc,
    run_qcec,
    run_revcheck,
    written,
)
from revcheck.checking.pipeline import prepare
from revcheck.miter.question import Question

FIRST_CAP, CAP = 4, 60
PEERS = ("cec", "&cec", "QCEC")
COLUMNS = ("gates", "revcheck (s)", "engine", "MB", "ABC `cec` (s)", "ABC `&cec` (s)", "QCEC (s)")


class Row(NamedTuple):
    ours: Answer
    peers: list[Answer]
    expected: str


class Contest:
    def __init__(self, folder: Path, seconds: float) -> None:
        self.folder, self._deadline = folder, time.monotonic() + seconds
        self.rows: list[Row] = []

    def measure(self, name: str, paths: list[Path], expected: str, out: set[str]) -> Row:
        """`out` has the peers that are to be skipped, and takes those that reach the full cap."""
        question = prepare(*paths).question
        ours = run_revcheck(*paths, CAP)
        answers = self._peers(question, FIRST_CAP, out)
        undecided = not any(each.decided for each in answers.values())
        if undecided and time.monotonic() + 2 * CAP < self._deadline:
            answers = self._peers(question, CAP, out)
            out.update(peer for peer, each in answers.items() if each.seconds >= CAP)
        row = Row(ours, list(answers.values()), expected)
        wrong = [
            each.verdict for each in (ours, *row.peers) if each.decided and each.verdict != expected
        ]
        if wrong:
            raise SystemExit(f"{name}: expected {expected}, but got {row}")
        self.rows.append(row)
        print_row(
            [
                name,
                f"{question.gate_count:,}",
                ours,
                ours.engine,
                f"{ours.megabytes:.0f}",
                *row.peers,
            ]
        )
        return row

    def _peers(self, question: Question, cap: float, skipped: set[str]) -> dict[str, Answer]:
        def abc(command: str) -> Answer:
            with tempfile.TemporaryDirectory() as own:
                return SKIPPED if command in skipped else run_abc(question, Path(own), cap, command)

        with ThreadPoolExecutor(2) as threads:
            answers = list(threads.map(abc, PEERS[:2]))
        # Only the fastest peer counts, so QCEC need not run for longer than ABC did.
        cap = min([cap, *(max(each.seconds, 2) for each in answers if each.decided)])
        last = SKIPPED if "QCEC" in skipped else run_qcec(question, self.folder, cap)
        return dict(zip(PEERS, [*answers, last], strict=True))


def corpus_pairs(contest: Contest, corpus: Path) -> None:
    with open(corpus / "pairs.tsv") as file:
        table = [
            row for row in csv.DictReader(file, delimiter="\t") if int(row["free_inputs"]) > 20
        ]
    print_heading("pair", *COLUMNS)
    answers = []
    for row in table:
        paths = [corpus / row["circuit"], corpus / row["reference"]]
        name = f"{paths[0].stem} / {paths[1].name.removesuffix('.real')}"
        answers.append(contest.measure(name, paths, row["verdict"], set()).ours)
    field, other, _ = families.field_multipliers()
    for name, pair, expected in (
        ("GF(2³²) multipliers, two polynomials", (field, other), "different"),
        ("GF(2³²) multiplier, rewritten", (families.rewritten(field), field), "equivalent"),
    ):
        contest.measure(name, written(pair, contest.folder), expected, set())
    proved = sum(each.decided and each.megabytes <= 1024 for each in answers)
    most = max(each.megabytes for each in answers)
    figure = f"{proved} of {len(table)}, in at most {most:.0f} MB"
    print_target("every wide pair is proved within 1 GB", figure, proved == len(table))


def generated_pairs(contest: Contest) -> None:
    print_heading("family", *COLUMNS)
    for family, (build, sizes) in families.FAMILIES.items():
        for fault in (False, True):
            out: set[str] = set()
            for size in sizes:
                circuit, reference = build(size)
                pair = (families.with_fault(circuit) if fault else circuit), reference
                name = f"{family}, {size:,}" + ", faulty" * fault
                expected = "different" if fault else "equivalent"
                contest.measure(name, written(pair, contest.folder), expected, out)


def other_designs(folder: Path) -> None:
    print_heading("pair", "verdict", *COLUMNS[:4])
    for name, build in families.OTHER_DESIGNS.items():
        pair = build()
        ours = run_revcheck(*written(pair, folder), 60, times=1)
        gates = sum(len(circuit.gates) for circuit in pair)
        print_row([name, ours.verdict, f"{gates:,}", ours, ours.engine, f"{ours.megabytes:.0f}"])


def confirmations(folder: Path, corpus: Path) -> None:
    """ABC solves the exported miters, both as AIGER and as DIMACS."""
    faulty = families.with_fault(families.adders(32)[0]), families.adders(32)[1]
    pairs = [
        (corpus / "real/add64_186.real", corpus / "real/add64_184.real"),
        (corpus / "real/lu_327.real", corpus / "real/lu_326.real"),
        (corpus / "real/e64-bdd_295.real", corpus / "pla/e64_149.pla"),
        (corpus / "real/rd53_134.real", corpus / "real/rd53_130.real"),
        written(faulty, folder),
    ]
    agreed = []
    for paths in pairs:
        verdict = run_revcheck(*paths, 60, times=1).verdict
        word = {"equivalent": "UNSATISFIABLE", "different": "SATISFIABLE"}.get(verdict)
        for name, script in (("m.aig", "read {}; iprove"), ("m.cnf", "dsat {}")):
            run([REVCHECK, "miter", *paths, "--output", folder / name], 60)
            agreed.append(word in run([ABC, "-c", script.format(folder / name)], 10).output.split())
    print_target("ABC confirms the exported miters", f"{sum(agreed)} of {len(agreed)}", all(agreed))


def print_targets(rows: list[Row]) -> None:
    lost = sum(not row.ours.decided and any(p.decided for p in row.peers) for row in rows)
    decided = sum(row.ours.decided for row in rows)
    by_peers = sum(any(p.decided for p in row.peers) for row in rows)
    figure = f"revcheck {decided}, the peers {by_peers} of {len(rows)}"
    print_target("decides whatever a peer decides", figure, not lost)
    ratios = []
    for ours, peers, _ in rows:
        times = [p.seconds for p in peers if p.decided] or [
            p.seconds for p in peers if p.verdict == "capped"
        ]
        if times and min(times) > 1:
            ratios.append(min(times) / ours.seconds)
    mean = geometric_mean(ratios)
    print_target(
        "5 times faster where the peers need over 1 s",
        f"{mean:.1f} times, on {len(ratios)} pairs",
        mean >= 5,
    )
    print_target(
        "nowhere twice as slow there",
        f"at worst {min(ratios):.1f} times as fast",
        min(ratios) >= 0.5,
    )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("corpus", type=Path)
    parser.add_argument(
        "--minutes", type=float, default=14, help="after these, the peers get the first cap only"
    )
    args = parser.parse_args()
    with tempfile.TemporaryDirectory() as name:
        contest = Contest(Path(name), 60 * args.minutes)
        corpus_pairs(contest, args.corpus)
        generated_pairs(contest)
        print_targets(contest.rows)
        other_designs(contest.folder)
        confirmations(contest.folder, args.corpus)


if __name__ == "__main__":
    main()
