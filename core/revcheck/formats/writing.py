"""What the writers share."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping, Sequence

from revcheck.model.gates import Gate

Comments = Mapping[int, Iterable[str]]
"""By the number of gates before them."""


def body_rows(
    gates: Sequence[Gate], text_of: Callable[[Gate], str], among: Comments | None, mark: str = "#"
) -> list[str]:
    texts = {gate: text_of(gate) for gate in set(gates)}
    rows = [*map(texts.__getitem__, gates)]
    for position, comments in sorted((among or {}).items(), reverse=True):
        rows[position:position] = [f"{mark} {comment}" for comment in comments]
    return rows
