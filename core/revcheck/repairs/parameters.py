"""Slips in the numbers of a statement: a loop's bounds, a power, or an angle's sign and factor."""

from __future__ import annotations

import re
from collections.abc import Iterator
from itertools import product
from math import pi

from revcheck.formats.angles import Angle, angle_text, read_simple

_WHOLE = re.compile(r"(?<![\w.])[0-9]{1,9}(?![\w.])")
_BOUND = re.compile(r"(?<=[\[:])[^\[\]:]+(?=[:\]])")
_OFFSET = re.compile(r"(.*?[\w)])(\s*)([-+])\s*([0-9]{1,9})(\s*)")
_ARGUMENT = re.compile(r"(?<=[(,])\s*([^(),]+)(?=[,)])")


def other_bounds(header: str) -> Iterator[str]:
    """A loop's header with one bound of its range one more or less."""
    start = found.end() if (found := re.search(r"\bin\b", header)) else 0
    for bound in _BOUND.finditer(header, start):
        for step in (1, -1):
            yield header[: bound.start()] + _plus(bound[0], step) + header[bound.end() :]


def _plus(text: str, step: int) -> str:
    if re.fullmatch(r"\s*-?[0-9]{1,9}\s*", text):
        return text.replace(text.strip(), str(int(text) + step))
    found = _OFFSET.fullmatch(text)
    stem, space, offset = (found[1], found[2], int(found[3] + found[4])) if found else (text, "", 0)
    offset += step
    return stem + (f"{space}{'+-'[offset < 0]}{space}{abs(offset)}" if offset else "")


def turned(head: str, angle: Angle) -> Iterator[str]:
    """With one argument more or less by this angle, which is in units of π."""
    for argument, change in product(_ARGUMENT.finditer(head), (angle, -angle)):
        number = read_simple(argument[1])
        if number is not None and not number.plain and not isinstance(change, float):
            other = angle_text(1 - (1 - number.pis - change) % 2)
        elif number is not None:
            other = f"{float(number.plain) + (float(number.pis) + change) * pi:.12g}"
        else:
            other = f"{argument[1]} {'+-'[change < 0]} {angle_text(max(change, -change))}"
        yield head[: argument.start(1)] + other + head[argument.end(1) :]


def other_numbers(head: str) -> Iterator[str]:
    """The part of a statement before its operands, with one number or sign changed."""
    for argument in _ARGUMENT.finditer(head):
        text = argument[1]
        others = [text[1:] if text.startswith("-") else "-" + text]
        others += [] if _WHOLE.search(text) else [f"{text}/2", f"2*{text}"]
        others += [text.removesuffix("/2"), text.removeprefix("2*")]
        for other in (other for other in others if other != text):
            yield head[: argument.start(1)] + other + head[argument.end(1) :]
    for number in _WHOLE.finditer(head):
        value = int(number[0])
        for near in dict.fromkeys((value + 1, value - 1, 2 * value, value // 2)):
            if near > 0 and near != value:
                yield f"{head[: number.start()]}{near}{head[number.end() :]}"
