"""The names in a row of OpenQASM. A register plays the part that a line has in other formats."""

from __future__ import annotations

import re
from collections.abc import Iterator
from typing import NamedTuple

from revcheck.formats.scanning import Word

NAME = re.compile(r"(?<![\w$.])[^\W\d]\w*")

_NOT_CODE = re.compile(r'"[^"]*"?|//.*|/\*.*?(?:\*/|$)')
_STATEMENT = re.compile(r"[^;{}]+")
_MODIFIERS = ("ctrl", "negctrl", "inv", "pow")


class Phrase(NamedTuple):
    """A statement, as far as it stands on one row."""

    head: Word
    """The gate or keyword."""
    operands: list[Word]


def code(text: str) -> str:
    """With spaces in place of comments and strings."""
    return _NOT_CODE.sub(lambda found: " " * len(found[0]), text)


def names(text: str, row: int) -> list[Word]:
    return [Word(found[0], row, found.start()) for found in NAME.finditer(code(text))]


def phrases(text: str, row: int) -> Iterator[Phrase]:
    """Names in parentheses and square brackets are numbers, and are left out."""
    text = code(text)
    for statement in _STATEMENT.finditer(text):
        words, depth, done = [], 0, statement.start()
        for found in NAME.finditer(text, *statement.span()):
            between, done = text[done : found.start()], found.end()
            depth += sum(map(between.count, "([")) - sum(map(between.count, ")]"))
            if depth <= 0:
                words.append(Word(found[0], row, found.start()))
        if "@" in statement[0]:
            words = words[
                sum(word.text in _MODIFIERS for word in words[: statement[0].count("@")]) :
            ]
        if words:
            yield Phrase(words[0], words[1:])


def qubit_at(text: str, register: Word) -> Word:
    """The register's word with its index, if that is a plain number."""
    index = re.match(r"\[\d+\]", text[register.end :])
    return register._replace(text=register.text + index[0]) if index else register
