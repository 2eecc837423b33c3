"""Single engines: the comparisons of the papers, and the time limit.

Targets: `xorsat` proves the urf2 and hwb9 pairs. Every engine stops within a second of `--timeout`.
"""

from __future__ import annotations

import argparse
import tempfile
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

from benchmarks import families
from benchmarks.measuring import print_heading, print_row, print_target
from benchmarks.peers import geometric_mean, run_revcheck, written

CARE = Path(__file__).parents[1] / "examples" / "care"
XOR_PAIRS = (
    "urf2 152 154",
    "hwb9 123 122",
    "urf5 158 159",
    "urf1 149 151",
    "urf3 155 157",
    "urf6 160 281",
)
TABLE_1 = (
    ("0410184 170 169", 0.01, 0.05),
    ("add16 175 174", 0.02, 0.08),
    ("add32 185 183", 0.03, 0.29),
    ("add64 186 184", 0.12, 1.12),
    ("alu-v0 27 26", 0.01, 0.00),
    ("alu-v1 29 28", 0.00, 0.00),
    ("alu-v2 30 33", 0.00, 0.00),
    ("alu-v3 35 34", 0.00, 0.00),
    ("alu-v4 36 37", 0.00, 0.00),
    ("c2 182 181", 0.08, 0.52),
    ("urf1 149 151", 5.05, 32.10),
    ("urf2 152 154", 1.09, 3.82),
    ("urf3 155 157", 22.71, 86.81),
    ("urf5 158 159", 3.32, 19.15),
    ("urf6 160 160", 97.95, None),
    ("cnt3-5 179 180", 0.64, 0.43),
    ("decod24-v2 43 44", 0.00, 0.00),
    ("hwb4 52 49", 0.00, 0.01),
    ("hwb5 55 53", 0.00, 0.02),
    ("hwb6 56 58", 0.01, 0.03),
    ("hwb7 62 60", 0.04, 0.14),
    ("hwb8 116 115", 0.26, 1.02),
    ("hwb9 123 122", 1.89, 6.28),
    ("mod10 171 176", 0.00, 0.00),
    ("mod8-10 178 177", 0.00, 0.01),
    ("rd53 135 134", 0.00, 0.01),
    ("sym9 146 147", 0.02, 0.02),
)
"""The equivalent pairs of Wille, Große, Miller and Drechsler, with their QMDD and SAT seconds.

Three of the `alu` files keep the wrong output, so they come first and not as the reference.
"""


def files(corpus: Path, pair: str) -> tuple[str, list[Path]]:
    stem, first, second = pair.split()
    paths = [corpus / "real" / f"{stem}_{number}.real" for number in (first, second)]
    return f"{stem}_{first} / {second}", paths


def xor_against_plain(corpus: Path, cap: float) -> None:
    """Each solver has one core, and both run at the same time."""
    print_heading("pair", "`sat` (s)", "`xorsat` (s)", "ratio")
    ratios, proved = [], []
    for pair in XOR_PAIRS:
        name, paths = files(corpus, pair)
        with ThreadPoolExecutor(2) as threads:
            runs = [
                threads.submit(run_revcheck, *paths, cap, "--engine", engine, "--jobs", 1, times=1)
                for engine in ("sat", "xorsat")
            ]
        plain, xor = (each.result() for each in runs)
        proved.append(xor.verdict == "equivalent")
        if both := plain.decided and xor.decided:
            ratios.append(plain.seconds / xor.seconds)
        print_row([name, plain, xor, f"{ratios[-1]:.1f}" if both else ""])
    print_row(["geometric mean", "", "", f"{geometric_mean(ratios):.1f}"])
    print_target("xorsat proves urf2 and hwb9", f"{sum(proved[:2])} of 2", all(proved[:2]))


def table_1(corpus: Path) -> None:
    print_heading("pair", "option", "revcheck (s)", "paper, QMDD (s)", "paper, SAT (s)")
    proved = []
    for pair, qmdd, sat in TABLE_1:
        name, paths = files(corpus, pair)
        care = CARE / f"{pair.split()[0]}.pla"
        options = ["--care", care] if care.exists() else []
        ours = run_revcheck(*paths, 60, *options)
        if ours.verdict == "different":
            options += ["--match", "search"]
            ours = run_revcheck(*paths, 60, *options)
        proved.append(ours.verdict == "equivalent")
        shown = " ".join(f"`{each}`" for each in options[::2]).replace("match", "match search")
        theirs = "timeout" if sat is None else f"{sat:.2f}"
        print_row([name, shown, ours if proved[-1] else ours.verdict, f"{qmdd:.2f}", theirs])
    print_target("the pairs of Table 1 are proved", f"{sum(proved)} of {len(proved)}", all(proved))


def time_limit(folder: Path, limit: int = 3) -> None:
    paths = written(families.beyond_reach(24), folder)
    late = {
        engine: run_revcheck(*paths, 60, "--engine", engine, "--timeout", limit, times=1).seconds
        - limit
        for engine in ("auto", "sim", "xorsat", "sat", "sweep", "bdd")
    }
    worst = max(late, key=late.__getitem__)
    figure = f"{late[worst]:.2f} s late at most ({worst}), start-up included"
    print_target("--timeout holds within a second", figure, late[worst] <= 1)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("corpus", type=Path)
    parser.add_argument("--cap", type=float, default=60, help="seconds for `sat` and `xorsat`")
    args = parser.parse_args()
    xor_against_plain(args.corpus, args.cap)
    table_1(args.corpus)
    with tempfile.TemporaryDirectory() as folder:
        time_limit(Path(folder))


if __name__ == "__main__":
    main()
