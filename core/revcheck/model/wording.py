"""Results in words, shared by the terminal and the editor."""

from __future__ import annotations

import os
from collections.abc import Mapping, Sequence

from revcheck.model.result import Counterexample


def number(value: int | str) -> str:
    """Decimal, up to a width where nobody reads it and Python refuses to convert it."""
    return hex(value) if isinstance(value, int) and value.bit_length() > 256 else str(value)


def assignments(values: Mapping[str, int | str]) -> str:
    return " ".join(f"{name}={number(value)}" for name, value in values.items()) or "(none)"


def wrong_lines(lines: Sequence[str]) -> str:
    if len(lines) == 1:
        return f"line {lines[0]} is wrong"
    more = f" and {len(lines) - 8} more" if len(lines) > 8 else ""
    return f"lines {', '.join(lines[:8])}{more} are wrong"


def difference_rows(found: Counterexample) -> list[tuple[str, str]]:
    """A counterexample as (heading, text) rows."""
    given = [("input", assignments(found.numbers["inputs"]))]
    cause = [("cause", found.explanation)] if found.explanation else []
    if not found.expected:
        return given + cause
    if cause and not found.wrong:
        # Each line alone looks right, as with a wrong phase.
        return cause + given
    expected, actual = found.numbers["expected"], found.numbers["actual"]
    # What is no number on both sides alike, such as a superposition, says nothing.
    telling = [k for k, v in expected.items() if isinstance(v, int) or v != actual.get(k)]
    # A bus is a number on one side, and single lines where the other is in superposition.
    telling += [k for k in actual if k not in expected]
    wanted, got = (
        assignments({k: side[k] for k in telling if k in side} or side)
        for side in (expected, actual)
    )
    got += f"    {wrong_lines(found.wrong)}" if found.wrong else ""
    return [*given, ("expected", wanted), ("actual", got), *cause]


def difference_message(found: Counterexample, reference: str) -> str:
    rows = (f"{heading}: {text}" for heading, text in difference_rows(found))
    return "\n".join((f"differs from {os.path.basename(reference)}", *rows))


def duration(seconds: float) -> str:
    return f"{max(1, round(seconds * 1000))} ms" if seconds < 1 else f"{seconds:.1f} s"


def printable(text: str) -> str:
    """Text from a file must never reach a terminal as a control sequence."""
    return "".join(c if c.isprintable() or c in "\n\t" else ascii(c)[1:-1] for c in text)
