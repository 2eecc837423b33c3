"""Gives OpenQASM's annotations their places among the gates, and the constants that they name."""

from __future__ import annotations

from bisect import bisect_left
from collections.abc import Iterable, Sequence
from functools import cache

from revcheck.base import limits
from revcheck.base.problems import quoted
from revcheck.formats.annotations import CONTRACT_NAME, IN_DEFINITION
from revcheck.formats.qasm.comments import Note
from revcheck.formats.qasm.numbers import CONSTANTS, Names, Number
from revcheck.formats.qasm.syntax import PastLimit, Place
from revcheck.formats.scanning import Log
from revcheck.model.annotations import CONTRACT
from revcheck.model.circuit import Annotation


def split_at(notes: Sequence[Note], place: Place) -> tuple[Sequence[Note], Sequence[Note]]:
    """Those before a place, and the rest."""
    count = bisect_left(notes, place, key=lambda each: (each.at.row, each.at.column))
    return notes[:count], notes[count:]


class Annotations:
    """Collects them in the order in which the circuit runs: in a loop, once for each round."""

    def __init__(self, log: Log) -> None:
        self._log = log
        self._reached: list[tuple[Note, int, Names]] = []
        self._ignored: set[Note] = set()

    def reach(self, notes: Iterable[Note], position: int, names: Names) -> None:
        for each in notes:
            if each.is_native and each.note.name in ("requires", "ancilla") and position:
                # It may be meant of the next statement, and must not restrict the inputs then.
                message = f"this @{each.note.name} is ignored; put it before the first gate"
                self.ignore([each], message)
            self._reached.append((each, position, names))
        self.require_room(0)

    def require_room(self, count: int) -> None:
        if len(self._reached) + count > limits.ANNOTATIONS:
            raise PastLimit(limits.ANNOTATIONS, "annotations, counting each round of a loop")

    def ignore(self, notes: Iterable[Note], message: str = IN_DEFINITION) -> None:
        for each in notes:
            self._ignored.add(each)
            self._log.warn(each.at, "ignored-text", message)

    def warn_of_unreached(self, notes: Iterable[Note]) -> None:
        settled = self._ignored | {each for each, _, _ in self._reached}
        unreached = [each for each in notes if each not in settled]
        self.ignore(unreached, "this is ignored: the statements around it are never run")

    def finish(self, constants: Names, lines: Sequence[str]) -> tuple[Annotation, ...]:
        """`constants` are those at the file's end, so a contract may stand above them."""
        used = cache(_names)
        found: dict[Annotation, Annotation] = {}
        first: dict[Note, set[str]] = {}
        for each, position, names in self._reached:
            if each in self._ignored:
                continue
            values = []
            for name in used(each.note):
                number = names.get(name, constants.get(name))
                if number is None or number is CONSTANTS.get(name):
                    continue
                if name not in first.setdefault(each, set()):
                    first[each].add(name)
                    self._check(each, name, number, lines)
                values.append((name, int(number.real.plain)))
            note = each.note._replace(position=position, values=tuple(values))
            found.setdefault(note if note.name == "assert" else note._replace(position=0), note)
        return tuple(found.values())

    def _check(self, note: Note, name: str, number: Number, lines: Sequence[str]) -> None:
        from revcheck.model.buses import find_buses

        if not number.is_integer:
            self._log.error(note.at, f"{quoted(name)} is no integer, so a contract cannot use it")
        elif any(line.startswith(name) for line in lines) and name in find_buses(lines):
            self._log.error(note.at, f"{quoted(name)} is both a number and qubits; rename one")


def in_block(note: Note, position: int, names: Names) -> Annotation:
    """As one of a definition's own."""
    numbers = ((name, names[name]) for name in _names(note.note) if name in names)
    values = tuple((name, int(each.real.plain)) for name, each in numbers if each.is_integer)
    return note.note._replace(position=position, values=values)


def _names(note: Annotation) -> list[str]:
    is_contract = note.name in CONTRACT
    return [*filter(None, dict.fromkeys(CONTRACT_NAME.findall(note.text)))] if is_contract else []
