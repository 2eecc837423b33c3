"""OpenQASM text as statements.

The reference parser (`openqasm3`) takes 0.2 s to load and milliseconds for each statement, and it
stops at the first error. So the text is cut into statements here, the few forms that compilers
write by the thousand are matched directly, and every other statement goes to that parser.
"""

from __future__ import annotations

import re
from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

from revcheck.base import limits
from revcheck.formats.scanning import Word

_BOUNDARY = re.compile(r"[;{}]")
_START = re.compile(r"([A-Za-z][^;{}]*+);|\S")
"""A whole statement without braces, or the first sign of any other."""
_BLOCK = re.compile(r"(gate|for|while|if|else|def|defcal|cal|box|switch)\b|\{")
_BRANCH = re.compile(r"(?:if|for)\b")
_ELSE = re.compile(r"\s*else\b")
_DECIMAL = re.compile(r"[0-9_.]+(?:[eE][-+]?[0-9_]+)?")
_LONGEST = 200_000

# Names that OpenQASM 2 leaves free and OpenQASM 3 reserves.
_RESERVED = re.compile(
    r"\b(?:ctrl|negctrl|inv|pow|in|input|output|bit|qubit|angle|int|uint|float|bool|let|box|end"
    r"|def|cal|for|const|array|delay|duration|case|default|switch|complex|return|im)\b"
)
_RENAMED = "_Ω"

_PULSES = "pulses are not checked, only gates; remove the calibrations"
_LOOP = "the rounds of a while loop are not known beforehand; write it with for and if"
REFUSED = {
    **dict.fromkeys(("while", "WhileLoop"), _LOOP),
    **dict.fromkeys(("switch", "SwitchStatement"), "switch is not supported; write it with if"),
    **dict.fromkeys(("cal", "defcal", "defcalgrammar", "CalibrationStatement"), _PULSES),
    **dict.fromkeys(
        ("BreakStatement", "ContinueStatement", "EndStatement"),
        "break, continue and end are not supported; put what they skip under an if",
    ),
    "ReturnStatement": "a subroutine can apply gates, but it cannot have bits or return a value",
    "extern": "an extern function has no definition, so it cannot be checked",
    "opaque": "an opaque gate has no definition, so it cannot be checked",
}
"""Why a statement is refused, by its first word and by its kind of node."""

Place = tuple[int, int]
"""A row and a column."""


class Statement(NamedTuple):
    """With comments blanked out, and without its final `;`."""

    text: str
    row: int
    column: int
    size: int
    """Its characters in the file, with the `;`. A row end counts as one."""

    def word(self, start: int = 0, length: int | None = None) -> Word:
        """The place of a part of the text; by default, of its first row."""
        before = self.text[:start]
        text = self.text[start:][:length].partition("\n")[0]
        if "\n" not in before:
            return Word(text, self.row, self.column + start)
        return Word(text, self.row + before.count("\n"), start - before.rindex("\n") - 1)

    def places(self, node: Any) -> tuple[Place, Place]:
        """Where the first and the last token of one of the reference parser's nodes start."""
        span = node.span
        first, last = (
            (self.row + line - 1, column + self.column * (line == 1))
            for line, column in (
                (span.start_line, span.start_column),
                (span.end_line, span.end_column),
            )
        )
        return first, last

    def end(self, rows: Sequence[str]) -> Place:
        row, column = self.row, self.column + self.size
        while column > len(rows[row]):
            row, column = row + 1, column - len(rows[row]) - 1
        return row, column

    def inner_places(self) -> list[Place]:
        """Where each statement between its braces starts."""
        opened = self.text.find("{") + 1
        _, row, column = self.word(opened, 0)
        inner = statements(self.text[opened:].removesuffix("}"))
        return [(row + each.row, each.column + column * (not each.row)) for each, _ in inner]

    def place_of_else(self, branch: Any) -> Place:
        """Or the end of the `if`, where it has none."""
        first, last = self.places(branch)
        first = self.places(branch.if_block[-1])[1] if branch.if_block else first
        places = (self.word(each.start(), 0)[1:] for each in re.finditer(r"\belse\b", self.text))
        return next((place for place in places if first <= place < last), last)

    def find(self, name: str) -> Word:
        found = re.search(rf"(?<!\w){re.escape(name)}(?!\w)", self.text)
        return self.word(found.start(), len(name)) if found else self.word()


class Refusal(Exception):
    """What is wrong with a statement. `name` is the word to mark, and `choices` what it may be."""

    def __init__(
        self, message: str, name: str = "", choices: Sequence[str] = (), at: Word | None = None
    ) -> None:
        super().__init__(message)
        self.name, self.choices, self.at = name, choices, at


class PastLimit(Exception):
    """Its arguments are the limit and what it counts."""


def kind_of(node: Any) -> str:
    return type(node).__name__


def name_of(identifier: Any) -> str:
    name: str = identifier.name
    return name.removesuffix(_RENAMED)


