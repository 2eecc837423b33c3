"""Multipliers of 32 to 256 bits, proved by blocks.

Targets: the corpus's 256-bit modular multiplier is proved, with and without tags, in 2 GB and in
twice the time that Bitwuzla takes for 8 bits, and its rare fault is found. After one block has
changed, the daemon's verdict takes at most a third of a cold check.
"""

from __future__ import annotations

import argparse
import json
import os
import queue
import subprocess
import tempfile
import threading
import time
from collections.abc import Iterator
from pathlib import Path

from benchmarks import kickmix_designs
from benchmarks.measured import bitwuzla, check, generated
from benchmarks.measuring import REVCHECK, print_heading, print_row, print_target

DESIGNS = ("horner", "rising", "halving", "montgomery", "bennett", "dividing", "square")
DESIGNS += ("schoolbook", "formula", "shor")
"""`point` and, up to 64 bits, `inverse` have files of hundreds of MB, so they run only by name."""


def against_bitwuzla(corpus: Path, folder: Path) -> None:
    names = ("modmul-8", "modmul-256", "modmul-256-flat", "modmul-256-rare", "mul-256")
    small, *wide = generated(corpus, folder, *names)
    check(wide[-1])  # The first large check on a machine compiles the simulator.
    peer = bitwuzla(small, 251, "z", "*", "x", "y")
    print_heading("circuit", "verdict", "seconds", "MB", "times Bitwuzla's 8 bits")
    print_row(["modmul-8, by Bitwuzla", peer.status, f"{peer.seconds:.1f}", "", ""])
    runs = {path.stem: check(path) for path in wide}
    for name, each in runs.items():
        verdict = {0: "equivalent", 1: "different"}.get(each.status, "unknown")
        figures = (
            f"{each.seconds:.1f}",
            f"{each.megabytes:.0f}",
            f"{each.seconds / peer.seconds:.2f}",
        )
        print_row([name, verdict, *figures])
    for name in names[1:3]:
        each, ratio = runs[name], runs[name].seconds / peer.seconds
        met = each.status == 0 and ratio <= 2 and each.megabytes <= 2048
        print_target(f"{name} in 2 GB and twice Bitwuzla's time", f"{ratio:.2f}", met)
    print_target("the rare fault is found", str(runs[names[3]].status), runs[names[3]].status == 1)
    after_changes(wide[0], runs[names[1]].seconds)


def changed_versions(text: str) -> Iterator[tuple[str, str, str]]:
    """Each differs from the one before it in one block. It comes with a title and its verdict."""
    # The lowest bit of a doubled word is 0, and so is an adder's spare top bit. Only a block's
    # lemma can know that a gate on either does nothing.
    changes = (
        ("three gates for one", "mod_add", "isub", 9, 3, "equivalent"),
        ("a new doubling", "mod_double", "isub", 0, 0, "equivalent"),
        ("a new addition", "mod_add", "iadd", 0, 0, "equivalent"),
        ("a gate lost", "mod_add", "iadd", 100, 0, "different"),
    )
    for number, (title, block, routine, later, times, verdict) in enumerate(changes, 1):
        at = text.index(f"@enter:{block}", number * len(text) // 5)
        at = text.index(f"@enter:{routine}", at)
        for _ in range(later + 1):
            at = text.index("\nCCX", at) + 1
        row = text[at : text.index("\n", at) + 1]
        text = text[:at] + row * times + text[at + len(row) :]
        yield title, text, verdict


def after_changes(path: Path, cold: float) -> None:
    """`revcheck watch` follows the file as a script rewrites one block of it."""
    text = path.read_text()
    verdicts: queue.Queue[str] = queue.Queue()
    with tempfile.TemporaryDirectory() as cache, tempfile.TemporaryDirectory() as folder:
        (own := Path(folder, path.name)).write_text(text)
        environment = {**os.environ, "REVCHECK_CACHE_DIR": cache}
        subprocess.run(
            [REVCHECK, "check", path.with_name("mul-256.kmx")], env=environment, capture_output=True
        )
        command = [REVCHECK, "watch", "--json", "--timeout", "300", folder]
        with subprocess.Popen(command, stdout=subprocess.PIPE, text=True, env=environment) as watch:
            threading.Thread(target=lambda: [*map(verdicts.put, watch.stdout)], daemon=True).start()
            try:
                verdicts.get(timeout=400)
                for name, version, verdict in changed_versions(text):
                    own.with_suffix(".new").write_text(version)
                    started = time.perf_counter()
                    own.with_suffix(".new").replace(own)
                    said = verdicts.get(timeout=400)
                    share = (time.perf_counter() - started) / cold
                    right = json.loads(said)["verdict"] == verdict
                    print_target(
                        f"{name}: a third of a cold check", f"{share:.2f}", right and share <= 1 / 3
                    )
            finally:
                watch.terminate()


def by_width(folder: Path, designs: list[str], widths: list[int]) -> None:
    print_heading("design", *(f"{width} bits (s)" for width in widths))
    for design in designs:
        cells = []
        for width in widths:
            path = kickmix_designs.write(folder, f"{design}-{width}-flat")
            each = check(path, "--timeout", 900, cap=1000)
            cells.append(f"{each.seconds:.1f}" if each.status == 0 else "no")
            path.unlink()
        print_row([design, *cells])


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("corpus", type=Path, nargs="?", help="without it, only the designs run")
    parser.add_argument("--designs", nargs="*", default=DESIGNS)
    parser.add_argument("--widths", nargs="*", type=int, default=[32, 64, 128, 256])
    args = parser.parse_args()
    with tempfile.TemporaryDirectory() as folder:
        if args.corpus:
            against_bitwuzla(args.corpus, Path(folder))
        if args.designs:
            by_width(Path(folder), args.designs, args.widths)


if __name__ == "__main__":
    main()
