"""What an expression means, on Python's integers. `words` is its twin on signals."""

from __future__ import annotations

from collections.abc import Callable

from revcheck.contracts.syntax import COMPARISONS, Node
from revcheck.miter.formulas.integers import OPERATORS


def value_of(node: Node, read: Callable[[Node], int]) -> int:
    """`read` gives the value of a name."""
    values = [value_of(operand, read) for operand in node.operands]
    match node.kind:
        case "number":
            return node.value
        case "name" | "old":
            return read(node)
        case "[]":
            place = values[1] + node.value if values[1] < 0 else values[1]
            return values[0] >> place & 1 if place >= 0 else 0
        case "if":
            return values[1] if values[0] else values[2]
        case "not":
            return int(not values[0])
        case "neg":
            return -values[0]
        case "~":
            return ~values[0]
    if node.operators[0] in COMPARISONS:
        links = zip(node.operators, values, values[1:], strict=False)
        return int(all(OPERATORS[name](left, right) for name, left, right in links))
    total = values[0]
    for name, value in zip(node.operators, values[1:], strict=True):
        total = OPERATORS[name](total, value)
    return total
