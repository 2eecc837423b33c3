"""Printing. Text from a file never reaches the terminal as a control sequence."""

from __future__ import annotations

import sys
from collections.abc import Callable, Iterable
from typing import TextIO

from revcheck.base.problems import Problem

HOLDS, DIFFERENT, BAD_INPUT, UNKNOWN = 0, 1, 2, 3
EXIT_STATUS = {
    "equivalent": HOLDS,
    "different": DIFFERENT,
    "invalid": BAD_INPUT,
    "unknown": UNKNOWN,
}
before_printing: list[Callable[[], None]] = []
"""What takes a row of progress off the terminal."""


def printable(text: str) -> str:
    if text.isprintable():
        return text
    return "".join(c if c.isprintable() or c in "\n\t" else ascii(c)[1:-1] for c in text)


def say(text: str, file: TextIO | None = None) -> None:
    for clear in before_printing:
        clear()
    print(printable(text), file=file, flush=True)


def print_problems(problems: Iterable[Problem]) -> None:
    for problem in problems:
        say(str(problem), sys.stderr)


def print_json(value: object) -> None:
    import json

    say(json.dumps(value))
