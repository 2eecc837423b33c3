"""Millions of gates: revcheck beside kickmix's C++ reader and simulator, and how it grows.

    python -m benchmarks.millions CORPUS [PART...]

The parts are `multiplier`, `length`, `exhaustive`, `rewritten`, `lines` and `tables`. Each takes
about a minute.
"""

from __future__ import annotations

import argparse
import json
import os
import subprocess
import sys
import tempfile
from collections.abc import Iterable
from functools import cache
from itertools import cycle, islice
from pathlib import Path
from random import Random

import numpy as np

from benchmarks import families
from benchmarks.measuring import Run, print_heading, print_row, print_target, run
from benchmarks.peers import run_revcheck, written
from revcheck.formats.kickmix.assembly import kernel_for
from revcheck.simulate import compiled

CAP = 200
_TIMED = """
import json, sys, time
seconds = []
def timed(step):
    started = time.process_time()
    result = step()
    seconds.append(time.process_time() - started)
    return result
{}
print(json.dumps(seconds))
"""
_KICKMIX = """
import kickmix
circuit = timed(lambda: kickmix.Circuit.from_file(sys.argv[1]))
simulator = kickmix.Simulator(batch_size=int(sys.argv[2]), seed=1)
simulator.use_same_registers_as(circuit)
simulator.clear_for_shot()
timed(lambda: simulator.do(circuit))
"""
_OURS = """
from revcheck import load
from revcheck.simulate.measured import SignedLines
from revcheck.simulate.patterns import uniform_patterns
circuit = timed(lambda: load(sys.argv[1]))
inputs = uniform_patterns(len(circuit.lines), int(sys.argv[2]))
for _ in "12":
    timed(lambda: SignedLines(inputs.signals, inputs.ones, 1).run(circuit.gates))
"""
_INTEGERS = """
from revcheck.base.budget import UNLIMITED
from revcheck.checking.pipeline import prepare
from revcheck.engines.classical.sim import try_every_input
from revcheck.simulate import boolean
boolean.LONG_RUN = 10**9
question = prepare(*sys.argv[1:]).question
assert timed(lambda: try_every_input(question, UNLIMITED)).verdict == "equivalent"
"""


def script(code: str, *arguments: object) -> tuple[Run, list[float]]:
    """A fresh process, and the processor time of each step that it timed."""
    done = run([sys.executable, "-c", _TIMED.format(code), *arguments], CAP)
    if done.status != 0:
        raise SystemExit(f"a measurement failed on {arguments}")
    return done, json.loads(done.output)


@cache
def modular_multiplier(corpus: Path, folder: Path) -> Path:
    subprocess.run([sys.executable, corpus / "kmx/generate.py", folder, "modmul-256"], check=True)
    return folder / "modmul-256.kmx"


