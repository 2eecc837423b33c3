"""Reads RevLib's `.real` format, with positions and recovery from every error.

A gate row means the same wherever it stands, as long as the lines and the names of the
definitions are the same. So each distinct row is parsed once, and a `Reader` remembers the
results from one version of a file to the next: after an edit only new rows are parsed.
"""

from __future__ import annotations

import os
from collections.abc import Callable, Sequence
from itertools import filterfalse

from revcheck.base import limits
from revcheck.base.pacing import checkpoint
from revcheck.base.problems import Code, InputError, errors, quoted
from revcheck.formats.annotations import (
    IN_DEFINITION,
    claims,
    has_at_sign,
    read_annotation,
    sign_of,
    with_definitions_called,
)
from revcheck.formats.collecting import Collector
from revcheck.formats.definitions import MOST_CALLS, Body, Call, Definition, add_calls, blocks_of
from revcheck.formats.real import header
from revcheck.formats.real.gates import RealScope
from revcheck.formats.real.header import Header
from revcheck.formats.scanning import Log, Word, line_index, split_words
from revcheck.formats.text import read_text, split_rows
from revcheck.model.annotations import CONTRACT
from revcheck.model.circuit import Annotation, BlockCall, Circuit
from revcheck.model.gates import Gate, Gates, as_toffolis

_DIRECTIVES = (*header.DIRECTIVES, ".define", ".module", ".begin", ".end")


def parse(rows: Sequence[str], path: str) -> Circuit:
    return Reader(path).parse(rows)


class Reader:
    """Parses the successive versions of one file. `read` supplies the text of module files."""

    def __init__(self, path: str, read: Callable[[str], str] = read_text) -> None:
        self._path = path
        self._read = read
        self._memory = _Memory()

    def parse(self, rows: Sequence[str]) -> Circuit:
        return _File(rows, self._path, _Modules(self._read), self._memory).circuit()


class _Memory:
    """The gate of each row seen so far, or None for a row that needs a closer look."""

    def __init__(self) -> None:
        self._key: object = None
        self._known: dict[str, Gate | None] = {}

    def lookup(
        self, rows: Sequence[str], scope: RealScope
    ) -> Callable[[Sequence[str]], list[Gate | None]]:
        """For a version with these rows."""
        key = (scope.index, tuple(scope.definitions))
        if key != self._key or len(self._known) > len(rows) + 256:
            wanted = self._known.keys() & set(rows) if key == self._key else ()
            self._key, self._known = key, {text: self._known[text] for text in wanted}
        known = self._known

        def plain_gates(some: Sequence[str]) -> list[Gate | None]:
            if len(known) > limits.TUPLE_GATES:
                known.clear()
            # Made in the order of the rows, gates lie in memory as every later pass reads them.
            for text in filterfalse(known.__contains__, some):
                known[text] = scope.plain_gate(text)
            return list(map(known.__getitem__, some))

        return plain_gates


class _Modules:
    """The module files of one parse. Each is read once, however often it is named."""

    def __init__(self, read: Callable[[str], str]) -> None:
        self._read = read
        self._open: list[str] = []
        self.found: dict[str, Definition | str] = {}
        self.warnings: dict[str, dict[Code, str]] = {}
        """For each file, a message by its code. They are shown where the module is named."""

    def get(self, path: str) -> Definition | str:
        """A file as a definition, or why it cannot be one."""
        path = os.path.abspath(path)
        if path in self._open:
            return "it uses itself"
        if len(self._open) >= limits.NESTING:
            return f"over the limit of {limits.NESTING} levels of nested definitions"
        if path not in self.found:
            self._open.append(path)
            self.found[path] = self._load(path)
            self._open.pop()
        return self.found[path]

    def _load(self, path: str) -> Definition | str:
        if not path.lower().endswith(".real"):
            return "it is not a .real file"
        try:
            rows = split_rows(self._read(path))
        except InputError as error:
            return error.problems[0].message
        file = _File(rows, path, self, _Memory())
        definition = file.module({}, Word(os.path.basename(path)[: -len(".real")], 0, 0), 0)
        warnings = self.warnings[path] = dict(file.module_warnings)
        name = quoted(os.path.basename(path))
        marked = (row for row, text in enumerate(rows) if has_at_sign(text))
        used = {
            note.row
            for block in blocks_of(definition)
            for note in block.annotations
            if note.name in CONTRACT
        }
        if claim := next(
            (c for row in marked if row not in used for c in claims(rows[row], row)), None
        ):
            where = f"{name} has {quoted(claim.text)} on line {claim.row + 1}"
            warnings["ignored-text"] = f"{where}, which is ignored here; check that file by itself"
        if file.lacks_end:
            warnings["missing-end"] = f"{name} has no .end; is the file complete?"
        wrong = errors(file.log.problems)
        return f"line {wrong[0].line}: {wrong[0].message[-300:]}" if wrong else definition


