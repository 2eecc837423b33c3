"""How long a repair takes.

Targets: a repair of urf3_155 or urf4_187 takes at most 3 times as long as checking it, in under 300
MB; the time grows linearly from 1,000 to 100,000 gates, as do time and memory from 10,000 to
100,000 lines; and each faulty circuit that others wrote gets a repair or a true explanation. The
experiment of Tague et al. is repeated as well.
"""

from __future__ import annotations

import argparse
import json
import time
from collections.abc import Callable
from dataclasses import replace
from math import log
from pathlib import Path
from random import Random
from statistics import mean, median
from tempfile import TemporaryDirectory

import revcheck
from benchmarks.faults import FAULTS, naive_repair, seeded
from benchmarks.measuring import REVCHECK, best_of, print_heading, print_row, print_target, run
from revcheck.base.budget import Budget
from revcheck.checking.pipeline import loaded_circuit, prepare
from revcheck.formats.real import writer
from revcheck.model.circuit import Circuit, plain_circuit
from revcheck.model.gates import Gate, toffoli
from revcheck.repairs import meet_in_the_middle, pidd
from revcheck.repairs.fault_simulation import Probe
from revcheck.repairs.libraries import LIBRARIES

RATIO, MEGABYTES, EXPONENT = 3, 300, 1.1
SIZES = (1_000, 3_000, 10_000, 30_000, 100_000)
WIDTHS = (10_000, 30_000, 100_000)
ERRONEOUS = {
    "3_17_13": "real/3_17_13.real",
    "hwb8_114": "real/hwb8_114.real",
    "mod5adder_306": "wild/qcec_mod5adder_306_alternative.real",
    "test": "wild/qcec_test_original.real",
}


def write_table(circuit: Circuit, path: Path) -> Path:
    """The circuit's truth table: a reference that has no gates to compare."""
    width, names = len(circuit.lines), " ".join(circuit.lines)
    rows = (f"{image:0{width}b}" for image in pidd.permutation_of(circuit.gates, width))
    head = [f".numvars {width}", f".variables {names}", ".begin"]
    path.write_text("\n".join([*head, *rows, ".end", ""]))
    return path


def write_faulty(circuit: Circuit, fault: str, path: Path, seed: int = 0) -> Path:
    random = Random(f"{len(circuit.gates)} {fault} {seed}")
    for _ in range(100):
        gates = seeded(circuit.gates, len(circuit.lines), fault, random)
        faulty = replace(circuit, gates=tuple(gates or circuit.gates))
        if revcheck.check(faulty, circuit).verdict == "different":
            path.write_text(writer.write(faulty))
            return path
    raise ValueError(f"no {fault} changes {circuit.path}")


def against_a_check(corpus: Path, folder: Path) -> None:
    """Whole commands. The check is that of the right circuit, which has nothing to explain."""
    *local, distant = FAULTS
    cases = {"one place": [(f, 0) for f in local], "far apart": [(distant, n) for n in range(10)]}
    columns = ("check s", "median fix s", "slowest fix s", f"within {RATIO} times", "MB")
    print_heading("circuit", "reference", "fault", *columns)
    ratios, peak = {name: [] for name in cases}, 0.0
    for name, other in (("urf3_155", "urf3_157"), ("urf4_187", None)):
        path = corpus / "real" / f"{name}.real"
        circuit = loaded_circuit(path)
        table = write_table(circuit, folder / "table.spec")
        reference = path.with_stem(other) if other else table
        for group, faults in cases.items():
            checks, fixes = [], []
            for fault, seed in faults:
                faulty = write_faulty(circuit, fault, folder / "faulty.real", seed)
                checks.append(best_of(3, [REVCHECK, "check", path, reference, "--no-cache"], 20))
                fixes.append(best_of(3, [REVCHECK, "fix", faulty, reference], 20))
            if any(each.status != 0 for each in checks + fixes):
                raise SystemExit(f"{name} was not proved, or not repaired")
            check, times = median(each.seconds for each in checks), [each.seconds for each in fixes]
            ratios[group] += [each / check for each in times]
            within = f"{sum(each <= RATIO * check for each in times)} of {len(times)}"
            megabytes = max(each.megabytes for each in fixes)
            peak = max(peak, megabytes)
            seconds = (f"{each:.2f}" for each in (check, median(times), max(times)))
            print_row((name, other or "its table", group, *seconds, within, f"{megabytes:.0f}"))
    for group, found in ratios.items():
        measured = f"median {median(found):.1f}, at most {max(found):.1f}"
        print_target(f"at most {RATIO} times a check, {group}", measured, max(found) <= RATIO)
    print_target(f"under {MEGABYTES} MB", f"{peak:.0f} MB", peak < MEGABYTES)


