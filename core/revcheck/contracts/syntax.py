"""Parses a contract's expression, with Python's operators and precedence.

Python's own parser will not do: ports have names such as `in`, `a.0` and `x'`.
"""

from __future__ import annotations

import re
from collections.abc import Callable, Iterator, Sequence
from typing import NamedTuple

from revcheck.base import limits
from revcheck.base.problems import quoted
from revcheck.miter.formulas.terms import COMPARISONS
from revcheck.model.circuit import Annotation

_TOKEN = re.compile(
    r"""(?P<aside>\#.*|\\(?=[ \t]*(?:\#.*)?\n))
      | (?P<number>[0-9]\w*(?:\.[0-9]+)?)
      | (?P<name>[^\W\d][\w.']*|"[^"]+")
      | (?P<operator>\*\*|//|<<|>>|[<>=!]=|&&|\|\||\S)""",
    re.VERBOSE,
)
_ITEM = re.compile(r"""\#.*|\\\s*$|((?:"[^"]*"|\[[^\]]*\]|\\(?!\s*$)|[^\s,#\\])+)""", re.MULTILINE)
_LEVELS = (
    ("if",),
    ("or",),
    ("and",),
    ("not",),
    COMPARISONS,
    ("|",),
    ("^",),
    ("&",),
    ("<<", ">>"),
    ("+", "-"),
    ("*", "//", "%"),
    ("unary",),
    ("**",),
)
_BINDING = {operator: level for level, operators in enumerate(_LEVELS) for operator in operators}
KEYWORDS = ("if", "else", "or", "and", "not")
_MEANT = {"=": "==", "/": "//", "&&": "and", "||": "or", "!": "not"}
_NOT_CONTINUED = "no comment follows for this annotation to go on in"


class ContractError(Exception):
    """Something wrong between two offsets into an annotation's text."""

    note: Annotation | None = None
    """The `@let` that it lies in, if not in the annotation at hand."""

    def __init__(self, start: int, end: int, message: str, replacement: str | None = None) -> None:
        super().__init__(message)
        self.start, self.end, self.message, self.replacement = start, end, message, replacement


class Node(NamedTuple):
    """`kind` is `number`, `name`, `call`, `list`, `[]`, `[:]`, `if`, `not`, `neg`, `~` or `chain`.

    A chain applies `operators` between its operands from left to right, so that a long sum is
    not a deep tree. All its operators bind alike. A bound that a slice leaves out is a `none`.
    """

    kind: str
    start: int
    end: int
    operands: tuple[Node, ...] = ()
    operators: tuple[str, ...] = ()
    name: str = ""
    value: int = 0

    def walk(self) -> Iterator[Node]:
        yield self
        for operand in self.operands:
            yield from operand.walk()


class Definition(NamedTuple):
    name: Node
    parameters: tuple[str, ...] | None
    """None for a constant or a table."""
    body: Node


class _Token(NamedTuple):
    kind: str
    text: str
    start: int
    end: int


def parse_expression(text: str, start: int = 0, stop: int | None = None) -> Node:
    parser = _Parser(text[:stop], start)
    node = parser.expression(0)
    parser.expect("")
    return node


def parse_definition(text: str) -> Definition:
    """What follows `@let`."""
    return _Parser(text, 0).definition()


def spelled(name: str) -> str:
    """In quotes, if a contract needs them."""
    return name if name.isidentifier() and name not in KEYWORDS else f'"{name}"'


def grouped(chosen: Sequence[str], labels: Sequence[str]) -> list[str]:
    """As a contract writes them: a register for all of its qubits."""
    partly = {label.rpartition("[")[0] for label in set(labels).difference(chosen)}
    stems = (label.rpartition("[")[0] for label in chosen)
    names = (
        stem if stem.isidentifier() and stem not in partly else f'"{label}"'
        for stem, label in zip(stems, chosen, strict=True)
    )
    return list(dict.fromkeys(names))


def name_spans(text: str) -> list[tuple[int, int]]:
    """Where the items of a list of buses are. Spaces or commas separate them."""
    spans = [found.span() for found in _ITEM.finditer(text) if found[1]]
    if not spans:
        raise ContractError(0, 0, "expected the names of lines or buses")
    if text.endswith("\\"):
        raise ContractError(len(text) - 1, len(text), _NOT_CONTINUED)
    return spans


def _integer(text: str) -> int:
    """Python itself refuses a decimal of more than some thousand digits."""
    if len(text) <= 4000 or len(text) > limits.LINES or not text.isdigit():
        return int(text, 10 if text.isdigit() else 0)
    return _integer(text[:-4000]) * 10**4000 + int(text[-4000:])


