"""Synthesis against Table III of Zulehner and Wille, One-Pass Design of Reversible Circuits.

Targets, over its 69 functions, in at most 120 s and 4 GB each, with every result proved:

- On the fewest lines: a circuit for all, and a T-depth at least 5 times lower in the geometric mean
  than the better of the paper's two minimum-line columns.
- On the lines of the paper's heuristic: a T-depth at least 5 times lower than that column's.

Every file is also run by `benchmarks.literal`, which shares no code with the product.
"""

from __future__ import annotations

import argparse
import csv
import json
import re
import tempfile
from collections.abc import Callable, Iterable
from pathlib import Path
from statistics import geometric_mean
from typing import Any, NamedTuple

import revcheck
from benchmarks import literal
from benchmarks.measuring import REVCHECK, print_heading, print_row, print_target, run
from revcheck.model.costs import circuit_costs

SECONDS, MEGABYTES, FACTOR = 120, 4096, 5
REVLIB_ESOP = range(193, 270)
"""The serial numbers of the circuits that RevLib has from ESOP synthesis."""

Row = dict[str, Any]
"""A function: the paper's figures, and those of RevLib's ESOP circuit if there is one."""


class Column(NamedTuple):
    method: str
    lines: Callable[[Row], int | str | None]
    """None where the column has no entry."""
    rivals: tuple[str, ...]


COLUMNS = {
    "min": Column("auto", lambda row: "min", ("exact_tdepth", "twostage_tdepth")),
    "paper-lines": Column("auto", lambda row: row["heuristic_lines"], ("heuristic_tdepth",)),
    "revlib-lines": Column("auto", lambda row: row.get("revlib_lines"), ("revlib_tdepth",)),
    "one-pass": Column("one-pass", lambda row: "min", ("exact_tdepth",)),
    "one-pass-heuristic": Column(
        "one-pass-heuristic", lambda row: row["inputs"] + row["outputs"], ("heuristic_tdepth",)
    ),
    "two-stage": Column("two-stage", lambda row: "min", ("twostage_tdepth",)),
}


def functions(corpus: Path) -> list[Row]:
    text = (corpus / "one_pass_synthesis.tsv").read_text()
    table = csv.DictReader((row for row in text.splitlines() if row[0] != "#"), delimiter="\t")
    rows: list[Row] = [
        {key: int(cell) if cell.isdecimal() and key != "name" else cell for key, cell in r.items()}
        for r in table
    ]
    for row in rows:
        for path in sorted((corpus / "real").glob(f"{row['name']}_*.real")):
            serial = re.fullmatch(rf"{re.escape(row['name'])}_(\d+)", path.stem)
            if serial and int(serial[1]) in REVLIB_ESOP:
                circuit = revcheck.load(path)
                depth = circuit_costs(circuit.gates, len(circuit.lines)).t_depth
                if depth < row.get("revlib_tdepth", depth + 1):
                    row |= {"revlib_lines": len(circuit.lines), "revlib_tdepth": depth}
    return rows


class Results:
    """The runs so far. Columns that ask for the same share a run."""

    def __init__(self, path: Path) -> None:
        self._path = path
        runs = map(json.loads, path.read_text().splitlines() if path.exists() else [])
        self._runs = {tuple(each["request"]): each for each in runs}

    def request(self, row: Row, column: Column) -> tuple[str, str, int | str | None]:
        fewest = self._runs.get((row["name"], column.method, "min"), {}).get("min_lines")
        lines = column.lines(row)
        return row["name"], column.method, "min" if fewest and lines == fewest else lines

    def get(self, row: Row, column: Column) -> dict[str, Any]:
        return self._runs.get(self.request(row, column), {})

    def add(self, result: dict[str, Any]) -> None:
        self._runs[tuple(result["request"])] = result
        with self._path.open("a") as file:
            print(json.dumps(result), file=file)