def random_circuit(lines: int, count: int, random: Random) -> Circuit:
    operands = (random.sample(range(lines), random.randint(1, min(4, lines))) for _ in range(count))
    gates = [toffoli(each[1:], each[0]) for each in operands]
    return plain_circuit([f"x{line}" for line in range(lines)], gates)


def timed(work: Callable[[], object]) -> tuple[float, object]:
    started = time.process_time()
    result = work()
    return time.process_time() - started, result


def growth(folder: Path) -> None:
    """`revcheck.repair` on files: reading, the check, the search and the proofs."""
    faults = ("missing gate", "extra gate", "wrong control", "neighbours interchanged")
    print_heading("gates", "repair s", "µs per gate")
    times = []
    for size in SIZES:
        circuit = random_circuit(10, size, Random(size))
        table = write_table(circuit, folder / "table.spec")
        seconds = []
        for fault in faults:
            path = write_faulty(circuit, fault, folder / "faulty.real")
            took, fixes = timed(lambda: revcheck.repair(path, table).fixes)  # noqa: B023
            assert fixes, f"{fault} among {size} gates is not repaired"
            seconds.append(took)
        times.append(median(seconds))
        print_row((f"{size:,}", f"{times[-1]:.3f}", f"{1e6 * times[-1] / size:.1f}"))
    # The last factor of ten decides, since fixed costs flatter the first.
    exponent = max(log(times[-1] / times[at]) / log(SIZES[-1] / SIZES[at]) for at in (0, 2))
    print_target("linear growth", f"exponent {exponent:.2f}", exponent <= EXPONENT)


