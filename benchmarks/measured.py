"""Circuits that uncompute by measurement, from kickmix's builder and from the corpus.

Targets: each is proved in at most 1 GB, and a fault on one input in 2^48 is found in each wide one.
On 256-bit modular adders, revcheck is at least 2 times faster than Bitwuzla.
"""

from __future__ import annotations

import argparse
import sys
import tempfile
from pathlib import Path
from random import Random
from statistics import geometric_mean

from benchmarks.measuring import REVCHECK, Run, best_of, print_heading, print_row, print_target, run

WIDE = ("add-2048", "tightadd-2048", "less-2048", "modadd-256", "lookup-256", "gfmul-128")
NARROW = ("gfinv-16",)
SECP256K1, P256 = 2**256 - 2**32 - 977, 2**256 - 2**224 + 2**192 + 2**96 - 1


def generated(corpus: Path, folder: Path, *names: str) -> list[Path]:
    done = run([sys.executable, corpus / "kmx" / "generate.py", folder, *names], cap=600)
    if done.status != 0:
        raise SystemExit("the corpus's generate.py failed; is kickmix installed?")
    return [folder / f"{name}.kmx" for name in names]


def with_rare_fault(path: Path) -> Path:
    """Where the generator adds none: flips qubit 256 on one value of the first 48."""
    value, spare = Random(48).getrandbits(48), 10_000
    rows = [f"X q{at}" for at in range(48) if not value >> at & 1] + [f"CX q0 q{spare}"]
    rows += [f"CCX q{at} q{spare + at - 1} q{spare + at}" for at in range(1, 48)]
    path.write_text(
        path.read_text() + "\n".join([*rows, f"CX q{spare + 47} q256", *rows[::-1], ""])
    )
    return path


def check(*arguments: object, cap: float = 300) -> Run:
    return best_of(3, [REVCHECK, "check", "--no-cache", *arguments], cap)


def bitwuzla(path: Path, modulus: int, *claim: str, cap: float = 300) -> Run:
    return run([sys.executable, "-m", "benchmarks.bitwuzla_peer", path, modulus, *claim], cap)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("corpus", type=Path)
    corpus = parser.parse_args().corpus
    with tempfile.TemporaryDirectory() as name:
        folder, proofs, faults = Path(name), [], []
        print_heading("circuit", "proved (s)", "MB", "rare fault found (s)")
        for family in (*WIDE, *NARROW):
            names = [family, *[f"{family}-rare"] * (family in WIDE)]
            paths = generated(corpus, folder, *names)
            if paths[1:] and paths[0].read_bytes() == paths[1].read_bytes():
                with_rare_fault(paths[1])
            right, *wrong = map(check, paths)
            proofs.append(right.status == 0 and right.megabytes <= 1024)
            faults += [each.status == 1 for each in wrong]
            found = [f"{each.seconds:.1f}" if each.status == 1 else "no" for each in wrong]
            seconds = f"{right.seconds:.1f}" if right.status == 0 else "no"
            print_row([family, seconds, f"{right.megabytes:.0f}", *(found or [""])])
        print_target("proved in 1 GB", f"{sum(proofs)} of {len(proofs)}", all(proofs))
        print_target("rare faults found", f"{sum(faults)} of {len(faults)}", all(faults))

        print_heading("modular adder", "revcheck (s)", "Bitwuzla (s)", "ratio")
        adders = [(folder / "modadd-256.kmx", P256, "y", "+", "x")]
        for stem, operator in (("add", "+"), ("add_fast", "+"), ("sub_fast", "-")):
            adders.append(
                (corpus / "kmx" / f"secp256k1_mod_{stem}.kmx", SECP256K1, "acc", operator, "a")
            )
        ratios = []
        for path, p, target, operator, other in adders:
            flags = ["--requires", f"{target} < {p} and {other} < {p}", "--clean", other]
            flags += ["--ensures", f"{target} == (old({target}) {operator} {other}) % {p}"]
            ours = check(path, *flags * (path.parent != folder))
            theirs = bitwuzla(path, p, target, operator, target, other)
            if ours.status != 0 or theirs.status not in (0, None):
                raise SystemExit(f"{path.name}: statuses {ours.status} and {theirs.status}")
            ratios.append(theirs.seconds / ours.seconds)
            print_row(
                [path.stem, f"{ours.seconds:.2f}", f"{theirs.seconds:.2f}", f"{ratios[-1]:.1f}"]
            )
        mean = geometric_mean(ratios)
        print_target("2 times faster than Bitwuzla", f"{mean:.1f}", mean >= 2)


if __name__ == "__main__":
    main()