def multiplier(corpus: Path, folder: Path) -> None:
    path, faulty = modular_multiplier(corpus, folder), folder / "faulty.kmx"
    text = path.read_bytes()
    cut = text.index(b"\nCCX ", text.index(b"@enter:mod_add", len(text) // 2) + 4000)
    faulty.write_bytes(text[:cut] + text[text.index(b"\n", cut + 1) :])
    theirs, ours = (
        [*map(min, *(script(code, path, 4096)[1] for _ in "12"))] for code in (_KICKMIX, _OURS)
    )
    sampled = min(script(_KICKMIX, faulty, 9024)[0].seconds for _ in "12")
    checks = [run_revcheck(faulty, None, CAP, times=1) for _ in "12"]
    checked = min(each.seconds for each in checks)
    print_heading("256-bit multiplier", "kickmix (s)", "revcheck (s)")
    print_row(["read", f"{theirs[0]:.2f}", f"{ours[0]:.2f}"])
    print_row(["4,096 inputs, with loading the kernel", "", f"{ours[1]:.2f}"])
    print_row(["4,096 inputs", f"{theirs[1]:.2f}", f"{ours[2]:.2f}"])
    print_row(["a faulty copy: 9,024 inputs, or the check", f"{sampled:.2f}", f"{checked:.2f}"])
    ratio = theirs[1] / ours[2]
    print_target("simulation is 5 times faster", f"{ratio:.1f} times", ratio >= 5)
    ratio = ours[0] / theirs[0]
    print_target("reading takes at most 3 times as long", f"{ratio:.1f} times", ratio <= 3)
    ratio, right = checked / sampled, all(each.verdict == "different" for each in checks)
    print_target("the refutation is no slower", f"{ratio:.2f} of the time", right and ratio <= 1)


def length(corpus: Path, folder: Path) -> None:
    rows = modular_multiplier(corpus, folder).read_text().splitlines()
    operations = [row for row in rows if not row.startswith(("#", "INFO", "APP", "REG"))]
    toffolis = [f"t{row.count(' ')} {row.partition(' ')[2]}" for row in rows if "CX " in row]

    def unrepeated(count: int) -> Iterable[str]:
        lines = np.random.default_rng(0).integers(0, 300, (3, count)) + np.c_[[0, 300, 600]]
        return map("CCX q{} q{} q{}".format, *lines.tolist())

    header = [".variables " + " ".join(f"q{line}" for line in range(1100))]
    kinds = {
        "multiplier.kmx": lambda count: islice(cycle(operations), count),
        "its_toffolis.real": lambda count: [*header, *islice(cycle(toffolis), count)],
        "unrepeated.kmx": unrepeated,
    }
    print_heading("loaded and sampled", "operations", "seconds", "MB", "bytes each")
    for name, make in kinds.items():
        figures = []
        for count in (10**6, 10**7):
            (path := folder / name).write_text("\n".join(make(count)))
            done, seconds = script(_OURS, path, 512)
            figures.append((sum(seconds[:2]), done.megabytes, done.megabytes * 2**20 / count))
            print_row([name, f"{count:,}", *(f"{each:.1f}" for each in figures[-1])])
        slower, larger, _ = (b / a for a, b in zip(*figures, strict=True))
        print_target("40 bytes each", f"{figures[1][2]:.0f} bytes", figures[1][2] <= 40)
        figure = f"{slower:.1f} times the time, {larger:.1f} times the memory"
        print_target("ten times the operations", figure, max(slower, larger) <= 12)


def exhaustive(corpus: Path, folder: Path) -> None:
    circuit = families.random_circuit(1000, lines=28)
    paths = written((families.rewritten(circuit), circuit), folder)
    plain = script(_INTEGERS, *paths)[1][0]
    print_heading("all 2²⁸ inputs", "seconds", "ratio")
    print_row(["Python's integers, one core", f"{plain:.2f}", "1.0"])
    ratios = []
    for jobs in (1, os.cpu_count()):
        ours = run_revcheck(*paths, CAP, "--engine", "sim", "--jobs", jobs)
        ratios.append(plain / ours.seconds * (ours.verdict == "equivalent"))
        print_row([f"`--engine sim --jobs {jobs}`", ours, f"{ratios[-1]:.1f}"])
    print_target("4 times faster on one core", f"{ratios[0]:.1f} times", ratios[0] >= 4)


def rewritten(corpus: Path, folder: Path) -> None:
    print_heading("check", "gates", "verdict", "seconds", "MB")
    pairs = {}
    for count in (200_000, 2_000_000):
        circuit = families.random_circuit(count)
        (own := folder / str(count)).mkdir()
        first, second = written((families.rewritten(circuit), circuit), own)
        pairs[count] = first, second
    _growth("copies with a tenth rewritten", pairs, "equivalent")


def _real(path: Path, lines: int, gates: Iterable[list[int]]) -> Path:
    def spelled(gate: list[int]) -> str:
        return f"t{len(gate)} " + " ".join(f"x{at}" if at >= 0 else f"-x{~at}" for at in gate)

    names = " ".join(f"x{line}" for line in range(lines))
    path.write_text("\n".join([f".variables {names}", *map(spelled, gates), ""]))
    return path


def _growth(what: str, pairs: dict[int, tuple[Path, Path]], verdict: str) -> None:
    """Compares the first and the last with growth in proportion to their sizes."""
    runs = {size: run_revcheck(*pair, CAP, times=1) for size, pair in pairs.items()}
    for size, each in runs.items():
        print_row([what, f"{size:,}", each.verdict, each, f"{each.megabytes:.0f}"])
    (small, a), *_, (large, b) = runs.items()
    worst = max(b.seconds / a.seconds, b.megabytes / a.megabytes) * small / large
    right = all(each.verdict == verdict for each in runs.values())
    print_target(f"{what} grow linearly", f"{worst:.2f} of that", right and worst <= 1.5)


def lines(corpus: Path, folder: Path) -> None:
    print_heading("check", "lines", "verdict", "seconds", "MB")
    copies: dict[str, dict[int, tuple[Path, Path]]] = {"equivalent": {}, "different": {}}
    for count in (10_000, 100_000):
        rng = Random(count)
        starts = rng.choices(range(count - 3), k=count)
        gates = [rng.sample(range(start, start + 4), 3) for start in starts]
        split = [part for a, b, c in gates for part in ([~a, b, c], [b, c])]
        reference = _real(folder / f"{count}.real", count, gates)
        for verdict, own in (
            ("equivalent", split),
            ("different", split[:count] + split[count + 1 :]),
        ):
            copies[verdict][count] = _real(folder / f"{verdict}{count}.real", count, own), reference
    _growth("proofs", copies["equivalent"], "equivalent")
    _growth("refutations", copies["different"], "different")


def tables(corpus: Path, folder: Path) -> None:
    print_heading("check", "rows", "verdict", "seconds", "MB")
    pairs = {}
    for count in (16, 17, 20):
        gates = [Random(seed).sample(range(count), 3) for seed in range(60)]
        values = np.arange(1 << count)
        for a, b, target in (count - 1 - np.array(gate) for gate in gates):
            values ^= (values >> a & values >> b & 1) << target
        rows = (f"{n:0{count}b} {value:0{count}b}\n" for n, value in enumerate(values.tolist()))
        (table := folder / f"{count}.pla").write_text(f".i {count}\n.o {count}\n{''.join(rows)}")
        pairs[1 << count] = _real(table.with_suffix(".real"), count, gates), table
    _growth("fully listed tables", pairs, "equivalent")


def main() -> None:
    parts = {
        part.__name__: part for part in (multiplier, length, exhaustive, rewritten, lines, tables)
    }
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("corpus", type=Path)
    parser.add_argument("parts", nargs="*", default=["multiplier", "exhaustive"], metavar="PART")
    args = parser.parse_args()
    if unknown := set(args.parts) - set(parts):
        parser.error(f"no part {', '.join(unknown)}")
    # That also compiles them, which happens once for an installation.
    if not (compiled.KERNEL.functions and kernel_for(10**9)):
        raise SystemExit("these measurements need numba")
    with tempfile.TemporaryDirectory() as folder:
        for name in args.parts:
            parts[name](args.corpus, Path(folder))


if __name__ == "__main__":
    main()