def many_lines(folder: Path) -> None:
    """Whole commands. The reference has its first layer reversed, so no gate list is copied."""
    print_heading("lines", "garbage", "fix s", "MB")
    exponents = []
    for garbage in (False, True):
        runs = []
        for width in WIDTHS:
            first = [toffoli((line,), line + 1) for line in range(0, width - 1, 2)]
            second = [toffoli((line, line + 1), line + 2) for line in range(0, width - 2, 3)]
            right = plain_circuit([f"x{line}" for line in range(width)], first[::-1] + second)
            mask = (True, *[False] * (width - 1)) if garbage else None
            right = replace(right, ports=right.ports._replace(garbage=mask))
            del second[len(second) // 2]
            paths = folder / "faulty.real", folder / "right.real"
            for path, gates in zip(paths, (first + second, right.gates), strict=True):
                path.write_text(writer.write(replace(right, gates=tuple(gates))))
            runs.append(done := run([REVCHECK, "fix", *paths, "--jobs", 1, "--timeout", 200], 220))
            if done.status != 0:
                raise SystemExit(f"the circuit of {width:,} lines was not repaired")
            print_row((f"{width:,}", garbage, f"{done.seconds:.1f}", f"{done.megabytes:.0f}"))
        ratios = runs[-1].seconds / runs[0].seconds, runs[-1].megabytes / runs[0].megabytes
        exponents += [log(ratio) / log(WIDTHS[-1] / WIDTHS[0]) for ratio in ratios]
    worst = max(exponents)
    print_target("time and memory linear in the lines", f"exponent {worst:.2f}", worst <= EXPONENT)


def _by_naive(circuit: Circuit, right: Circuit, library: list[Gate]) -> bool:
    return naive_repair(circuit.gates, right.gates, library, len(circuit.lines)) is not None


def _by_pidd(circuit: Circuit, right: Circuit, library: list[Gate]) -> bool:
    lines = len(circuit.lines)
    functions = {gate: pidd.permutation_of([gate], lines) for gate in library}
    steps = [functions[gate] for gate in circuit.gates]
    almost = pidd.AlmostEqual(steps, 1 << lines, pidd.missing_gate(steps, [*functions.values()]))
    return pidd.permutation_of(right.gates, lines) in almost


def _by_auto(circuit: Circuit, right: Circuit, library: list[Gate]) -> bool:
    question = prepare(circuit, right).question
    probe = Probe(question, len(circuit.lines), Budget.of(60))
    found = meet_in_the_middle.single_faults(probe, LIBRARIES["mct"])
    return any(start == stop for (start, stop, _), *_ in found)


def experiment() -> None:
    """Is one positive Toffoli gate missing? Without reading, ranking or a proof."""
    methods = {"naive": _by_naive, "pidd": _by_pidd, "auto": _by_auto}
    print_heading("lines", "gates", *(f"{name} ms" for name in methods))
    agreed = []
    for lines in (2, 3, 4):
        library = list(pidd.library_gates(LIBRARIES["mct"], lines))
        for size in (20, 100, 300, 1000):
            random = Random(f"{lines} {size}")
            whole, other = (
                plain_circuit("abcd"[:lines], random.choices(library, k=size + 1)) for _ in range(2)
            )
            gates = seeded(whole.gates, lines, "missing gate", random)
            circuit = replace(whole, gates=tuple(gates or ()))
            cells = {name: [] for name in methods}
            for right in (whole, other):
                answers = set()
                for name, method in methods.items():
                    took, answer = timed(lambda: method(circuit, right, library))  # noqa: B023
                    cells[name].append(f"{1000 * took:,.{int(took < 0.01)}f}")
                    answers.add(answer)
                agreed.append(len(answers) == 1)
            print_row((lines, f"{size:,}", *(" / ".join(each) for each in cells.values())))
    print_target("the three methods agree", f"on {mean(agreed):.0%}", all(agreed))


def erroneous(corpus: Path) -> None:
    print_heading("circuit", "reference", "s", "outcome")
    answered = 0
    for name, reference in ERRONEOUS.items():
        path = corpus / "wild" / f"qcec_{name}_erroneous.real"
        done = run([REVCHECK, "fix", path, corpus / reference, "--timeout", 20, "--json"], 30)
        found = json.loads(done.output or "{}")
        errors = [each for each in found.get("problems", ()) if each["code"] == "syntax"]
        outcomes = [fix["title"] for fix in found.get("fixes", ())]
        outcomes += [f"syntax error on line {each['line']}: {each['message']}" for each in errors]
        answered += bool(outcomes)
        outcomes.append((found.get("repair") or found).get("reason", "no answer"))
        print_row((path.stem, Path(reference).stem, f"{done.seconds:.1f}", outcomes[0]))
    total = len(ERRONEOUS)
    print_target("repaired or explained", f"{answered} of {total}", answered == total)


def main() -> None:
    parts = ("check", "growth", "lines", "experiment", "erroneous")
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("corpus", type=Path)
    parser.add_argument("--parts", nargs="+", choices=parts, default=parts)
    args = parser.parse_args()
    with TemporaryDirectory() as name:
        steps = {
            "check": lambda: against_a_check(args.corpus, Path(name)),
            "growth": lambda: growth(Path(name)),
            "lines": lambda: many_lines(Path(name)),
            "experiment": experiment,
            "erroneous": lambda: erroneous(args.corpus),
        }
        for part in args.parts:
            steps[part]()
            print()


if __name__ == "__main__":
    main()