class _File:
    """One pass over the rows of one file."""

    def __init__(self, rows: Sequence[str], path: str, modules: _Modules, memory: _Memory) -> None:
        self.log = Log(path, rows)
        self._rows = rows
        self._next = 0
        self._modules = modules
        self._memory = memory
        self._annotations: list[Annotation] = []
        self._calls: list[BlockCall] = []
        self.lacks_end = False
        """Whether a body that was read as a module has a `.begin`, or no gate, and no `.end`."""
        self.module_warnings: dict[Code, str] = {}

    def circuit(self) -> Circuit:
        head, definitions, start = self._header({}, 0, None)
        lines, ports = head.finish(start)
        directives = head.rows
        if start.text.lower() == ".begin":
            directives["begin"] = start.row
        gates, rows = (
            self._body(RealScope(head.index, definitions), directives) if lines else ((), ())
        )
        # A contract without gates is a specification to synthesise from.
        is_spec = any(note.name != "reference" for note in self._annotations)
        if lines and not (start.text or is_spec or self.log.has_errors):
            message = "no .begin follows, so there are no gates; is the file complete?"
            self.log.warn(Word("", directives["variables"], 0), "missing-end", message)
        return Circuit(
            lines,
            gates,
            ports,
            self.log.path,
            rows,
            directives,
            tuple(self._annotations),
            tuple(self._modules.found),
            with_definitions_called(self.log.problems, self._calls),
            tuple(self._calls),
        )

    def module(self, outer: dict[str, Definition], name: Word, depth: int) -> Definition:
        body = Body()
        head, definitions, start = self._header(outer, depth, body)
        lines, ports = head.finish(start)
        self._steps(body, RealScope(head.index, definitions), start, ".end", required=depth > 0)
        return body.definition(name.text, self.log.path, name.row, lines, ports)

    def _words(self, body: Body | None) -> list[Word] | None:
        """The next row that has words, noting annotations on the way: in `body`, if any."""
        while self._next < len(self._rows):
            row, text = self._next, self._rows[self._next]
            self._next += 1
            if not self._next % 256:
                checkpoint()
            if annotation := read_annotation(text, row, 0, self.log):
                if body:
                    body.note(annotation)
                    self.log.warn(sign_of(annotation, text), "ignored-text", IN_DEFINITION)
                else:
                    self._annotations.append(annotation)
            if words := split_words(text, row):
                return words
        return None

    def _header(
        self, outer: dict[str, Definition], depth: int, body: Body | None
    ) -> tuple[Header, dict[str, Definition], Word]:
        """Reads past `.begin`, or up to the first gate, and returns the word that it stopped at."""
        head = Header(self.log)
        definitions = dict(outer)
        while not self.log.full and (words := self._words(body)):
            first = words[0]
            name = first.text.lower()
            if name in header.DIRECTIVES:
                head.add(words)
            elif name in (".define", ".module"):
                self._definition(words, definitions, depth)
            elif name == ".begin":
                self._expect_alone(words)
                return head, definitions, first
            elif name == ".end" or (not name.startswith(".") and "variables" in head.rows):
                self._next -= 1
                notes = body.annotations if body else self._annotations
                notes[:] = [note for note in notes if note.row != first.row]
                return head, definitions, first
            elif name.startswith("."):
                self.log.unknown(first, f"{quoted(first.text)} is not a directive", _DIRECTIVES)
            else:
                message = f"{quoted(first.text)} stands before .variables; a comment needs a '#'"
                self.log.error(first, message)
        return head, definitions, Word("", 0, 0)

    def _expect_alone(self, words: list[Word]) -> None:
        if len(words) > 1:
            self.log.error(words[1], f"nothing may follow {words[0].text} on its line")

    def _definition(
        self, words: list[Word], definitions: dict[str, Definition], depth: int
    ) -> None:
        directive, *rest = words
        if not rest:
            self.log.error(directive, f"{directive.text} needs a name")
            return
        name = rest[0].text.lower()
        if directive.text.lower() == ".define":
            made = self._macro(words, definitions)
        elif len(rest) > 1:
            made = self._module_file(rest[1])
        elif depth < limits.NESTING:
            made = self.module(definitions, rest[0], depth + 1)
        else:
            self.log.past_limit(directive, limits.NESTING, "levels of nested definitions")
            self._next = len(self._rows)
            return
        if made.depth > limits.NESTING:
            self.log.past_limit(rest[0], limits.NESTING, "levels of nested definitions")
            made = Definition(made.width, ())
        # RevLib files spell out the Peres gate. It stays one gate, with its own cost.
        peres = {"p": "peres", "pi": "peres+"}.get(name)
        if peres and made.width == 3 and made.steps == as_toffolis(Gate(peres, (0,), (1, 2))):
            definitions.pop(name, None)
        else:
            definitions[name] = made

    def _macro(self, words: list[Word], definitions: dict[str, Definition]) -> Definition:
        index = line_index(words[2:], self.log)
        body = Body()
        self._steps(body, RealScope(index, definitions), words[0], ".enddefine", required=True)
        parameters = (word.text for word in words[2:])
        return body.definition(words[1].text, self.log.path, words[0].row, parameters)

    def _module_file(self, word: Word) -> Definition:
        path = os.path.abspath(os.path.join(os.path.dirname(self.log.path), word.unquoted))
        found = self._modules.get(path)
        if isinstance(found, Definition):
            for code, message in self._modules.warnings[path].items():
                self.module_warnings[code] = message
                self.log.warn(word, code, message)
            return found
        self.log.error(word, f"cannot use {quoted(word.unquoted)} as a module: {found}")
        return Definition(0, ())

    def _steps(self, body: Body, scope: RealScope, start: Word, end: str, required: bool) -> None:
        """Reads the body of a definition, up to `end`."""
        while words := self._words(body):
            name = words[0].text.lower()
            if name == end:
                return
            if name == ".begin":
                self._next -= 1
                break
            if name not in (".cost", ".description") and (step := scope.read(words, self.log)):
                body.add(step, words[0].row)
        if required:
            self.log.error(start, f"this definition has no {end}")
        self.lacks_end = start.text.lower() in (".begin", "")

    def _body(self, scope: RealScope, directives: dict[str, int]) -> tuple[Gates, Sequence[int]]:
        """The circuit's gates and their rows. Only rows that are not plain gates cost a step."""
        gates, known = Collector(self.log.path), self._memory.lookup(self._rows, scope)
        for row, text in gates.other_rows(self._rows, self._next, known):
            if self.log.full:
                break
            words = split_words(text, row)
            name = words[0].text.lower() if words else ""
            if name == ".end":
                directives["end"] = row
                self._after_end(row, len(gates))
                break
            if name.startswith("."):
                self._misplaced(words[0])
            elif words and (step := scope.read(words, self.log)):
                size = step.definition.size if isinstance(step, Call) else 1
                if len(gates) + size > limits.GATES:
                    self.log.past_limit(words[0], limits.GATES, "gates")
                    return (), ()
                if isinstance(step, Call) and not add_calls(self._calls, step, len(gates), row):
                    self.log.past_limit(words[0], MOST_CALLS, "calls with annotations")
                    return (), ()
                gates.add(step, row)
            if annotation := read_annotation(text, row, len(gates), self.log):
                self._annotations.append(annotation)
        if "begin" in directives and "end" not in directives and not self.log.full:
            message = "this .begin has no .end; is the file complete?"
            self.log.warn(Word("", directives["begin"], 0), "missing-end", message)
        return gates.finish()

    def _misplaced(self, word: Word) -> None:
        name = word.text.lower()
        if name in _DIRECTIVES:
            self.log.error(word, f"{name} belongs in the header, before the first gate")
        else:
            self.log.unknown(word, f"{quoted(word.text)} is not a directive", _DIRECTIVES)

    def _after_end(self, end: int, position: int) -> None:
        warned = False
        for row in range(end, len(self._rows)):
            text = self._rows[row]
            if annotation := read_annotation(text, row, position, self.log):
                self._annotations.append(annotation)
            if not warned and (words := split_words(text, row)[row == end :]):
                self.log.warn(words[0], "ignored-text", "text after .end is ignored")
                warned = True