def measure(spec: Path, method: str, lines: object, folder: Path, limits: list[object]) -> Row:
    output = folder / "circuit.real"
    options = ["--method", method, "--lines", lines, "--output", output, "--json", *limits]
    done = run([REVCHECK, "synth", spec, *options], SECONDS, MEGABYTES)
    result = {} if done.status is None else json.loads(done.output)
    if done.status == 0:
        literal.confirm(output.read_text(), spec.read_text())
    return result | {"seconds": done.seconds, "megabytes": done.megabytes}


def rival(row: Row, column: Column) -> int | None:
    return min(filter(None, map(row.get, column.rivals)), default=None)


def print_functions(rows: Iterable[Row], results: Results) -> None:
    """Each cell has our lines and T-depth, then the published T-depth."""
    print_heading("function", *COLUMNS)
    for row in rows:
        cells = []
        for column in COLUMNS.values():
            ours, theirs = results.get(row, column), rival(row, column)
            shown = f"{ours['lines']}, {ours['t_depth']:,}" if ours.get("lines") else "–"
            cells.append(f"{shown} / " + (f"{theirs:,}" if theirs else "–"))
        print_row([row["name"], *cells])


def print_summary(rows: list[Row], results: Results) -> None:
    headings = ("circuits", "published", "both", "times lower", "worst", "best", "slowest (s)")
    print_heading("column", *headings, "most memory (MB)")
    means, counts = {}, {}
    for name, column in COLUMNS.items():
        pairs = [(results.get(row, column), rival(row, column)) for row in rows]
        made = [ours for ours, _ in pairs if ours.get("lines")]
        # A circuit without T gates counts as T-depth 1, so that the mean stays finite.
        ratios = [
            theirs / max(ours["t_depth"], 1) for ours, theirs in pairs if theirs and ours in made
        ]
        if ratios:
            means[name], counts[name] = geometric_mean(ratios), len(made)
            sizes = (len(made), sum(bool(theirs) for _, theirs in pairs), len(ratios))
            spread = (f"{each:,.2f}" for each in (means[name], min(ratios), max(ratios)))
            peaks = (f"{max(ours[key] for ours in made):,.0f}" for key in ("seconds", "megabytes"))
            print_row([name, *sizes, *spread, *peaks])
    print()
    for name in filter(means.__contains__, ("min", "paper-lines")):
        complete = counts[name] == len(rows)
        print_target(f"{name}: a circuit for all", f"{counts[name]} of {len(rows)}", complete)
        print_target(f"{name}: {FACTOR} times lower", f"{means[name]:.1f}", means[name] >= FACTOR)


def main() -> None:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("corpus", type=Path)
    parser.add_argument("--functions", nargs="*", metavar="NAME", help="run only these")
    parser.add_argument("--columns", nargs="*", choices=COLUMNS, default=list(COLUMNS))
    parser.add_argument("--timeout", type=float, default=SECONDS - 5, metavar="SECONDS")
    parser.add_argument("--jobs", type=int, default=1, metavar="N")
    parser.add_argument(
        "--results",
        type=Path,
        metavar="FILE",
        help="keep the runs here, and repeat only those that failed under a shorter limit",
    )
    args = parser.parse_args()
    rows = functions(args.corpus)
    if unknown := set(args.functions or ()) - {row["name"] for row in rows}:
        parser.error(f"the table has no function {', '.join(sorted(unknown))}")
    chosen = [row for row in rows if args.functions is None or row["name"] in args.functions]
    limits = ["--timeout", args.timeout, "--jobs", args.jobs]
    with tempfile.TemporaryDirectory() as folder:
        results = Results(args.results or Path(folder, "results.jsonl"))
        for column in map(COLUMNS.__getitem__, args.columns):
            for row in filter(column.lines, chosen):
                request, before = results.request(row, column), results.get(row, column)
                if not before.get("lines") and before.get("timeout", 0) < args.timeout:
                    result = measure(args.corpus / row["file"], *request[1:], Path(folder), limits)
                    results.add(result | {"request": request, "timeout": args.timeout})
    print_functions(chosen, results)
    print()
    print_summary(rows, results)


if __name__ == "__main__":
    main()
