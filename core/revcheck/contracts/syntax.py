"""Parses a contract's expression, with Python's operators and precedence.

Python's own parser will not do: ports have names such as `in`, `a.0` and `x'`.
"""

from __future__ import annotations

import re
from collections.abc import Iterator
from typing import NamedTuple

from revcheck.base import limits
from revcheck.base.problems import quoted

_TOKEN = re.compile(
    r"""(?P<number>[0-9]\w*(?:\.[0-9]+)?)
      | (?P<name>[^\W\d][\w.']*|"[^"]+")
      | (?P<operator>\*\*|//|<<|>>|[<>=!]=|&&|\|\||\S)""",
    re.VERBOSE,
)
COMPARISONS = ("==", "!=", "<", "<=", ">", ">=")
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
_KEYWORDS = ("if", "else", "or", "and", "not")
_MEANT = {"=": "==", "/": "//", "&&": "and", "||": "or", "!": "not"}


class ContractError(Exception):
    """Something wrong between two columns of an annotation's text."""

    def __init__(self, start: int, end: int, message: str, replacement: str | None = None) -> None:
        super().__init__(message)
        self.start, self.end, self.message, self.replacement = start, end, message, replacement


class Node(NamedTuple):
    """`kind` is `number`, `name`, `old`, `[]`, `if`, `not`, `neg`, `~` or `chain`.

    A chain applies `operators` between its operands from left to right, so that a long sum is
    not a deep tree. All its operators bind alike. Once names are bound, the `value` of a `[]` is
    the width of its bus, from whose top a negative index counts.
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


class _Token(NamedTuple):
    kind: str
    text: str
    start: int
    end: int


def parse_expression(text: str) -> Node:
    parser = _Parser(text)
    node = parser.expression(0)
    parser.expect("")
    return node


def parse_names(text: str) -> tuple[Node, ...]:
    """A list of names, separated by spaces or commas."""
    words = re.finditer(r"[^\s,]+", text.partition("#")[0])
    names = tuple(Node("name", *word.span(), name=word.group().strip('"')) for word in words)
    if not names:
        raise ContractError(0, 0, "expected the names of lines or buses")
    return names


class _Parser:
    def __init__(self, text: str) -> None:
        self._tokens = []
        end = 0
        for found in _TOKEN.finditer(text):
            if found.group() == "#":
                break
            kind = "operator" if found.group() in _KEYWORDS else found.lastgroup or ""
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
            index = self.expression(0)
            node = Node("[]", node.start, self.expect("]").end, (node, index))
        return node

    def _atom(self) -> Node:
        kind, text, start, end = self._next
        if kind not in ("number", "name") and text != "(":
            raise self._unexpected("a name, a number or '('")
        self._tokens.pop()
        if text == "(":
            inner = self.expression(0)
            closing = self.expect(")")
            return inner if not inner.operands else inner._replace(start=start, end=closing.end)
        if kind == "number":
            try:
                return Node("number", start, end, value=int(text, 10 if text.isdigit() else 0))
            except ValueError:
                raise ContractError(start, end, f"{quoted(text)} is not a whole number") from None
        if self._next.text != "(":
            return Node("name", start, end, name=text.strip('"'))
        if text != "old":
            message = f"{quoted(text)} is not a function; the only one is 'old'"
            raise ContractError(start, end, message)
        self._tokens.pop()
        if self._next.kind != "name":
            raise self._unexpected("the name of an input")
        name = self._tokens.pop().text.strip('"')
        index = None
        if self._next.text == "[":
            self._tokens.pop()
            index = self.expression(0)
            self.expect("]")
        old = Node("old", start, self.expect(")").end, name=name)
        return old if index is None else Node("[]", start, old.end, (old, index))