def nested(nodes: Sequence[Any]) -> Iterator[Any]:
    """These statements, and all that are in their blocks."""
    for node in nodes:
        yield node
        for field in ("if_block", "else_block", "block", "body", "statements"):
            yield from nested(getattr(node, field, ()))


def statements(text: str, row_start: int = 0, row: int = 0) -> Iterator[tuple[Statement, bool]]:
    """Each statement of a `Scan`'s code from a row on, and whether its `;` or `}` closes it."""
    done = counted = row_start
    while first := _START.search(text, done):
        start = first.start()
        if breaks := text.count("\n", counted, start):
            row, row_start = row + breaks, text.rindex("\n", counted, start) + 1
        counted = start
        if first.lastindex and not _ELSE.match(text, first.end()):
            done = first.end()
            yield Statement(first[1].rstrip(), row, start - row_start, done - start), True
            continue
        stop, done, closed = _end(text, start, start)
        while closed and _BRANCH.match(text, start) and _ELSE.match(text, done):
            stop, done, closed = _end(text, start, done)
        if stop > start:
            yield Statement(text[start:stop].rstrip(), row, start - row_start, done - start), closed


def _end(text: str, start: int, done: int) -> tuple[int, int, bool]:
    """Where the statement's text stops, where the next may start, and whether it is closed."""
    depth = 0
    for mark in _BOUNDARY.finditer(text, done):
        if mark[0] == ";" and depth <= 0:
            return mark.start(), mark.end(), True
        depth += {"{": 1, "}": -1, ";": 0}[mark[0]]
        # The braces of `for i in {0, 1} { ... }` and `q[{0, 1}]` hold a set, not a block.
        is_block = mark[0] == "}" and depth == 0 and _BLOCK.match(text, start)
        before = text[max(start, mark.start() - 2000) : mark.start()] if is_block else ""
        if is_block and not re.search(r"(?:\bin|\[)\s*\{[^{};]*\Z", before):
            return mark.end(), mark.end(), True
    return len(text), len(text), False


def syntax_tree(statement: Statement, version: int) -> list[Any]:
    """The reference parser's nodes for a statement. Raises `Refusal` or `PastLimit`."""
    text = statement.text
    if text.startswith("gate"):
        from revcheck.formats.qasm.definitions import plain_definition

        if definition := plain_definition(text):
            return [definition]

    import io
    from contextlib import redirect_stderr

    from openqasm3.parser import QASM3ParsingError, parse

    if len(text) > _LONGEST:
        raise PastLimit(_LONGEST, "characters in a statement")
    if version == 2:
        # There, ^ is a power.
        text = _RESERVED.sub(rf"\g<0>{_RENAMED}", text).replace("^", "**")
    depth = 0
    for bracket in re.findall(r"[][(){}]", text):
        depth += 1 if bracket in "[({" else -1
        if depth > limits.NESTING:
            raise PastLimit(limits.NESTING, "levels of nested expressions")
    closed = text.endswith("}") and _BLOCK.match(text)
    try:
        with redirect_stderr(io.StringIO()):
            nodes: list[Any] = parse(text if closed else text + ";").statements
    except QASM3ParsingError as error:
        raise _syntax_refusal(statement, error) from None
    except RecursionError:
        raise PastLimit(limits.NESTING, "levels of nested expressions") from None
    except (ValueError, AttributeError, TypeError, IndexError):
        # The parser's visitor trips over some texts that its grammar accepts.
        raise Refusal("this is not an OpenQASM statement") from None
    _keep_digits(nodes, text.split("\n"))
    return nodes


def _keep_digits(nodes: list[Any], rows: Sequence[str]) -> None:
    """Gives each decimal its `text`, since the parser rounds it to a float."""
    from openqasm3.ast import QASMNode

    waiting = list(nodes)
    while waiting:
        node = waiting.pop()
        if isinstance(node, list):
            waiting += node
        elif kind_of(node) == "FloatLiteral":
            # The span includes any parentheses around it.
            row, column = node.span.start_line - 1, node.span.start_column
            while not (found := _DECIMAL.search(rows[row], column)):
                row, column = row + 1, 0
            node.text = found[0]
        elif isinstance(node, QASMNode):
            waiting += vars(node).values()


def _syntax_refusal(statement: Statement, error: Any) -> Refusal:
    if error.line is None:
        hint = "; is a ';' missing?" if "\n" in statement.text else ""
        return Refusal(f"this is not an OpenQASM statement{hint}")
    rows = statement.text.split("\n")
    row = max(0, min(error.line, len(rows)) - 1)
    column = min(error.column or 0, max(0, len(rows[row]) - 1))
    at = statement.word(sum(len(text) + 1 for text in rows[:row]) + column)
    cause = re.sub(r"^L\d+(:C\d+)?: ", "", str(error))[:120]
    if row and not rows[row][:column].strip():
        cause = "is a ';' missing before it?"
    return Refusal(f"this is not OpenQASM: {cause}", at=at)
