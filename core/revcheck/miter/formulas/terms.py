"""Terms over Python's integers. A list of them is in order: operands come before their users."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from typing import Any, NamedTuple

from revcheck.base.budget import Spent

COMPARISONS = ("==", "!=", "<", "<=", ">", ">=")
LEAVES = ("inputs", "lines")


class Term(NamedTuple):
    """
    | `op`                      | `operands`            | `data`                                  |
    |---------------------------|-----------------------|-----------------------------------------|
    | `constant`                |                       | the integer                             |
    | `inputs`                  |                       | sources, least significant first        |
    | `lines`                   |                       | the circuit's lines at its end, alike   |
    | `+`, `<`, `and`, `min`…   | two                   |                                         |
    | `not neg ~ abs popcount`  | one                   |                                         |
    | `if`                      | condition, then, else |                                         |
    | `bit`                     | value, index          | the width that a negative index adds    |
    | `slice`                   | value                 | the places to take                      |
    | `table`                   | index                 | the entries; outside them it is 0       |
    | `signed`                  | value                 | the width                               |
    | `rotl`                    | value, count          | the width                               |
    | `pow`                     | base, exponent, modulus |                                       |
    | `gf_mul`, `gf_inv`        | two, one              | the polynomial                          |

    The exponent of `**` is a constant from 0 up, and the polynomial of `gf_inv` is irreducible.
    """

    op: str
    operands: tuple[int, ...] = ()
    """Indices of earlier terms."""
    data: Any = None


class TooLarge(Spent):
    """The message names the limit."""

    def __str__(self) -> str:
        return str(self.args[0])


def cone(terms: Sequence[Term], roots: Iterable[int | None]) -> list[int]:
    """The roots and the terms that they depend on, in order."""
    found = {root for root in roots if root is not None}
    waiting = list(found)
    while waiting:
        new = set(terms[waiting.pop()].operands) - found
        found |= new
        waiting += new
    return sorted(found)


def lines_read(terms: Sequence[Term], roots: Iterable[int | None]) -> tuple[int, ...]:
    leaves = (terms[at].data for at in cone(terms, roots) if terms[at].op == "lines")
    return tuple(sorted({line for leaf in leaves for line in leaf}))


def conjuncts(terms: Sequence[Term], root: int | None) -> list[int]:
    """Terms other than `and` that are all true exactly where the root is."""
    found, seen, waiting = [], set(), [] if root is None else [root]
    while waiting:
        if (at := waiting.pop()) in seen:
            continue
        seen.add(at)
        if terms[at].op == "and":
            waiting += terms[at].operands[::-1]
        else:
            found.append(at)
    return found
