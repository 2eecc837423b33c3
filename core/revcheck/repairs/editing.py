"""Turns a change into edits of the text, which keep comments, spacing and spelling."""

from __future__ import annotations

import re
from collections.abc import Iterator, Sequence
from itertools import islice, pairwise, product

from revcheck.base.problems import Edit
from revcheck.formats.saving import apply_edits
from revcheck.formats.scanning import GateSpan
from revcheck.repairs.changes import Change, Splice, applied, is_interchange
from revcheck.repairs.spelling import spelled
from revcheck.repairs.statements import CircuitText

_MOST_WORDINGS = 16


def edited_rows(rows: Sequence[str], edits: Sequence[Edit]) -> list[str]:
    first = min(edit.row for edit in edits)
    stop = max(edit.end_row for edit in edits) + 1
    moved = [e._replace(row=e.row - first, end_row=e.end_row - first) for e in edits]
    changed = apply_edits("\n".join(rows[first:stop]), moved).split("\n")
    return [*rows[:first], *changed, *rows[stop:]]


def wordings(source: CircuitText, change: Change) -> Iterator[tuple[Edit, ...]]:
    """Ways to write a change. They differ in the side of an `@assert` that a gate goes on."""
    if edits := _interchanged(source, change):
        yield edits
        return
    choices = [_edits(source, splice) for splice in whole_statements(source, change)]
    annotated = {(note.row, note.column) for note in source.circuit.annotations if not note.path}
    for parts in islice(product(*choices), _MOST_WORDINGS):
        edits = tuple(edit for part in parts for edit in part)
        # Writing out a loop would take its `@assert` from the place that it speaks of.
        spared = not any(edit[:2] <= at < edit[2:4] for edit in edits for at in annotated)
        if spared and all(a[2:4] <= b[:2] for a, b in pairwise(edits)):
            yield edits


def whole_statements(source: CircuitText, change: Change) -> list[Splice]:
    """Widens splices that cut into a call, whose gates are then written out."""
    groups: list[tuple[int, int, list[Splice]]] = []
    for splice in change:
        start, stop, _ = splice
        start = source.statement(start).start if source.is_inside_call(start) else start
        stop = source.statement(stop).stop if source.is_inside_call(stop) else stop
        members = [splice]
        if groups and start < groups[-1][1]:
            start, _, earlier = groups.pop()
            members = earlier + members
        groups.append((start, stop, members))
    gates = source.circuit.gates
    return [
        Splice(a, b, applied(gates[a:b], tuple(Splice(i - a, j - a, g) for i, j, g in members)))
        for a, b, members in groups
    ]


def _interchanged(source: CircuitText, change: Change) -> tuple[Edit, ...]:
    """Two statements trade places as they are spelled, each with its comment."""
    if not is_interchange(source.circuit.gates, change):
        return ()
    a, b = both = [source.statement(splice.start) for splice in change]
    if [each.span for each in both] != [splice[:2] for splice in change]:
        return ()
    annotated = {note.row for note in source.circuit.annotations if not note.path}
    if all(source.is_alone(each) and each.end_row not in annotated for each in both):
        a, b = (each._replace(end_column=len(source.rows[each.end_row])) for each in both)
    return a.replaced_by(source.code(b)), b.replaced_by(source.code(a))


def _edits(source: CircuitText, splice: Splice) -> list[list[Edit]]:
    start, stop, new = splice
    if start == stop:
        return [[edit] for edit in _insertions(source, start, spelled(source, splice))]
    old = list(source.statements(start, stop))
    edits = [removed(source, statement) for statement in old[bool(new) :]]
    if new:
        between = "\n" + source.indent(old[0].row) if source.is_alone(old[0]) else " "
        text = between.join(spelled(source, splice))
        edits.insert(0, old[0].replaced_by(_inner_comments(source, old[0], text) + text))
    return [edits]


def _inner_comments(source: CircuitText, statement: GateSpan, kept: str = "") -> str:
    """The comments within a statement, to stand before whatever takes its place."""
    pattern, mark = source.writer.inner_comment, source.format.comment
    comments = re.findall(pattern, source.code(statement)) if pattern else []
    ending = "\n" + source.indent(statement.row)
    return "".join(c + (ending if c.startswith(mark) else " ") for c in comments if c not in kept)


def removed(source: CircuitText, statement: GateSpan) -> Edit:
    row, last = statement.row, statement.end_row
    before = source.rows[row][: statement.column]
    rest = source.rows[last][statement.end_column :].lstrip()
    comments = _inner_comments(source, statement)
    if not (comments or rest or before.strip() or last + 1 == len(source.rows)):
        return Edit(row, 0, last + 1, 0, "")
    end = len(source.rows[last]) - len(rest)
    return statement._replace(end_column=end).replaced_by(comments if rest else comments.rstrip())


def _insertions(source: CircuitText, position: int, written: list[str]) -> list[Edit]:
    circuit, rows = source.circuit, source.rows
    directives, count = circuit.directives, len(circuit.gates)
    # Where gates follow declarations without a `begin`, the first gate is the first safe place.
    has_begin = not source.format.statements_at
    beside = source.statement(max(0, position - 1)) if count else None
    last = circuit.rows[position] if position < count else directives.get("end", len(rows))
    if position and beside:
        first = beside.end_row + 1
    else:
        first = last if count and not has_begin else directives.get("begin", last - 1) + 1
    asserts = [note.row for note in circuit.annotations if note.name == "assert"]

    edits = []
    indent = source.indent(beside.row) if beside else ""
    if beside and not source.is_alone(beside):
        row, column = beside[2:4] if position else beside[:2]
        text = " ".join(["", *written] if position else [*written, ""])
        edits.append(Edit(row, column, row, column, text))
        if not position or last < first:
            return edits
    places = [] if edits else [first if position or not has_begin else last]
    if source.touched is not None and first <= source.touched <= last and not edits:
        places.insert(0, source.touched)
    if between := [row + 1 for row in asserts if first - 1 <= row < last]:
        places += [first, *between]
    # Other rows than gates may stand there, such as the end of a condition.
    others = (row + 1 for row in range(first, last) if source.code_on(row).end_column)
    places += islice(others, 4 if source.circuit.ports.bits else 0)
    text = "".join(f"{indent}{row}\n" for row in written)
    end = (len(rows) - 1, len(rows[-1]))
    edits += [
        Edit(row, 0, row, 0, text) if row < len(rows) else Edit(*end, *end, "\n" + text[:-1])
        for row in dict.fromkeys(places)
    ]
    if position and beside and beside.end_row in asserts:
        # The assertion at the end of the row moves behind the new gate.
        edits.append(Edit(*beside[2:4], *beside[2:4], "\n" + text[:-1]))
    return edits
