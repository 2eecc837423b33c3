"""Writes a miter for other tools. It can be satisfied exactly if the check fails.

Only constants are folded. Nothing is hashed or simplified, so a tool that confirms a verdict does
not rely on the steps that found it.
"""

from __future__ import annotations

from collections.abc import Sequence
from functools import reduce

from revcheck.miter.building import has_identity_miter, identity, side_by_side
from revcheck.miter.clauses import cnf, with_some_goal, xor_cnf
from revcheck.miter.graph import FALSE, TRUE, Graph, variable_literals
from revcheck.miter.question import Question


def dimacs(question: Question, names: Sequence[str], xors: bool = False) -> bytes:
    """With `xors`, the XOR-CNF that `xorsat` solves, in CryptoMiniSat's extension of the format."""
    build = identity if xors and has_identity_miter(question) else side_by_side
    miter = build(question, Graph(question.variables))
    formula = with_some_goal(xor_cnf(miter) if xors else cnf(miter), miter.goals)
    rows = [f"c {_meaning(question)}"]
    rows += [f"c input {number} {name}" for number, name in enumerate(names, 1)]
    rows.append(f"p cnf {formula.variables} {len(formula.clauses) + len(formula.xors)}")
    rows += [" ".join(map(str, (*clause, 0))) for clause in formula.clauses]
    # In the file an XOR clause must be odd, and ours are even.
    rows += ["x-" + " ".join(map(str, (*variables, 0))) for variables in formula.xors]
    return _text(rows)


def aiger(question: Question, names: Sequence[str], binary: bool = True) -> bytes:
    """An and-inverter graph with one output."""
    miter = side_by_side(question, Graph(question.variables))
    inputs = variable_literals(miter.variables)
    ands: list[tuple[int, int, int]] = []

    def conjoin(a: int, b: int) -> int:
        if TRUE in (a, b):
            return a * b
        ands.append((2 * (len(inputs) + len(ands) + 1), max(a, b), min(a, b)))
        return ands[-1][0]

    images = [FALSE, *inputs]

    def image(literal: int) -> int:
        return images[literal >> 1] ^ (literal & 1)

    for node in miter.inner:
        a, b, *others = map(image, miter.fanins[node])
        if miter.xors[node]:
            a, b = conjoin(a, b) ^ 1, conjoin(a ^ 1, b ^ 1) ^ 1
        images.append(reduce(conjoin, others, conjoin(a, b)))
    output = reduce(conjoin, [image(goal) ^ 1 for goal in miter.goals], TRUE) ^ 1

    counts = f"{len(inputs) + len(ands)} {len(inputs)} 0 1 {len(ands)}"
    symbols = [f"i{at} {name}" for at, name in enumerate(names)]
    tail = _text([*symbols, "o0 fails", "c", _meaning(question)])
    if not binary:
        rows = (f"aag {counts}", *inputs, output, *(" ".join(map(str, each)) for each in ands))
        return _text([*map(str, rows)]) + tail
    deltas = (_varint(node - a) + _varint(a - b) for node, a, b in ands)
    return _text([f"aig {counts}", str(output)]) + b"".join(deltas) + tail


def _varint(number: int) -> bytes:
    """Seven bits a byte from the lowest; the top bit says that more follow."""
    data = bytearray()
    while number > 0x7F:
        data.append(number & 0x7F | 0x80)
        number >>= 7
    return bytes((*data, number))


def _meaning(question: Question) -> str:
    also = "" if question.is_boolean else " or a control is not Boolean"
    return f"revcheck miter: satisfied by the inputs on which the check fails{also}"


def _text(rows: Sequence[str]) -> bytes:
    return "\n".join([*rows, ""]).encode(errors="backslashreplace")
