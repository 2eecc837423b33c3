"""Reads Maslov's `.tfc` format and QCViewer's `.qc` format, which grew out of it.

The two share their header and their layout, and files mix their spellings, so one reader takes
both: commas and spaces separate alike, except in the labels of `.ol`.
"""

from __future__ import annotations

import re
from collections.abc import Sequence

from revcheck.base import limits
from revcheck.base.pacing import checkpoint
from revcheck.base.problems import counted, quoted
from revcheck.formats.annotations import (
    IN_DEFINITION,
    read_annotation,
    sign_of,
    with_definitions_called,
)
from revcheck.formats.collecting import Collector
from revcheck.formats.definitions import MOST_CALLS, Body, Call, Definition, add_calls
from revcheck.formats.drift import NO_DRIFT, Drift
from revcheck.formats.scanning import Log, Word, is_blank, line_index
from revcheck.formats.tfc.gates import TfcScope
from revcheck.model.circuit import Annotation, BlockCall, Circuit, Ports
from revcheck.model.gates import Gate

_DIRECTIVES = {
    ".v": "variables",
    ".i": "inputs",
    ".o": "garbage",
    ".ol": "outputs",
    ".c": "constants",
}
_WORD = re.compile(r"[^\s,;()\ufeff\x1a]+")
_GATE_NAME = re.compile(r"[\s\ufeff]*([^\s,;()]+\s*\([^#]*\)[*']?)")


def parse(rows: Sequence[str], path: str) -> Circuit:
    return _File(rows, path).circuit()


def _words(text: str, row: int) -> list[Word]:
    """The words of a row. A rotation's angle belongs to its name."""
    text = text.partition("#")[0]
    named = _GATE_NAME.match(text) if "(" in text else None
    if named and named[1][0] in "Rr":
        rest = _WORD.finditer(text, named.end())
        return [Word(named[1], row, named.start(1)), *(Word(w[0], row, w.start()) for w in rest)]
    return [
        Word(word[0], row, word.start()) for word in _WORD.finditer(text) if not is_blank(word[0])
    ]


