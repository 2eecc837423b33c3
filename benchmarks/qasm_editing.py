"""An edit in OpenQASM against one in a .real file with as many gates, through the server.

    python -m benchmarks.qasm_editing [--gates N ...] [--edits N]

Each file is opened as a copy of its reference, on 64 lines. The cache is off.
"""

from __future__ import annotations

import argparse
import tempfile
import time
from collections.abc import Callable
from pathlib import Path
from random import Random
from statistics import median
from typing import NamedTuple

from benchmarks.editing import milliseconds
from benchmarks.measuring import print_heading, print_row, print_target
from tests.lsp.session import Session

WIDTH = 64
_REAL = f".variables {' '.join(f'x{n}' for n in range(WIDTH))}\n.begin"
_QASM = f'OPENQASM 2.0;\ninclude "qelib1.inc";\nqreg q[{WIDTH}];'


class Kind(NamedTuple):
    extension: str
    comment: str
    head: str
    tail: str
    gates: Callable[[Random], tuple[str, str]]
    """A row, and the one that undoes it."""
    is_classical: bool = True


def _toffoli(spelling: str) -> Callable[[Random], tuple[str, str]]:
    return lambda random: (row := spelling.format(*random.sample(range(WIDTH), 3)), row)


def _transpiled(random: Random) -> tuple[str, str]:
    (a, b), angle = random.sample(range(WIDTH), 2), random.uniform(-3, 3)
    rotation = f"rz({angle!r}) q[{a}];", f"rz({-angle!r}) q[{a}];"
    others = (f"sx q[{a}];", f"sxdg q[{a}];"), (f"cx q[{a}],q[{b}];",) * 2
    return random.choice((rotation, rotation, *others))


KINDS = {
    ".real": Kind(".real", "#", _REAL, ".end", _toffoli("t3 x{} x{} x{}")),
    "OpenQASM": Kind(".qasm", "//", _QASM, "", _toffoli("ccx q[{}],q[{}],q[{}];")),
    "OpenQASM with floats": Kind(".qasm", "//", _QASM, "", _transpiled, False),
}


def timings(kind: Kind, size: int, edits: int, folder: Path) -> dict[str, float]:
    """Medians. An edit that breaks the circuit is undone."""
    random, path = Random(0), folder / f"copy{kind.extension}"
    text = "\n".join([kind.head, *(kind.gates(random)[0] for _ in range(size)), kind.tail, ""])
    (folder / f"original{kind.extension}").write_text(text)
    path.write_text(f"{kind.comment} @reference original{kind.extension}\n{text}")
    found: dict[str, list[float]] = {}
    with Session(folder, cache=False) as session:

        def send(name: str, first: int, stop: int, rows: list[str], state: str) -> None:
            started = time.perf_counter()
            session.edit(path, first, 0, stop, 0, "".join(row + "\n" for row in rows))
            status = session.settle(path)
            assert status["state"] == state, (rows, status)
            found.setdefault(name, []).append(status["at"] - started)

        session.open(path)
        session.settle(path, "equivalent")
        for _ in range(edits):
            at = random.randrange(10, size)
            send("preserving", at, at, [*kind.gates(random)], "equivalent")
            send("comment", at, at, [f"{kind.comment} a note"], "equivalent")
            if kind.is_classical:
                send("breaking", at, at, [kind.gates(random)[0]], "different")
                send("undo", at, at + 1, [], "equivalent")
    return {name: median(times) for name, times in found.items()}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--gates", type=int, nargs="+", default=[10_000, 100_000])
    parser.add_argument("--edits", type=int, default=20)
    args, worst = parser.parse_args(), 0.0
    print_heading("Gates", "File", "Edit", "Median", "Against .real")
    for size in args.gates:
        base: dict[str, float] = {}
        for name, kind in KINDS.items():
            with tempfile.TemporaryDirectory() as folder:
                medians = timings(kind, size, args.edits, Path(folder))
            base = base or medians
            for edit, took in medians.items():
                worst = max(worst, ratio := took / base[edit])
                print_row((f"{size:,}", name, edit, milliseconds(took), f"{ratio:.1f}"))
    print_target("an edit within 3 times one in a .real file", f"{worst:.1f} times", worst <= 3)


if __name__ == "__main__":
    main()
