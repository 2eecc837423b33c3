"""The time from an edit to its final status, over real standard input and output.

    python -m benchmarks.editing CORPUS [latency] [busy] [memory] [exits]

The cache is off throughout.
"""

from __future__ import annotations

import argparse
import shutil
import tempfile
import time
from collections.abc import Callable, Iterator
from pathlib import Path
from random import Random
from statistics import median, quantiles

import psutil

from benchmarks.measuring import REVCHECK, best_of, print_heading, print_row, print_target
from tests.lsp.circuits import hard_pair, random_rows, with_header
from tests.lsp.session import Session, uri_of
from tests.processes import eventually, has_ended

EDITS, PAUSED_EDITS = 60, 15
LONGEST_PAUSE = 0.8

Change = tuple[int, int, list[str]]
"""Rows from the first to the second number become these."""


class Buffer:
    """An open file that is edited at random places."""

    def __init__(self, session: Session, path: Path) -> None:
        self.session, self.path, self.random = session, path, Random(1)
        self.rows = path.read_text().splitlines()
        declared = next(row for row in self.rows if row.startswith(".variables"))
        self.lines = declared.split()[1:]
        self.longest_pause = 0.0
        self.body = self.rows.index(".begin") + 1
        started = time.perf_counter()
        session.open(path)
        self.opening = session.settle(path, "equivalent")["at"] - started

    def place(self) -> int:
        return self.random.randrange(self.body, len(self.rows) - 10)

    def gate(self) -> str:
        return "t3 " + " ".join(self.random.sample(self.lines, 3))

    def send(self, change: Change, state: str) -> tuple[float, Change]:
        """The seconds until the expected verdict, and the change that undoes this one."""
        time.sleep(self.random.uniform(0, self.longest_pause))
        first, stop, new = change
        old, self.rows[first:stop] = self.rows[first:stop], new
        started = time.perf_counter()
        self.session.edit(self.path, first, 0, stop, 0, "".join(row + "\n" for row in new))
        status = self.session.settle(self.path)
        assert status["state"] == state, (change, status)
        return status["at"] - started, (first, first + len(new), old)

    def cancelling_pair(self) -> Change:
        at = self.place()
        return at, at, [self.gate()] * 2

    def rewritten_gate(self) -> Change:
        """A gate becomes two, under each polarity of one more control."""
        while True:
            at, extra = self.place(), self.random.choice(self.lines)
            name, *operands = self.rows[at].split() or "#"
            if name[0] == "t" and not {extra, "-" + extra} & {*operands}:
                rest = " ".join(operands)
                return at, at + 1, [f"t{len(operands) + 1} {s}{extra} {rest}" for s in ("", "-")]

    def comment(self) -> Change:
        at = self.place()
        return at, at, ["# a note"]

    def deleted_gate(self) -> Change:
        while not self.rows[at := self.place()].startswith("t"):
            pass
        return at, at + 1, []

    def extra_gate(self) -> Change:
        at = self.place()
        return at, at, [self.gate()]


def timings(buffer: Buffer, rounds: int) -> dict[str, list[float]]:
    """Preserving edits stay, and breaking ones are undone."""
    found: dict[str, list[float]] = {"preserving": [], "breaking": [], "undo": [], "comment": []}
    for number in range(rounds):
        preserve = (buffer.cancelling_pair, buffer.rewritten_gate)[number % 2]
        found["preserving"].append(buffer.send(preserve(), "equivalent")[0])
        found["comment"].append(buffer.send(buffer.comment(), "equivalent")[0])
        spoil = (buffer.deleted_gate, buffer.extra_gate)[number % 2]
        seconds, undo = buffer.send(spoil(), "different")
        found["breaking"].append(seconds)
        found["undo"].append(buffer.send(undo, "equivalent")[0])
    return found


def urf3(corpus: Path, folder: Path) -> Path:
    shutil.copy(corpus / "real" / "urf3_157.real", folder)
    text = (corpus / "real" / "urf3_155.real").read_text()
    (folder / "urf3_155.real").write_text("# @reference urf3_157.real\n" + text)
    return folder / "urf3_155.real"


def wide_copy(folder: Path) -> Path:
    text = with_header(64, random_rows(64, 100_000, Random(0)))
    (folder / "original.real").write_text(text)
    (folder / "copy.real").write_text("# @reference original.real\n" + text)
    return folder / "copy.real"


def milliseconds(seconds: float) -> str:
    return f"{seconds * 1000:.1f} ms"


