"""Rewrites annotations for a converted circuit, whose lines have other names and places."""

from __future__ import annotations

import re
from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from itertools import groupby

from revcheck.base.problems import InputError
from revcheck.contracts.clauses import ClauseReader, read_clauses
from revcheck.contracts.lowering import Context
from revcheck.contracts.names import Names, Scope, Scopes
from revcheck.contracts.syntax import (
    ContractError,
    Node,
    name_spans,
    parse_definition,
    parse_expression,
)
from revcheck.miter.formulas.terms import TooLarge
from revcheck.model.annotations import CONTRACT
from revcheck.model.circuit import Annotation, Circuit
from revcheck.project.references import relocated

Lines = tuple[int, ...]
_PLAIN = re.compile(r"(?!(?:if|else|or|and|not)\b)[^\W\d][\w.']*(\[\d+\])?")


class _Lost(Exception):
    """A name has no counterpart."""


class Translator:
    """`places` has the line of `new` for each of `old` that is left. `notes` are on one row."""

    def __init__(
        self, old: Circuit, notes: Sequence[Annotation], new: Circuit, places: Mapping[int, int]
    ) -> None:
        self._old, self._new, self._places = old, new, places
        self._reader, self._scopes = ClauseReader(old, notes), (Scopes(old), Scopes(new))
        self._lets = {n.text.partition("=")[0].strip() for n in notes if n.name == "let"}
        self._indexes: dict[int, tuple[Names, dict[Lines, str], dict[int, tuple[str, int]]]] = {}

    def translated(self, note: Annotation) -> Annotation | None:
        """None if it cannot be said. One that means nothing in the original stays as it is."""
        if note.name == "reference":
            return relocated(note, self._old.path, self._new.path)
        text = note.text
        try:
            for start, end, new in sorted(self._edits(note), reverse=True):
                text = text[:start] + new + text[end:]
        except (ContractError, TooLarge):
            return note
        except _Lost:
            return None
        return note._replace(text=text)

    def listed(self, lines: Sequence[int]) -> str:
        """Lines of the old circuit, as for `@ancilla`."""
        return " ".join(name for name, _ in self._runs(self._moved(lines), self._scopes[1].all))

    def inputs(self, lines: Sequence[int]) -> list[str]:
        """Lines of the old circuit, as names for `@requires`."""
        names = self._scopes[1].of(Annotation("requires", "", 0, 0, 0)).now
        return [name for name, _ in self._runs(self._moved(lines), names)]

    def _edits(self, note: Annotation) -> Iterator[tuple[int, int, str]]:
        if note.name not in CONTRACT:
            return
        context, scope = self._reader.context(note), self._scopes[1].of(note)
        if note.name == "clean":
            for span in name_spans(note.text):
                lines = self._moved(self._reader.bus(note, span)[1].lines)
                if scope.now.get(note.text[span[0] : span[1]]) != lines:
                    yield (*span, " ".join(name for name, _ in self._runs(lines, scope.now)))
        elif note.name == "let":
            definition = parse_definition(note.text)
            hidden = {*self._lets, *(definition.parameters or ())}
            self._require_one_meaning(definition.body, hidden)
            yield from self._within(definition.body, context, scope.now, scope.old, hidden)
        else:
            node = parse_expression(note.text)
            yield from self._within(node, context, scope.now, scope.old, self._lets)

    def _require_one_meaning(self, body: Node, hidden: set[str]) -> None:
        """A `@let` is read anew wherever it is used: on the inputs, the outputs or the lines."""
        maps = self._scopes[0].all.maps
        for name in {node.name for node in body.walk() if node.kind == "name"} - hidden:
            meanings = [each.get(name) for each in maps]
            if len({*filter(None, meanings)}) > 1:
                moved = [lines and self._moved(lines) for lines in meanings]
                if moved != [each.get(name) for each in self._scopes[1].all.maps]:
                    raise _Lost

    def _within(
        self, node: Node, context: Context, now: Names, old: Names, hidden: set[str]
    ) -> Iterator[tuple[int, int, str]]:
        if node.kind == "call" and node.name == "old":
            context, now = context._replace(scope=context.scope.before), old
        stem = node
        while stem.kind in ("[]", "[:]"):
            stem = stem.operands[0]
        if stem.kind == "name" and stem.name not in hidden and not _is_open(node, stem):
            bus = None
            with suppress(ContractError):
                bus = self._reader.lowering.word(node, context).bus
            if bus is not None:
                was = self._kept(context.scope.now.get(stem.name, ()))
                # Ports that are labelled from `c[1]` on are indexed by their labels.
                shifts = context.scope.counts_from_one(stem.name) != _counts_from_one(
                    stem.name, now
                )
                if was != now.get(stem.name) or (shifts and node is not stem):
                    yield node.start, node.end, self._number(self._moved(bus.lines), now)
                return
        base = _under_old(node.operands[0]).name if node.kind == "[]" else ""
        if base and context.scope.counts_from_one(base) != _counts_from_one(base, now):
            raise _Lost
        for operand in node.operands:
            yield from self._within(operand, context, now, old, hidden)

    def _kept(self, lines: Sequence[int]) -> tuple[int | None, ...]:
        return tuple(map(self._places.get, lines))

    def _moved(self, lines: Sequence[int]) -> Lines:
        if not self._places.keys() >= set(lines):
            raise _Lost
        return tuple(map(self._places.__getitem__, lines))

    def _number(self, lines: Lines, names: Names) -> str:
        """A bus if one has these lines. Otherwise a sum, which has their value but no width."""
        terms, shift = [], 0
        for name, width in self._runs(lines, names):
            terms.append(f"({name} << {shift})" if shift else name)
            shift += width
        return terms[0] if len(terms) == 1 else f"({' + '.join(terms)})"

    def _runs(self, lines: Lines, names: Names) -> Iterator[tuple[str, int]]:
        """Buses, slices and single lines that make up `lines`, each with its width."""
        whole, within = self._index(names)
        if lines in whole:
            yield whole[lines], len(lines)
            return
        if not within.keys() >= set(lines):
            raise _Lost
        step = -1 if lines[1:] and within[lines[1]][1] == within[lines[0]][1] - 1 else 1
        keys = [
            (name, at - step * n) for n, (name, at) in enumerate(map(within.__getitem__, lines))
        ]
        done = 0
        for (name, _), run in groupby(keys):
            part = lines[done : (done := done + len([*run]))]
            low = min(within[part[0]][1], within[part[-1]][1])
            stem = name + "[:]" * _counts_from_one(name, names)
            sliced = f"{stem}[{low}:{low + len(part)}]" + "[::-1]" * (step < 0)
            yield whole.get(part) or sliced, len(part)

    def _index(self, names: Names) -> tuple[dict[Lines, str], dict[int, tuple[str, int]]]:
        """The best name for each bus, and for each line its place in the widest."""
        if id(names) not in self._indexes:
            ports = self._new.ports
            labels = {*ports.inputs, *ports.outputs, *self._new.lines}
            declared = {name for name, _ in (*ports.input_buses, *ports.output_buses)}
            whole: dict[Lines, str] = {}
            within: dict[int, tuple[str, int]] = {}
            # Nobody would call a lone `s3` the bus `s`, or a constant by its label `0`.
            order = sorted(names, key=lambda n: (n not in declared, n.isdigit(), n not in labels))
            for name in order:
                if _PLAIN.fullmatch(name) or not {'"', "#"} & set(name):
                    whole.setdefault(names[name], name if _PLAIN.fullmatch(name) else f'"{name}"')
            for lines in sorted(whole, key=len):
                within.update((line, (whole[lines], at)) for at, line in enumerate(lines))
            self._indexes[id(names)] = names, whole, within
        return self._indexes[id(names)][1:]


def _counts_from_one(stem: str, names: Names) -> bool:
    return Scope(0, names, names).counts_from_one(stem)


def _under_old(node: Node) -> Node:
    return (
        node.operands[0] if node.kind == "call" and node.name == "old" and node.operands else node
    )


def _is_open(node: Node, stem: Node) -> bool:
    """Whether its indices name anything, so that they may differ from one use to the next."""
    return any(each.kind == "name" and each is not stem for each in node.walk())


def unreadable(circuit: Circuit, notes: Sequence[Annotation]) -> set[int]:
    """The places among `notes` of those that mean nothing in this circuit."""
    numbered = [note._replace(row=at, path="") for at, note in enumerate(notes)]
    failed: set[int] = set()
    while True:
        try:
            read_clauses(
                replace(circuit, annotations=(*(n for n in numbered if n.row not in failed),))
            )
            return failed
        except InputError as error:
            if failed >= (more := {problem.line - 1 for problem in error.problems}):
                return failed
            failed |= more
