"""Turns an expression into terms."""

from __future__ import annotations

from collections.abc import Callable

from revcheck.contracts.syntax import COMPARISONS, ContractError, Node
from revcheck.miter.formulas.builder import Terms


def lowered(node: Node, terms: Terms, read: Callable[[Node], int]) -> int:
    """`read` gives the term of a name. Raises `ContractError` or `TooLarge`."""
    operands = [lowered(operand, terms, read) for operand in node.operands]
    match node.kind:
        case "number":
            return terms.constant(node.value)
        case "name" | "old":
            return read(node)
        case "[]":
            whole, place = terms.terms[operands[0]], terms.value(operands[1])
            if node.value and place is not None and whole.op != "constant":
                return terms.add(whole.op, data=(whole.data[place],))
            return terms.add("bit", *operands, data=node.value)
        case "if" | "not" | "neg" | "~":
            return terms.add(node.kind, *operands)
    if node.operators[0] in COMPARISONS:
        return terms.all(map(terms.add, node.operators, operands, operands[1:]))
    total = operands[0]
    for operator, term, at in zip(node.operators, operands[1:], node.operands[1:], strict=True):
        if operator == "**" and (terms.value(term) is None or terms.bounds[term][0] < 0):
            message = "an exponent must be a constant from 0 up; for 2 ** n, write 1 << n"
            raise ContractError(at.start, at.end, message)
        total = terms.add(operator, total, term)
    return total
