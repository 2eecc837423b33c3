"""What a format's writer offers, and what the writers share."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import NamedTuple

from revcheck.model.circuit import Circuit
from revcheck.model.gates import Gate

Comments = Mapping[int, Iterable[str]]
"""By the number of gates before them."""


class Writer(NamedTuple):
    """What else a format cannot keep is found by reading the written file back."""

    file: Callable[[Circuit, Iterable[str], Comments | None], str]
    """Takes the comments for the top, and those among the gates."""
    gate: Callable[[Gate, Circuit], str]
    """A gate's row in this circuit. One that the format lacks takes several."""
    numbers_lines: bool = False
    """Whether lines go by number, in a layout. Otherwise they get names, in logical order."""
    keeps_labels: bool = False
    """Whether any label can stand beside a line's name."""
    is_exact: Callable[[Gate], bool] = lambda gate: True
    """Whether an exact angle stays exact."""
    negations: tuple[str, ...] = ("-{}", "{}'")
    """How a negative control is written; none if the gate's modifiers say which they are."""
    terminator: str = ""
    inner_comment: str = ""
    """A pattern for the comments that may stand within a statement."""


def body_rows(
    gates: Sequence[Gate], text_of: Callable[[Gate], str], among: Comments | None, mark: str = "#"
) -> list[str]:
    texts = {gate: text_of(gate) for gate in set(gates)}
    rows = [*map(texts.__getitem__, gates)]
    for position, comments in sorted((among or {}).items(), reverse=True):
        rows[position:position] = [f"{mark} {comment}" for comment in comments]
    return rows
