"""`revcheck check FOLDER`."""

from __future__ import annotations

import os
import sys
from collections import Counter
from collections.abc import Iterable, Iterator
from contextlib import nullcontext
from textwrap import indent

from revcheck.formats.text import refuse
from revcheck.model.report import SHOWN_IN_SUMMARY, detail_rows, explanation
from revcheck.model.result import Result
from revcheck.model.wording import duration
from revcheck.project.folders import circuit_files
from revcheck_server.batch.files import Batch, check_files
from revcheck_server.batch.reports import VERDICTS, WRITERS, overall
from revcheck_server.batch.request import is_unpaired
from revcheck_server.cli.terminal import EXIT_STATUS, UNKNOWN, print_problems, say


def check_folder(folder: str, batch: Batch, style: str, explain: bool = False) -> int:
    results = check_files(circuit_files(folder), batch)
    if sys.stderr.isatty():
        results = _with_progress(results, sum(1 for _ in circuit_files(folder)))
    counts: Counter[str] = Counter()
    failed = False

    def until_a_failure() -> Iterator[Result]:
        """A report is written as the results arrive, and must come to its proper end."""
        nonlocal failed
        try:
            yield from results
        except Exception as error:
            from revcheck_server.cli.failures import undecided

            failed = True
            yield undecided(error, folder)

    write_report(_counted(until_a_failure(), counts), counts, style, explain)
    if failed:
        return UNKNOWN
    if not any(counts[verdict] for verdict in VERDICTS):
        why = "no circuit here has a reference or a contract" if counts else "it has no circuits"
        print_problems(refuse(folder, f"nothing was checked: {why}").problems)
    return EXIT_STATUS[overall(counts)]


def write_report(
    results: Iterable[Result], counts: Counter[str], style: str, explain: bool = False
) -> None:
    if style in WRITERS:
        WRITERS[style](results, counts, sys.stdout)
        return
    for result in results:
        _print_entry(result)
        if explain and (steps := explanation(result)):
            say(indent(steps, "  "))
    say("")
    for name in (*reversed(VERDICTS), "unpaired"):
        skipped = "  (no reference and no contract: not checked)" * (name == "unpaired")
        if counts[name] or not skipped:
            say(f"{name:<10} {counts[name]:>6,}{skipped}")


def _print_entry(result: Result) -> None:
    how = "cached" if result.cached else duration(result.seconds) if result.engine else ""
    against = f"  against {os.path.basename(result.reference)}" if result.reference else ""
    say(f"{result.verdict:<10} {result.engine or '':<8} {how:>7}  {result.file}{against}")
    for heading, text in detail_rows(result) if result.verdict != "equivalent" else ():
        say(f"    {heading:<9} {text}")
    for problem in result.problems:
        if problem.code not in SHOWN_IN_SUMMARY:
            say(f"    {problem}")


def _counted(results: Iterable[Result], counts: Counter[str]) -> Iterator[Result]:
    for result in results:
        counts["unpaired" if is_unpaired(result) else result.verdict] += 1
        if not is_unpaired(result):
            yield result


def _with_progress(results: Iterable[Result], total: int) -> Iterator[Result]:
    from tqdm import tqdm

    with tqdm(total=total, unit="file", leave=False) as bar:
        for result in results:
            with bar.external_write_mode() if sys.stdout.isatty() else nullcontext():
                yield result
            bar.update()
