"""How soon the server has a verdict after a script rewrites a large file, against a cold check.

    python -m benchmarks.generated CIRCUIT.kmx

The circuit needs a contract that it keeps. The cache is off throughout.
"""

from __future__ import annotations

import argparse
import tempfile
import time
from pathlib import Path

import psutil

from benchmarks.measuring import print_heading, print_row
from benchmarks.peers import run_revcheck
from tests.circuits import real_text
from tests.lsp import session as sessions
from tests.lsp.session import Session, uri_of


def needed_gate(text: bytes, timeout: float) -> tuple[int, int]:
    """The bounds of the first Toffoli gate past the middle whose loss breaks the contract."""
    start = text.rindex(b"\nCCX ") // 2
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "faulty.kmx")
        while True:
            start = text.index(b"\nCCX ", start) + 1
            stop = text.index(b"\n", start) + 1
            path.write_bytes(text[:start] + text[stop:])
            if run_revcheck(path, None, timeout, times=1).verdict == "different":
                return start, stop


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("circuit", type=Path)
    parser.add_argument("--timeout", type=float, default=60)
    arguments = parser.parse_args()
    sessions.PATIENCE = 2 * arguments.timeout
    text = arguments.circuit.read_bytes()
    middle, stop = needed_gate(text, arguments.timeout)
    versions = {
        "first": text,
        "the same again": text,
        "a gate twice more": text[:middle] + text[middle:stop] * 2 + text[middle:],
        "a gate less": text[:middle] + text[stop:],
    }
    with tempfile.TemporaryDirectory() as name:
        path, small = Path(name, arguments.circuit.name), Path(name, "small.real")
        with Session(Path(name), cache=False, timeout=arguments.timeout) as session:
            session.open(small, real_text("a", "t1 a", "# @ensures a != old(a)"))
            session.settle(small)
            print_heading("version", "verdict", "engine", "seconds", "slowest edit", "server MB")
            for title, content in versions.items():
                path.write_bytes(content)
                started, slowest = time.perf_counter(), 0.0
                while True:
                    status = session.statuses.get(uri_of(path))
                    if status and status["at"] > started and status["state"] != "checking":
                        break
                    time.sleep(0.5)
                    edited = time.perf_counter()
                    session.edit(small, 3, 0, 3, 0, "t1 a\n")
                    slowest = max(slowest, session.settle(small)["at"] - edited)
                memory = psutil.Process(session.process.pid).memory_info().rss >> 20
                times = (f"{each:.2f}" for each in (status["at"] - started, slowest))
                print_row((title, status["state"], status["engine"], *times, memory))


if __name__ == "__main__":
    main()
