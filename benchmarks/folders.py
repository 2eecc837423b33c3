"""A folder in one command against one command for each pair, and one Dask worker against two.

Targets: the folder of all narrow corpus pairs is at least 5 times faster, and memory does not
grow with the number of files. It takes one step first, when a worker has had enough work to repay
loading numpy and the compiled simulator, so growth is measured between two long runs.
"""

from __future__ import annotations

import argparse
import csv
import json
import os
import statistics
import tempfile
import time
from pathlib import Path

from benchmarks.local_cluster import local_cluster
from benchmarks.measuring import REVCHECK, Run, print_heading, print_row, print_target, run
from revcheck_server.batch.cluster import Cluster

Pair = tuple[Path, Path, str]


def narrow_pairs(corpus: Path) -> list[Pair]:
    with open(corpus / "pairs.tsv") as file:
        rows = [
            row for row in csv.DictReader(file, delimiter="\t") if int(row["free_inputs"]) <= 20
        ]
    return [(corpus / row["circuit"], corpus / row["reference"], row["verdict"]) for row in rows]


def fill(folder: Path, pairs: list[Pair]) -> Path:
    folder.mkdir()
    for number, (circuit, reference, _) in enumerate(pairs):
        comment = f"# @reference {reference.resolve()}\n".encode()
        (folder / f"{number:05}.real").write_bytes(comment + circuit.read_bytes())
    return folder


def check(folder: Path, pairs: list[Pair], *flags: str) -> Run:
    done = run([REVCHECK, "check", folder, "--no-cache", "--json", *flags], cap=600)
    verdicts = [result["verdict"] for result in json.loads(done.output)["results"]]
    if verdicts != [verdict for _, _, verdict in pairs]:
        raise SystemExit(f"wrong verdicts in {folder}")
    return done


def on_one_machine(scratch: Path, pairs: list[Pair]) -> None:
    together = check(fill(scratch / "once", pairs), pairs)
    apart = sum(run([REVCHECK, "check", "--no-cache", *pair[:2]], 60).seconds for pair in pairs)
    many, most = (check(fill(scratch / str(n), pairs * n), pairs * n) for n in (10, 100))
    print_heading("run", "files", "seconds", "MB")
    print_row(["one command for each pair", len(pairs), f"{apart:.1f}", ""])
    for times, done in ((1, together), (10, many), (100, most)):
        print_row(
            ["the folder", times * len(pairs), f"{done.seconds:.1f}", f"{done.megabytes:.0f}"]
        )
    ratio, growth = apart / together.seconds, most.megabytes / many.megabytes
    print_target("5 times faster", f"{ratio:.1f} times", ratio >= 5)
    print_target("flat memory", f"{growth:.2f} times for 10 times the files", growth <= 1.2)


def on_a_cluster(scratch: Path, corpus: Path, pairs: list[Pair]) -> None:
    """Solver-bound files show what workers gain; the narrow pairs show what the client costs."""
    hard = [(corpus / "real/urf2_154.real", corpus / "real/urf2_152.real", "equivalent")] * 8
    folders = fill(scratch / "hard", hard), fill(scratch / "narrow", pairs)
    print_heading(
        "workers", "8 files, xorsat (s)", f"{len(pairs)} narrow files (s)", "empty task (ms)"
    )
    for workers in (1, 2):
        with local_cluster(workers) as address:
            solving = check(folders[0], hard, "--cluster", address, "--engine", "xorsat")
            narrow = check(folders[1], pairs, "--cluster", address)
            cells = (solving.seconds, narrow.seconds, 1000 * round_trip(address))
        print_row([workers, *(f"{cell:.1f}" for cell in cells)])


def round_trip(address: str) -> float:
    times = []
    with Cluster(address, 1024) as cluster:
        for _ in range(100):
            started = time.perf_counter()
            cluster.submit(os.getpid).result()
            times.append(time.perf_counter() - started)
    return statistics.median(times)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("corpus", type=Path)
    corpus = parser.parse_args().corpus
    with tempfile.TemporaryDirectory() as scratch:
        on_one_machine(Path(scratch), narrow_pairs(corpus))
        on_a_cluster(Path(scratch), corpus, narrow_pairs(corpus))


if __name__ == "__main__":
    main()
