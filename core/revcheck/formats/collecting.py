"""Collects the gates of a body that has one statement on each row: in a list, or packed."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator, Sequence
from itertools import chain, filterfalse, repeat
from typing import TYPE_CHECKING, Any

from revcheck.base import limits
from revcheck.base.pacing import checkpoint
from revcheck.formats.definitions import Call
from revcheck.model.gates import Gate, Gates

if TYPE_CHECKING:
    from array import array

    from revcheck.model.packed import GateBuilder

_ROWS_AT_ONCE = 4096
_Part = tuple[Call | Sequence[Any], int]
"""A call and its row, or gates or their entries on the rows from this one on."""
_Known = Callable[[Sequence[str]], list[Gate | None]]


class Collector:
    """Calls are expanded last, so that a file past the limit is refused at once."""

    def __init__(self, path: str) -> None:
        self._doing = f"reading {path}"
        self._size = 0
        self._parts: list[_Part] = []
        self._has_calls = False
        self._entries: dict[str, int] = {}
        self._packed: tuple[GateBuilder, array[int]] | None = None

    def __len__(self) -> int:
        return self._size

    def other_rows(
        self, rows: Sequence[str], first: int, known: _Known
    ) -> Iterator[tuple[int, str]]:
        """Adds the `known` gates from row `first` on, and stops at each row that has none.

        Past the limit no row is known, so that the caller meets the first one too many.
        """
        for start in range(first, len(rows), _ROWS_AT_ONCE):
            if start > first:
                checkpoint(self._doing, start, len(rows))
            texts = rows[start : start + _ROWS_AT_ONCE]
            gates, done = [*self._looked_up(texts, known), None], 0
            while done < len(texts):
                stop = min(gates.index(None, done), done + limits.GATES - self._size)
                if stop > done:
                    self._parts.append((gates[done:stop], start + done))
                    self._size += stop - done
                if stop < len(texts):
                    if not stop % 128:
                        checkpoint()
                    yield start + stop, texts[stop]
                done = stop + 1
            if self._size > limits.TUPLE_GATES and not self._has_calls:
                self._pack()

    def _looked_up(self, texts: Sequence[str], known: _Known) -> list[Any]:
        """Once packing has begun, a row that was seen before costs a single look-up."""
        if self._packed is None:
            return known(texts)
        entries = self._entries
        if None in (found := [*map(entries.get, texts)]):
            if len(entries) > limits.TUPLE_GATES:
                entries.clear()
            new = [*dict.fromkeys(filterfalse(entries.__contains__, texts))]
            made = zip(new, known(new), strict=True)
            entries |= {text: self._packed[0].table.add(each) for text, each in made if each}
            found = [*map(entries.get, texts)]
        return found

    def add(self, step: Gate | Call, row: int) -> None:
        if isinstance(step, Call):
            self._parts.append((step, row))
            self._size += step.definition.size
            self._has_calls |= step.definition.size > 64
        else:
            self._parts.append(((step,), row))
            self._size += 1

    def finish(self) -> tuple[Gates, Sequence[int]]:
        """The gates, and the row of each."""
        if self._size > limits.TUPLE_GATES:
            builder, rows = self._pack()
            return builder.build(), rows
        all_gates, all_rows = [*zip(*self._expanded(), strict=True)] or ((), ())
        return tuple(chain.from_iterable(all_gates)), tuple(chain.from_iterable(all_rows))

    def _expanded(self) -> Iterator[tuple[Sequence[Any], Iterable[int]]]:
        parts, self._parts = self._parts, []
        for number, (part, row) in enumerate(parts):
            if isinstance(part, Call):
                if number:
                    checkpoint(self._doing, number, len(parts))
                yield part.gates, repeat(row, part.definition.size)
            else:
                yield part, range(row, row + len(part))

    def _pack(self) -> tuple[GateBuilder, array[int]]:
        if self._packed is None:
            from array import array

            from revcheck.model.packed import GateBuilder

            self._packed = GateBuilder(), array("I")
        for gates, rows in self._expanded():
            if gates and isinstance(gates[0], int):
                self._packed[0].order.fromlist(gates)  # type: ignore[arg-type]
            else:
                self._packed[0].extend(gates)
            self._packed[1].extend(rows)
        return self._packed
