"""Printing. Text from a file never reaches the terminal as a control sequence."""

from __future__ import annotations

import os
import sys
from collections.abc import Callable, Iterable
from typing import TextIO

from revcheck.base.problems import Problem
from revcheck.formats import format_of
from revcheck.model.report import SHOWN_IN_SUMMARY, summary
from revcheck.model.result import Result
from revcheck.model.wording import printable as printable

HOLDS, DIFFERENT, BAD_INPUT, UNKNOWN = 0, 1, 2, 3
EXIT_STATUS = {
    "equivalent": HOLDS,
    "different": DIFFERENT,
    "invalid": BAD_INPUT,
    "unknown": UNKNOWN,
}
before_printing: list[Callable[[], None]] = []
"""What takes a row of progress off the terminal."""


def columns(stream: TextIO) -> int:
    if (given := os.environ.get("COLUMNS", "")).isdecimal() and int(given):
        return int(given)
    try:
        return os.get_terminal_size(stream.fileno()).columns or 80
    except (AttributeError, OSError, ValueError):
        return 80


def say(text: str, file: TextIO | None = None) -> None:
    for clear in before_printing:
        clear()
    print(printable(text), file=file, flush=True)


def print_problems(problems: Iterable[Problem]) -> None:
    for problem in problems:
        say(str(problem), sys.stderr)


def print_result(result: Result) -> None:
    print_problems(problem for problem in result.problems if problem.code not in SHOWN_IN_SUMMARY)
    if result.verdict != "invalid":
        say(summary(result, bool(format_of(result.file or "").writer_at)))


def print_json(value: object) -> None:
    import json

    say(json.dumps(value))
