"""Quantum circuits and the other formats: revcheck beside MQT QCEC, as whole processes.

Targets: every verdict is right; revcheck decides whatever QCEC decides; it is no slower in the
geometric mean; and it is 10 times faster on circuits with a large classical part.

A run of QCEC that reaches a cap counts with the time that it had, so ratios are lower bounds. QCEC
is then skipped on the rest of that family, and on everything after 12 minutes. Skipped runs, and
those in which it gave up or was wrong, are left out of the ratios.
"""

from __future__ import annotations

import argparse
import sys
import tempfile
import time
from collections.abc import Iterable, Iterator
from dataclasses import replace
from itertools import combinations
from pathlib import Path
from typing import NamedTuple

from benchmarks import algorithms, peers
from benchmarks.arithmetic import hidden_weighted_bit
from benchmarks.families import field_multipliers
from benchmarks.measuring import print_heading, print_row, print_target
from benchmarks.peers import SKIPPED, Answer, geometric_mean, run_qcec, run_qcec_files, run_revcheck
from revcheck.checking.pairing import Options
from revcheck.checking.pipeline import loaded_circuit, prepare
from revcheck.checking.wiring import pair
from revcheck.conversion.circuits import convert
from revcheck.engines.quantum.miter import aligned
from revcheck.engines.quantum.refutation import Observer
from revcheck.engines.quantum.witnesses import first_inputs
from revcheck.formats.text import read_text, split_rows
from revcheck.model.circuit import Circuit

MEMORY_MB = 2048
STARTED, PEER_MINUTES = time.monotonic(), 12
EQUIVALENT, DIFFERENT = "equivalent", "different"
QASM_PAIRS = (
    ("partial_add6_196_2", "partial_add6_196_1", EQUIVALENT),
    ("partial_bv_2", "partial_bv_1", EQUIVALENT),
    ("qcec_test_alternative", "qcec_test_original", EQUIVALENT),
    ("qcec_test_ancilla", "qcec_test", EQUIVALENT),
    ("qcec_test_outputperm", "qcec_test", EQUIVALENT),
    ("qcec_test_erroneous", "qcec_test_original", DIFFERENT),
    # The V gates were exported as rotations, which have another phase.
    ("c2_182", "c2_181", DIFFERENT),
)
TFC_FUNCTIONS = ("ham7*", "hwb4*", "*mod5*", "rd53*")


class Case(NamedTuple):
    circuit: Path
    reference: Path
    expected: str
    match: str = "auto"
    family: str = ""
    is_native: bool = False
    """Whether QCEC gets these very files, and not a translation with decimal angles."""


class Row(NamedTuple):
    expected: str
    ours: Answer
    theirs: Answer

    @property
    def is_capped(self) -> bool:
        return self.theirs.verdict in ("capped", "out of memory")

    @property
    def ratio(self) -> float | None:
        counts = self.is_capped or self.theirs.verdict == self.expected
        return self.theirs.seconds / self.ours.seconds if counts else None

    def cell(self, answer: Answer) -> str:
        return (
            f"wrong ({answer})"
            if answer.decided and answer.verdict != self.expected
            else str(answer)
        )


def generated_cases(folder: Path) -> Iterator[Case]:
    def files(name: str, circuits: Iterable[Circuit]) -> Iterator[Path]:
        for number, circuit in enumerate(circuits):
            path = folder / f"{name}_{number}.tfc"
            path.write_text(convert(circuit, str(path)).text)
            yield path

    for paths in combinations(files("gf2^32", field_multipliers()), 2):
        yield Case(*paths, DIFFERENT, "order", "gf2^32")
    for bits in (4, 6, 8):
        designs = (hidden_weighted_bit(bits, design) for design in ("cycles", "reversals"))
        yield Case(*files(f"hwb{bits}", designs), EQUIVALENT, "order", "hwb")


def corpus_cases(corpus: Path, folder: Path) -> dict[str, list[Case]]:
    def derived(*patterns: str) -> list[Case]:
        paths = sorted(path for pattern in patterns for path in corpus.glob(pattern))
        return [Case(p, p.with_stem(p.stem.rpartition("_")[0]), EQUIVALENT) for p in paths]

    named = [
        Case(*(corpus / f"qasm/{n}.qasm" for n in (a, b)), truth) for a, b, truth in QASM_PAIRS
    ]
    # Their authors give one name to different ports, so labels would mislead.
    realisations = [
        Case(*paths, EQUIVALENT, "order", pattern)
        for pattern in TFC_FUNCTIONS
        for paths in combinations(sorted(corpus.glob(f"tfc/{pattern}")), 2)
    ]
    return {
        "`qc`, optimised": derived("qc/*_pyzx.qc", "qc/*_tpar.qc", "qc/*_feynopt.qc"),
        "`qasm`": [
            c._replace(is_native=True) for c in (*derived("qasm/*_transpiled.qasm"), *named)
        ],
        "`tfc`, one function": realisations,
        "`tfc`, generated": list(generated_cases(folder)),
    }


