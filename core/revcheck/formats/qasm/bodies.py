"""Where the statements of definitions and loops stand, and what each round of a loop does."""

from __future__ import annotations

import re
from collections.abc import Iterator, Sequence

from revcheck.base.problems import Edit
from revcheck.formats.definitions import BodyText, Round
from revcheck.formats.qasm.comments import scan
from revcheck.formats.qasm.reader import parse
from revcheck.formats.qasm.syntax import Statement, statements
from revcheck.formats.saving import apply_edits
from revcheck.formats.scanning import GateSpan, Log
from revcheck.formats.text import split_rows
from revcheck.model.circuit import Circuit

_OPENING = re.compile(r"(?:gate|def)\s+(\w+)|for\b")
_RANGE = re.compile(r"for\b[^{;]*?\bin\s*(?:\{[^{}]*\}|\[[^\[\]]*\])")
_OPERAND = re.compile(r"(?<![\w$])([^\W\d]\w*|\$[0-9]+)\s*(\[[^\[\]]*\])?")
_FIRST_MARK = 1 << 30


def bodies(rows: Sequence[str], circuit: Circuit) -> list[BodyText]:
    found = list(_bodies(rows, (each for each, _ in statements(scan(rows, Log("")).code))))
    texts = [[_code(rows, each) for each in body.statements] for body in found]
    registers = {name.partition("[")[0] for name in circuit.lines}
    loops = {
        index: [[] if "{" in text else _operands(text, registers) for text in texts[index]]
        for index, body in enumerate(found)
        if body.name == "for" and body.statements
    }
    for index, rounds in _rounds(rows, circuit, found, loops).items():
        found[index] = found[index]._replace(rounds=tuple(rounds))
    return found


def _bodies(rows: Sequence[str], outer: Iterator[Statement]) -> Iterator[BodyText]:
    for each in outer:
        if not (opening := _OPENING.match(each.text)):
            continue
        header = _RANGE.match(each.text) or opening
        opened = re.compile(r"\s*\{" if header is not opening else r"[^{]*\{")
        brace = opened.match(each.text, header.end())
        inner = []
        if brace:
            _, row, column = each.word(brace.end(), 0)
            inner = [
                part._replace(row=row + part.row, column=part.column + column * (not part.row))
                for part, _ in statements(each.text[brace.end() :].removesuffix("}"))
            ]
        spans = tuple(_span(rows, part) for part in inner)
        head = _span(rows, each._replace(size=brace.end() if brace else header.end()))
        yield BodyText(opening[1] or "for", head, spans)
        yield from _bodies(rows, iter(inner))


def _span(rows: Sequence[str], statement: Statement) -> GateSpan:
    return GateSpan(statement.row, statement.column, *statement.end(rows), 0, 0)


def _code(rows: Sequence[str], span: GateSpan) -> str:
    return scan(span.text(rows).split("\n"), Log("")).code


def _operands(text: str, registers: set[str]) -> list[str]:
    found = (each for each in _OPERAND.finditer(text) if each[1] in registers)
    return ["".join(each[0].split()) for each in found]


def _rounds(
    rows: Sequence[str], circuit: Circuit, found: list[BodyText], loops: dict[int, list[list[str]]]
) -> dict[int, list[Round]]:
    """Only the reader knows what an index comes to. So the text is read with a marking gate at the
    start of each body and after each statement, and with one on each operand."""
    marks: list[tuple[int, int, str]] = []
    edits = []

    def mark(index: int, after: GateSpan, statement: int, operands: Sequence[str]) -> None:
        text = ""
        for operand in ("", *operands):
            text += f" rx(pi/{_FIRST_MARK + len(marks)}) {operand or circuit.lines[0]};"
            marks.append((index, statement, operand))
        edits.append(Edit(*after[2:4], *after[2:4], text))

    for index, operands in loops.items():
        mark(index, found[index].header, -1, ())
        for statement, span in enumerate(found[index].statements):
            mark(index, span, statement, operands[statement])
    if not edits:
        return {}
    marked = parse(split_rows(apply_edits("\n".join(rows), edits)), circuit.path)
    rounds: dict[int, list[Round]] = {index: [] for index in loops}
    position = 0
    for kind, _, targets, angle in marked.gates:
        number = round(1 / angle) - _FIRST_MARK if kind == "rx" and angle else -1
        if not 0 <= number < len(marks):
            position += 1
            continue
        index, statement, operand = marks[number]
        if statement < 0:
            rounds[index].append(Round([], {}))
        borders, lines = rounds[index][-1]
        if not operand:
            borders.append(position)
        elif lines.setdefault(operand, targets[0]) != targets[0]:
            lines[operand] = -1
    return rounds if position == len(circuit.gates) else {}