def latency(corpus: Path, folder: Path) -> None:
    narrow, wide = urf3(corpus, folder), wide_copy(folder)
    cold = best_of(7, [REVCHECK, "check", narrow, "--no-cache"], 60).seconds
    print_heading("Circuit", "Edit", "Median", "90th percentile", "Median with pauses")
    medians, openings = {}, []
    for name, path in (("urf3_155", narrow), ("64 lines, 100,000 gates", wide)):
        with Session(folder, cache=False) as session:
            buffer = Buffer(session, path)
            openings.append(milliseconds(buffer.opening))
            steady = timings(buffer, EDITS)
            # In a pause, lints and the search for a repair start, and the next edit meets them.
            buffer.longest_pause = LONGEST_PAUSE
            paused = timings(buffer, PAUSED_EDITS)
        for kind, times in steady.items():
            medians[path, kind] = median(times)
            figures = (median(times), quantiles(times, n=10)[-1], median(paused[kind]))
            print_row((name, kind, *map(milliseconds, figures)))
    print(f"\nOpening takes {' and '.join(openings)}; a cold check, {milliseconds(cold)}.\n")
    for kind in ("preserving", "breaking"):
        took = medians[narrow, kind]
        measured = f"{milliseconds(took)} against {milliseconds(cold)}, 1/{cold / took:.1f}"
        print_target(f"a {kind} edit in a fifth of a cold check", measured, took <= cold / 5)
        print_target(f"a {kind} edit in 30 ms", milliseconds(took), took <= 0.03)
    ratio = medians[wide, "preserving"] / medians[narrow, "preserving"]
    target = "a preserving edit on 100,000 gates within 3 times one on urf3_155"
    print_target(target, f"{ratio:.1f} times", ratio <= 3)


def busy(corpus: Path, folder: Path) -> None:
    with Session(folder, cache=False, workers=2, timeout=120) as session:
        buffer = Buffer(session, urf3(corpus, folder))
        hard = [hard_pair(folder, f"hard{number}") for number in range(3)]
        for path in hard:
            session.open(path)
        time.sleep(3)
        times = []
        for ask in requests(session, buffer):
            started = time.perf_counter()
            ask()
            times.append(time.perf_counter() - started)
            time.sleep(0.02)
        assert all(session.statuses[uri_of(path)]["state"] == "checking" for path in hard)
    measured = f"median {milliseconds(median(times))}, slowest {milliseconds(max(times))}"
    print_target("requests within 50 ms while all workers are busy", measured, max(times) <= 0.05)


def requests(session: Session, buffer: Buffer) -> Iterator[Callable[[], object]]:
    name = {"uri": uri_of(buffer.path)}
    for _ in range(50):
        where = {"line": buffer.place(), "character": 4}
        for method in ("hover", "completion", "definition"):
            yield lambda m=method, at=where: session.request(
                f"textDocument/{m}", textDocument=name, position=at
            )
        yield lambda: session.actions(buffer.path, buffer.place())
        yield lambda: session.request("textDocument/codeLens", textDocument=name)


def memory(corpus: Path, folder: Path) -> None:
    held = {}
    with Session(folder, cache=False) as session:
        buffer, server = Buffer(session, urf3(corpus, folder)), psutil.Process(session.process.pid)
        kinds = [(buffer.cancelling_pair, "equivalent"), (buffer.extra_gate, "different")]
        kinds += [(buffer.rewritten_gate, "equivalent"), (buffer.comment, "equivalent")]
        for pair in range(1, 5001):
            make, state = kinds[pair % len(kinds)]
            buffer.send(buffer.send(make(), state)[1], "equivalent")
            session.received.clear()
            if pair in (500, 5000):
                held[2 * pair] = server.memory_info().rss / 2**20
    measured = f"{held[1000]:.0f} MB after 1,000 edits, {held[10000]:.0f} MB after 10,000"
    print_target("memory grows by at most 20%", measured, held[10000] <= 1.2 * held[1000])


def exits(corpus: Path, folder: Path) -> None:
    with Session(folder, cache=False, workers=2, timeout=120) as session:
        session.open(hard_pair(folder))
        # The file's own worker, and those that race solvers for it.
        assert eventually(lambda: len(session.workers()) > 1)
        time.sleep(2)
        workers, started = session.workers(), time.perf_counter()
        session.process.kill()
        ended = all(has_ended(each.pid, 10) for each in workers)
        took = time.perf_counter() - started
    print_target(
        "workers end within 2 s of a killed server", milliseconds(took), ended and took <= 2
    )


def main() -> None:
    parts = {part.__name__: part for part in (latency, busy, memory, exits)}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("corpus", type=Path)
    parser.add_argument("parts", nargs="*", metavar="PART", help=", ".join(parts))
    args = parser.parse_args()
    for name in args.parts or parts:
        with tempfile.TemporaryDirectory() as folder:
            parts[name](args.corpus, Path(folder))


if __name__ == "__main__":
    main()
