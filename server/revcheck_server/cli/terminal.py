"""Printing. Text from a file never reaches the terminal as a control sequence."""

from __future__ import annotations

import sys
from collections.abc import Iterable
from typing import TextIO

from revcheck.base.problems import Problem

HOLDS, DIFFERENT, BAD_INPUT, UNKNOWN = 0, 1, 2, 3
EXIT_STATUS = {
    "equivalent": HOLDS,
    "different": DIFFERENT,
    "invalid": BAD_INPUT,
    "unknown": UNKNOWN,
}


def printable(text: str) -> str:
    return "".join(c if c.isprintable() or c in "\n\t" else ascii(c)[1:-1] for c in text)


def say(text: str, file: TextIO | None = None) -> None:
    print(printable(text), file=file, flush=True)


def print_problems(problems: Iterable[Problem]) -> None:
    for problem in problems:
        say(str(problem), sys.stderr)


def print_json(value: object) -> None:
    import json

    print(json.dumps(value), flush=True)
