"""Contracts against the same check with a reference circuit.

Target: each `@ensures` is proved in at most 3 times the time of the check against an equivalent
circuit, or in under 2 s.
"""

from __future__ import annotations

import argparse
import tempfile
from pathlib import Path

import revcheck
from benchmarks import families
from benchmarks.measuring import REVCHECK, Run, best_of, print_heading, print_row, print_target
from revcheck.formats.real.writer import write
from revcheck.model.circuit import Circuit

SUM = "@ensures b + (z << 128) == old(a) + old(b)"


def cases(corpus: Path) -> list[tuple[str, Circuit, Circuit, str, int]]:
    """A name, the circuit, an equivalent of the right circuit, the contract and the exit status."""
    cuccaro, vedral = families.adders(128)
    multiplier = families.multiplier(8)
    published, other = (revcheck.load(corpus / "real" / f"add64_{n}.real") for n in (184, 186))
    carried = "@ensures s + (cout << 64) == old(x) + old(y) + old(cin)"
    return [
        ("128-bit adder, Cuccaro", cuccaro, vedral, SUM, 0),
        ("128-bit adder, Vedral", vedral, cuccaro, SUM, 0),
        (
            "8-bit multiplier",
            multiplier,
            families.rewritten(multiplier),
            "@ensures p == old(a) * old(b)",
            0,
        ),
        ("add64_184", published, other, carried, 0),
        (
            "128-bit adder, wrong on two inputs",
            families.with_fault(cuccaro),
            vedral,
            SUM + " and a == old(a)",
            1,
        ),
    ]


def check(*files: Path) -> Run:
    return best_of(3, [REVCHECK, "check", "--no-cache", *files], cap=60)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("corpus", type=Path)
    met = []
    print_heading("circuit", "contract (s)", "reference (s)", "ratio")
    with tempfile.TemporaryDirectory() as folder:
        annotated, plain, golden = (Path(folder, f"{name}.real") for name in "abc")
        for name, circuit, reference, contract, status in cases(parser.parse_args().corpus):
            annotated.write_text(write(circuit, [contract]))
            plain.write_text(write(circuit))
            golden.write_text(write(reference))
            ours, theirs = check(annotated), check(plain, golden)
            right = ours.status == theirs.status == status
            ratio = ours.seconds / theirs.seconds
            met.append(right and (ratio <= 3 or ours.seconds < 2))
            shown = f"{ratio:.1f}" if right else f"wrong status: {ours.status}, {theirs.status}"
            print_row([name, f"{ours.seconds:.2f}", f"{theirs.seconds:.2f}", shown])
    print_target("within 3 times, or under 2 s", f"{sum(met)} of {len(met)}", all(met))


if __name__ == "__main__":
    main()
