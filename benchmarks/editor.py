"""Hover, completion and the diagram on urf4_187, against a cold check of it.

    python -m benchmarks.editor CORPUS [requests] [diagram]

`requests` talks to the server over standard input and output. `diagram` packages the extension
and drives it in real VS Code, as `make test-editor` does.
"""

from __future__ import annotations

import argparse
import shutil
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from pathlib import Path
from random import Random
from statistics import median, quantiles
from typing import Any

from benchmarks.editing import milliseconds
from benchmarks.measuring import REVCHECK, best_of, print_heading, print_row, print_target
from tests.lsp.session import Session, uri_of

REQUESTS = 100
OPENINGS = 5

_STAMP_KEYS = 'addEventListener("keydown", () => { window.pressedAt = Date.now(); }, true)'
_MARKS = "performance.getEntriesByType('mark').map((m) => performance.timeOrigin + m.startTime)"
# For each frame: how long it took, and whether the drawing reached the edge of the view.
_SCROLL = """async (scroller, [across, down]) => {
  const frames = [];
  for (let last = await new Promise(requestAnimationFrame); frames.length < 240; ) {
    scroller.scrollBy(across, down);
    const now = await new Promise(requestAnimationFrame);
    const box = (id) => document.getElementById(id).getBoundingClientRect();
    const [tile, view, wires] = [box("tile"), box("scroller"), box("wires")];
    const bottom = Math.min(view.bottom, wires.bottom) - 10;
    frames.push([now - last, tile.right >= box("outputs").left && tile.bottom >= bottom]);
    last = now;
  }
  return frames;
}"""


def requests(path: Path, cold: float) -> None:
    rows = path.read_text().splitlines()
    gates = [row for row, text in enumerate(rows) if text.startswith("t3")]
    name, random = {"uri": uri_of(path)}, Random(0)
    medians: dict[str, list[float]] = {"hover": [], "completion": []}
    print_heading("Request", "Circuit", "First", "Median", "90th percentile")
    with Session(path.parent, cache=False) as session:
        session.open(path)
        for state in ("equivalent", "different"):
            if state == "different":
                middle = gates[len(gates) // 2]
                session.edit(path, middle, 0, middle + 1, 0, "\n")
            session.settle(path, state)
            # A reader takes longer than the search for a repair or for cheaper gates.
            time.sleep(2)
            for method, found in medians.items():
                times = []
                for row in random.sample(gates, REQUESTS):
                    at = {"line": row, "character": 3}
                    started = time.perf_counter()
                    answer = session.request(
                        f"textDocument/{method}", textDocument=name, position=at
                    )
                    times.append(time.perf_counter() - started)
                    assert answer
                found.append(median(times))
                figures = (times[0], median(times), quantiles(times, n=10)[-1])
                print_row((method, state, *map(milliseconds, figures)))
    for method, found in medians.items():
        measured = f"{milliseconds(max(found))}, 1/{cold / max(found):.0f} of it"
        print_target(f"{method} in a tenth of a cold check", measured, max(found) < cold / 10)


def diagram(path: Path, cold: float) -> None:
    root = Path(__file__).parents[1]
    subprocess.run(["make", "vsix", "editor-programs"], cwd=root, stdout=sys.stderr, check=True)
    from tests.editor.workbench import vscode

    settings = {"revcheck.server.path": REVCHECK, "revcheck.suggestCheaper": False}
    with (
        tempfile.TemporaryDirectory() as home,
        vscode(Path(home), path.parent, settings, size=(1600, 900)) as editor,
    ):
        first, *later = (_opening(editor, path.name, "Equivalent") for _ in range(OPENINGS))
        scrolls = {"urf4_187, 40 px across": _scrolling(editor, 40, 0)}
        _opening(editor, "alu_318.real", "No reference")
        scrolls["alu_318, 40 px across and 30 px down"] = _scrolling(editor, 40, 30)

    usual = [median(times) for times in zip(*later, strict=True)]
    print_heading("Diagram of urf4_187", "VS Code loads the page", "The gates are painted")
    print_row(("first in a new browser profile", *map(milliseconds, first)))
    print_row((f"median of the next {len(later)}", *map(milliseconds, usual)))
    print()
    print_heading("Scrolling, per frame", "Median frame", "95th percentile", "Frames with a gap")
    for name, cells in scrolls.items():
        print_row((name, *cells))
    for name, took in (
        ("from the key, the first time", first[1]),
        ("from the key, later", usual[1]),
        ("from the loaded page, the slowest", max(b - a for a, b in (first, *later))),
    ):
        measured = f"{milliseconds(took)}, {took / cold:.1f} times"
        print_target(f"first paint within three cold checks, {name}", measured, took < 3 * cold)


def _opening(editor: Any, name: str, status: str) -> tuple[float, float]:
    """Seconds from the key that opens a new diagram to its page, and to its painted gates."""
    editor.close_editors()
    editor.open(name)
    editor.wait_until(lambda: status in "".join(editor.status.all_inner_texts()))
    editor.focus_text()
    editor.page.wait_for_timeout(1500)
    editor.page.evaluate(_STAMP_KEYS)
    editor.press("Control+k", "v")
    # Playwright's own waiting would take processor time from what is measured.
    editor.page.wait_for_timeout(1500)
    body = editor.diagram.locator("body")
    editor.wait_until(lambda: len(body.evaluate(_MARKS)) == 2)
    pressed = editor.page.evaluate("window.pressedAt")
    started, painted = body.evaluate(_MARKS)
    return (started - pressed) / 1000, (painted - pressed) / 1000


def _scrolling(editor: Any, across: int, down: int) -> list[str]:
    frames = editor.diagram.locator("#scroller").evaluate(_SCROLL, [across, down])
    times = [took / 1000 for took, _ in frames]
    gaps = sum(not covered for _, covered in frames)
    figures = (median(times), quantiles(times, n=20)[-1])
    return [*map(milliseconds, figures), f"{gaps} of {len(frames)}"]


def main() -> None:
    parts: dict[str, Callable[[Path, float], None]] = {"requests": requests, "diagram": diagram}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("corpus", type=Path)
    parser.add_argument("parts", nargs="*", metavar="PART", help=", ".join(parts))
    args = parser.parse_args()
    with tempfile.TemporaryDirectory() as folder:
        shutil.copy(args.corpus / "real" / "urf4_187.real", Path(folder, "original.real"))
        shutil.copy(args.corpus / "real" / "alu_318.real", folder)
        path = Path(folder, "urf4_187.real")
        text = (args.corpus / "real" / path.name).read_text()
        path.write_text("# @reference original.real\n" + text)
        references = (Path(folder, "original.real"), args.corpus / "pla" / "urf4_89.pla")
        checks = [best_of(7, [REVCHECK, "check", path, r, "--no-cache"], 60) for r in references]
        assert [check.status for check in checks] == [0, 1], checks
        cold = min(check.seconds for check in checks)
        print(f"A cold check against a copy or urf4_89.pla, the faster: {milliseconds(cold)}")
        for name in args.parts or parts:
            print()
            parts[name](path, cold)


if __name__ == "__main__":
    main()