class _Parser:
    def __init__(self, text: str, end: int) -> None:
        self._tokens = []
        for found in _TOKEN.finditer(text, end):
            if found.lastgroup != "aside":
                kind = "operator" if found.group() in KEYWORDS else found.lastgroup or ""
                self._tokens.append(_Token(kind, found.group(), *found.span()))
                end = found.end()
        self._tokens.append(_Token("end", "", end, end))
        self._tokens.reverse()
        self._depth = 0

    @property
    def _next(self) -> _Token:
        return self._tokens[-1]

    def expect(self, text: str) -> _Token:
        if self._next.text != text:
            raise self._unexpected(f"'{text}'" if text else "an operator")
        return self._tokens.pop()

    def _unexpected(self, wanted: str) -> ContractError:
        _, text, start, end = self._next
        if text == "\\" and len(self._tokens) == 2:
            return ContractError(start, end, _NOT_CONTINUED)
        if text in _MEANT:
            message = f"'{text}' is not an operator here; did you mean '{_MEANT[text]}'?"
            return ContractError(start, end, message, _MEANT[text])
        found = quoted(text) if text else "the end of the line"
        return ContractError(start, end, f"expected {wanted}, but found {found}")

    def _deeper(self) -> None:
        self._depth += 1
        if self._depth > limits.NESTING + 1:
            message = f"over the limit of {limits.NESTING} levels of nesting in an expression"
            raise ContractError(self._next.start, self._next.end, message)

    def _takes(self, text: str) -> bool:
        return self._next.text == text and bool(self._tokens.pop())

    def definition(self) -> Definition:
        name, parameters = self._name(), None
        if self._takes("("):
            listed, _ = self._items(")", self._name)
            parameters = tuple(each.name for each in listed)
            if len(set(parameters)) < len(parameters):
                raise ContractError(listed[0].start, listed[-1].end, "a parameter occurs twice")
        if self._next.text == "==":
            raise ContractError(self._next.start, self._next.end, "a definition takes '='", "=")
        self.expect("=")
        body = self.expression(0)
        self.expect("")
        return Definition(name, parameters, body)

    def _name(self) -> Node:
        if self._next.kind != "name":
            raise self._unexpected("a name")
        _, text, start, end = self._tokens.pop()
        return Node("name", start, end, name=text.strip('"'))

    def _items(self, closing: str, item: Callable[[], Node]) -> tuple[tuple[Node, ...], int]:
        """Up to the closing bracket, and where that ends."""
        items = []
        while self._next.text != closing:
            items.append(item())
            if not self._takes(","):
                break
        return tuple(items), self.expect(closing).end

    def expression(self, loosest: int) -> Node:
        outer = self._depth
        self._deeper()
        node = self._operand(loosest)
        while self._next.kind == "operator" and self._next.text != "not":
            level = _BINDING.get(self._next.text, -1)
            if level < loosest:
                break
            node = self._conditional(node) if self._next.text == "if" else self._chain(node, level)
        self._depth = outer
        return node

    def _conditional(self, then: Node) -> Node:
        self.expect("if")
        condition = self.expression(_BINDING["or"])
        self.expect("else")
        otherwise = self.expression(0)
        return Node("if", then.start, otherwise.end, (condition, then, otherwise))

    def _chain(self, first: Node, level: int) -> Node:
        operands, operators = [first], []
        while self._next.kind == "operator" and self._next.text in _LEVELS[level]:
            operators.append(self._tokens.pop().text)
            # A power takes its exponent from the right, and that may have a sign.
            operands.append(self.expression(level - 1 if operators[-1] == "**" else level + 1))
        return Node("chain", first.start, operands[-1].end, tuple(operands), tuple(operators))

    def _operand(self, loosest: int) -> Node:
        _, text, start, _ = self._next
        if text in ("-", "+", "~") or (text == "not" and loosest <= _BINDING["not"]):
            self._tokens.pop()
            inner = self.expression(_BINDING["not" if text == "not" else "unary"])
            kind = "neg" if text == "-" else text
            return inner if text == "+" else Node(kind, start, inner.end, (inner,))
        node = self._atom()
        while self._next.text == "[":
            self._tokens.pop()
            self._deeper()
            parts = [self._bound(self._next.text == ":")]
            while len(parts) < 3 and self._takes(":"):
                parts.append(self._bound(self._next.text in (":", "]")))
            parts += [self._bound(True)] * (len(parts) == 2)
            node = Node(
                "[:]" if parts[1:] else "[]", node.start, self.expect("]").end, (node, *parts)
            )
        return node

    def _bound(self, is_left_out: bool) -> Node:
        at = self._next.start
        return Node("none", at, at) if is_left_out else self.expression(0)

    def _atom(self) -> Node:
        kind, text, start, end = self._next
        if kind not in ("number", "name") and text not in ("(", "["):
            raise self._unexpected("a name, a number or '('")
        self._tokens.pop()
        if text == "[":
            entries, end = self._items("]", lambda: self.expression(0))
            if not entries:
                raise ContractError(start, end, "a table needs an entry")
            return Node("list", start, end, entries)
        if text == "(":
            inner = self.expression(0)
            closing = self.expect(")")
            return (
                inner
                if inner.kind in ("name", "number", "call")
                else inner._replace(start=start, end=closing.end)
            )
        if kind == "number":
            try:
                return Node("number", start, end, value=_integer(text))
            except ValueError:
                raise ContractError(start, end, f"{quoted(text)} is not a whole number") from None
        if not self._takes("("):
            return Node("name", start, end, name=text.strip('"'))
        arguments, end = self._items(")", lambda: self.expression(0))
        return Node("call", start, end, arguments, name=text.strip('"'))
