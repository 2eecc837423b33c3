"""Renames a line without changing what is checked.

The renamed text is read again and compared with the old. Labels default to line names, and they
are what a reference and a contract go by, so a file without labels may be given the old ones.
"""

from __future__ import annotations

import os
import re
from collections.abc import Sequence

from revcheck.base.problems import Edit, InputError, errors, quoted
from revcheck.contracts import annotated
from revcheck.contracts.clauses import read_clauses
from revcheck.formats import parse
from revcheck.formats.saving import apply_edits
from revcheck.ide.language.occurrences import Line, Occurrence, occurrences
from revcheck.ide.language.structure import SourceFile
from revcheck.miter.matching import Matching, match
from revcheck.model.circuit import Annotation, Circuit
from revcheck.model.table import Table

_IN_CONTRACT = re.compile(r"(?!(?:if|else|or|and|not|old)$)[^\W\d][\w.']*")


class RenameError(ValueError):
    """Its message is for the user."""


def contract_name(name: str) -> str:
    """A line or bus as a contract has to spell it."""
    return name if _IN_CONTRACT.fullmatch(name) else f'"{name}"'


def rename(
    source: SourceFile,
    line: Line,
    name: str,
    has_reference: bool,
    dependants: Sequence[Circuit] = (),
    outside: Sequence[Annotation] = (),
) -> list[Edit]:
    """`dependants` are the circuits that have this file as their reference.

    `outside` are its annotations in other files, which are not edited.
    """
    old, grammar = line.word.text, source.grammar
    if not grammar.name.fullmatch(name) or not name.isprintable():
        what = "register" if grammar.registers else "line"
        raise RenameError(f"{quoted(name)} cannot name a {what}: a name {grammar.name_rule}")
    if name != old and name in line.block.lines:
        raise RenameError(f"there is already a line {quoted(name)}")
    found = occurrences(source, line)
    try:
        named = grammar.naming(source.rows, line.word, name) if grammar.naming else None
    except ValueError as error:
        raise RenameError(str(error)) from None
    if named is not None:
        found = [each for each in found if each.role in ("contract", "label")]
    attempts = [(named or []) + [_edit(source, each, name) for each in found]]
    if labels := _labels(source):
        attempts.append([_edit(source, o, name) for o in found if o.role != "label"] + labels)
    text = "\n".join(source.rows)
    keep_labels = (has_reference or bool(dependants)) and bool(labels)
    before = _meaning(source.parsed, keep_labels, outside)
    for edits in attempts:
        renamed = parse(apply_edits(text, edits), source.parsed.path)
        broken = errors(renamed.problems)
        if broken and not errors(source.parsed.problems):
            place = f"line {broken[0].line}: {broken[0].message}"
            raise RenameError(f"calling {quoted(old)} {quoted(name)} would break {place}")
        if _meaning(renamed, keep_labels, outside) == before:
            for each in dependants:
                _spare(each, source.parsed, renamed, old, name)
            return edits
    if errors(source.parsed.problems):
        return attempts[0]
    where = f"; rename it in {os.path.basename(outside[0].path)} first" if outside else ""
    cause = "would change which lines a contract speaks of"
    raise RenameError(f"calling {quoted(old)} {quoted(name)} {cause}{where}")


def _spare(
    dependant: Circuit, before: Circuit | Table, after: Circuit | Table, old: str, new: str
) -> None:
    """Refuses a rename after which a circuit that went by the labels would meet other ports."""

    def wiring(reference: Circuit | Table) -> tuple[Matching | None, object]:
        try:
            found = match(dependant, reference)
        except InputError:
            return None, None
        return found, (found.inputs, found.outputs, found.garbage)

    matching, pairs = wiring(before)
    by_label = matching and "label" in (matching.inputs_by, matching.outputs_by)
    if by_label and wiring(after)[1] != pairs:
        raise RenameError(
            f"{os.path.basename(dependant.path)} is checked against this file and finds its ports "
            f"by name; call {quoted(old)} {quoted(new)} there first, in its labels if it has any"
        )


def _edit(source: SourceFile, occurrence: Occurrence, name: str) -> Edit:
    word = occurrence.word
    in_quotes = source.rows[word.row][word.column - 1] == '"'
    if occurrence.role in ("contract", "label") and not in_quotes:
        name = contract_name(name)
    return Edit(word.row, word.column, word.row, word.end, name)


def _labels(source: SourceFile) -> list[Edit]:
    """The edit that writes out the labels that are only implied."""
    parsed, set_directive = source.parsed, source.grammar.set_directive
    missing = [side for side in ("inputs", "outputs") if side not in parsed.directives]
    if not missing or set_directive is None:
        return []
    row = parsed.directives.get("inputs", parsed.directives.get("variables", 0))
    end = len(source.rows[row])
    edits = (
        set_directive(parsed, source.rows, side, getattr(parsed.ports, side)) for side in missing
    )
    return [Edit(row, end, row, end, "".join(edit.text for edit in edits))]


def _meaning(
    parsed: Circuit | Table, with_labels: bool, outside: Sequence[Annotation]
) -> Sequence[object]:
    labels = (parsed.ports.inputs, parsed.ports.outputs) if with_labels else None
    if not isinstance(parsed, Circuit):
        return (labels,)
    parsed = annotated(parsed, outside)
    try:
        readings: object = [list(clause.readings.values()) for clause in read_clauses(parsed)]
    except InputError:
        readings = None
    return (parsed.gates, readings, labels)