def with_gate_removed(case: Case, folder: Path) -> Case:
    """Drops the first gate from the middle on that a plain simulation shows to matter."""
    circuit, rows = loaded_circuit(case.circuit), split_rows(read_text(str(case.circuit)))
    reference, path = loaded_circuit(case.reference), folder / f"faulty_{case.circuit.name}"
    middle = len(circuit.rows) // 2
    for row in (*circuit.rows[middle:], *circuit.rows[:middle]):
        path.write_text("\n".join(rows[:row] + rows[row + 1 :]), encoding="utf-8")
        question = pair(loaded_circuit(path), reference, Options(match=case.match)).question
        part = replace(question, partial=question.is_boolean)
        if Observer(part).sweep(lambda part=part: first_inputs(part.variables, 64)):
            return case._replace(circuit=path, expected=DIFFERENT)
    raise SystemExit(f"no gate of {case.circuit} matters")


def measure(case: Case, folder: Path, cap: float, skip: bool = False) -> Row:
    ours = run_revcheck(case.circuit, case.reference, cap, "--match", case.match)
    if skip or time.monotonic() - STARTED > PEER_MINUTES * 60:
        theirs = SKIPPED
    elif case.is_native:
        theirs = run_qcec_files(case.circuit, case.reference, cap)
    else:
        question = prepare(case.circuit, case.reference, Options(match=case.match)).question
        if not question.is_boolean:
            circuit, reference = aligned(question)
            question = replace(question, circuit=circuit, reference=reference)
        theirs = run_qcec(question, folder, cap)
    row = Row(case.expected, ours, theirs)
    print(case.circuit.name, case.expected, row.cell(ours), row.cell(theirs), file=sys.stderr)
    return row


def mean_ratio(rows: Iterable[Row]) -> float:
    return geometric_mean(row.ratio for row in rows if row.ratio is not None)


def corpus_table(corpus: Path, folder: Path, cap: float) -> Iterator[Row]:
    print_heading("pairs", "count", "revcheck right", "slowest (s)", "QCEC right", "ratio")
    for name, cases in corpus_cases(corpus, folder).items():
        faulty = (with_gate_removed(c, folder) for c in cases if c.expected == EQUIVALENT)
        for title, some in ((name, cases), (f"{name}, a gate removed", faulty)):
            rows, capped = [], set()
            for case in some:
                rows.append(measure(case, folder, cap, case.family in capped))
                if rows[-1].is_capped and case.family:
                    capped.add(case.family)
            ours, theirs = (sum(row[at].verdict == row.expected for row in rows) for at in (1, 2))
            slowest = f"{max(row.ours.seconds for row in rows):.2f}"
            print_row([title, len(rows), ours, slowest, theirs, f"{mean_ratio(rows):.1f}"])
            yield from rows
    print()


def written(circuit: Circuit, path: Path) -> Path:
    """OpenQASM, unless there are constants to declare."""
    path = path.with_suffix(".qc" if circuit.ports.constants else ".qasm")
    path.write_text(convert(circuit, str(path)).text)
    return path


def family_rows(families: dict[str, algorithms.Family], folder: Path, cap: float) -> Iterator[Row]:
    for name, (make, sizes, is_equivalent) in families.items():
        skip = False
        for size in sizes:
            circuit, reference = make(size)
            paths = written(circuit, folder / "first"), written(reference, folder / "second")
            case = Case(*paths, EQUIVALENT if is_equivalent else DIFFERENT)
            row = measure(case, folder, cap, skip)
            skip = skip or row.is_capped
            ours = f"{row.cell(row.ours)} ({row.ours.engine})"
            ratio = "" if row.ratio is None else f"{row.ratio:.1f}"
            gates = f"{len(circuit.gates):,} / {len(reference.gates):,}"
            print_row([name, size, len(circuit.lines), gates, ours, row.cell(row.theirs), ratio])
            yield row


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("corpus", type=Path)
    parser.add_argument("--cap", type=float, default=60, help="seconds for each run")
    args = parser.parse_args()
    peers.MEMORY_MB = MEMORY_MB
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        rows = list(corpus_table(args.corpus, folder, args.cap))
        print_heading("family", "size", "lines", "gates", "revcheck (s)", "QCEC (s)", "ratio")
        classical = list(family_rows(algorithms.LARGELY_CLASSICAL, folder, args.cap))
        rows += [*classical, *family_rows(algorithms.QUANTUM, folder, args.cap)]
    print()
    right = sum(row.ours.verdict == row.expected for row in rows)
    print_target("every verdict is right", f"{right} of {len(rows)}", right == len(rows))
    theirs = [row for row in rows if row.theirs.verdict == row.expected]
    both = sum(row.ours.verdict == row.expected for row in theirs)
    print_target("decides what QCEC decides", f"{both} of {len(theirs)}", both == len(theirs))
    mean = mean_ratio(rows)
    print_target("no slower than QCEC", f"{mean:.1f} times as fast", mean >= 1)
    mean = mean_ratio(classical)
    print_target("10 times faster with a large classical part", f"{mean:.0f} times", mean >= 10)


if __name__ == "__main__":
    main()