class _File:
    def __init__(self, rows: Sequence[str], path: str) -> None:
        self._rows = rows
        self._next = 0
        self._log = Log(path, rows)
        self._header: dict[str, list[Word]] = {}
        self._directives: dict[str, int] = {}
        self._annotations: list[Annotation] = []
        self._gates = Collector(path)
        self._calls: list[BlockCall] = []
        self._scope = TfcScope(self._log)

    def circuit(self) -> Circuit:
        self._read_header()
        index = self._index(self._header.get(".v", [])[1:])
        if not index:
            at = self._header.get(".v", [Word("", 0, 0)])[0]
            self._log.error(at, "no lines are declared; start with a row such as '.v a,b,c'")
        ports = self._ports(index)
        if index:
            self._read_body(index)
        gates, rows = self._gates.finish()
        return Circuit(
            tuple(index),
            gates,
            ports,
            self._log.path,
            rows,
            self._directives,
            tuple(self._annotations),
            problems=with_definitions_called(self._log.problems, self._calls),
            calls=tuple(self._calls),
            rounding=self._scope.rounding,
        )

    def _take(self, body: Body | None = None) -> list[Word] | None:
        """The next row that has words, noting annotations on the way: in `body`, if any."""
        while self._next < len(self._rows) and not self._log.full:
            row, text = self._next, self._rows[self._next]
            self._next += 1
            if not self._next % 256:
                checkpoint()
            self._note(text, row, body)
            if words := _words(text, row):
                return words
        return None

    def _note(self, text: str, row: int, body: Body | None = None) -> None:
        if annotation := read_annotation(text, row, len(self._gates), self._log):
            (body.note if body else self._annotations.append)(annotation)

    def _read_header(self) -> None:
        while words := self._take():
            first, name = words[0], words[0].text.lower()
            if name == "begin" and len(words) == 1:
                self._directives["begin"] = first.row
                return
            if name == "begin":
                self._read_subcircuit(words)
            elif name in self._header:
                earlier = self._header[name][0].row + 1
                self._log.error(first, f"{name} is given twice; the first is on line {earlier}")
            elif name in _DIRECTIVES:
                self._header[name] = words
                self._directives[_DIRECTIVES[name]] = first.row
            elif name.startswith("."):
                self._log.unknown(first, f"{quoted(first.text)} is not a directive", _DIRECTIVES)
            else:
                self._log.error(first, f"{quoted(first.text)} stands before BEGIN")
        if ".v" in self._header:
            self._log.error(self._header[".v"][0], "no BEGIN follows; is the file complete?")

    def _index(self, names: list[Word]) -> dict[str, int]:
        if len(names) > limits.LINES:
            self._log.past_limit(names[limits.LINES], limits.LINES, "lines")
            return {}
        return {name: line for line, name in enumerate(line_index(names, self._log))}

    def _listed(self, directive: str, index: dict[str, int]) -> dict[int, None] | None:
        """The lines that a directive names, in its order."""
        if directive not in self._header or not index:
            return None
        lines: dict[int, None] = {}
        for word in self._header[directive][1:]:
            if word.text not in index:
                self._log.unknown(word, f"line {quoted(word.text)} is not declared", index)
            elif index[word.text] in lines:
                self._log.error(word, f"line {quoted(word.text)} is listed twice")
            else:
                lines[index[word.text]] = None
        return lines

    def _ports(self, index: dict[str, int]) -> Ports:
        names, every = tuple(index), range(len(index))
        free, kept = self._listed(".i", index), self._listed(".o", index)
        fixed = [] if free is None else [line for line in every if line not in free]
        values = dict(zip(fixed, self._constants(len(fixed)), strict=True))
        labels = self._labels(list(every if kept is None else kept))
        return Ports(
            names,
            tuple(labels.get(line, name) for line, name in enumerate(names)),
            None if free is None else tuple(map(values.get, every)),
            None if kept is None else tuple(line not in kept for line in every),
        )

    def _constants(self, count: int) -> list[int]:
        directive, *words = self._header.get(".c", [Word("", 0, 0)])
        if words and len(words) != count:
            message = f".c has {counted(len(words), 'value')} for the {counted(count, 'line')}"
            self._log.error(directive, f"{message} that .i leaves out")
        for word in words:
            # Maslov's hwb circuits number their zeros: 0,02,03.
            if not re.fullmatch(r"1|0|0[2-9]|0[1-9][0-9]+", word.text):
                self._log.error(word, f"a constant is 0 or 1, not {quoted(word.text)}")
        return [int(word.text == "1") for word in words] if len(words) == count else [0] * count

    def _labels(self, kept: list[int]) -> dict[int, str]:
        directive, *words = self._header.get(".ol", [Word("", 0, 0)])
        if not words:
            return {}
        text = self._rows[directive.row].partition("#")[0][directive.end :]
        spaced = "," in text or len(kept) == 1
        labels = [label.strip() for label in text.split("," if spaced else None) if label.strip()]
        if len(labels) == len(kept):
            return dict(zip(kept, labels, strict=True))
        message = f".ol has {counted(len(labels), 'label')} for {counted(len(kept), 'output')}"
        self._log.warn(directive, "label-count", f"{message}, so the line names are used instead")
        return {}

    def _read_subcircuit(self, opening: list[Word]) -> None:
        begin, name, *operands = opening
        index = self._index(operands)
        body, drift = Body(), NO_DRIFT
        while (words := self._take(body)) and words[0].text.lower() not in ("begin", "end"):
            if step := self._scope.read(words, index):
                body.add(step, words[0].row)
                drift = drift.plus(self._scope.drift)
        for note in body.annotations:
            self._log.warn(sign_of(note, self._rows[note.row]), "ignored-text", IN_DEFINITION)
        if words is None or words[0].text.lower() == "begin":
            self._log.error(begin, f"subcircuit {quoted(name.text)} has no END")
            self._next -= words is not None
        made = body.definition(name.text, self._log.path, begin.row, index)
        if made.depth > limits.NESTING:
            self._log.past_limit(name, limits.NESTING, "levels of nested definitions")
            made = Definition(made.width, ())
        self._scope.define(name.text, made, drift)

    def _read_body(self, index: dict[str, int]) -> None:
        known: dict[str, Gate] = {}
        drifts: dict[str, Drift] = {}
        plain: dict[str, Gate] = {}
        """Those of the known rows that need no more than their gate."""
        rows = self._gates.other_rows(self._rows, self._next, lambda some: [*map(plain.get, some)])
        for row, text in rows:
            if len(known) > limits.TUPLE_GATES:
                for each in (known, drifts, plain):
                    each.clear()
            step: Gate | Call | None = known.get(text)
            if step is None and (words := _words(text, row)):
                if words[0].text.lower() == "end":
                    self._read_tail(row)
                    return
                step = self._scope.read(words, index)
                if isinstance(step, Gate):
                    known[text] = step
                    if not self._scope.drift and "#" not in text:
                        plain[text] = step
                if step is not None and self._scope.drift:
                    drifts[text] = self._scope.drift
            if drifts and text in drifts:
                self._scope.applied(drifts[text], row)
            if step is not None:
                size = step.definition.size if isinstance(step, Call) else 1
                if len(self._gates) + size > limits.GATES:
                    self._log.past_limit(Word("", row, 0), limits.GATES, "gates")
                    self._gates = Collector(self._log.path)
                    return
                start = len(self._gates)
                if isinstance(step, Call) and not add_calls(self._calls, step, start, row):
                    self._log.past_limit(Word("", row, 0), MOST_CALLS, "calls with annotations")
                    return
                self._gates.add(step, row)
            self._note(text, row)
            if self._log.full:
                return
        if "begin" in self._directives:
            at = Word("", self._directives["begin"], 0)
            self._log.warn(at, "missing-end", "this BEGIN has no END; is the file complete?")

    def _read_tail(self, end: int) -> None:
        self._directives["end"] = end
        self._note(self._rows[end], end)
        self._next = end + 1
        if words := self._take():
            self._log.warn(words[0], "ignored-text", "text after END is ignored")
        while self._take():
            pass
