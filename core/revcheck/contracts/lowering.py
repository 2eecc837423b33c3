"""Turns expressions into terms: it looks up names, expands `@let`, and cuts buses into slices."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from typing import Any, NamedTuple

from revcheck.base import limits
from revcheck.base.pacing import checkpoint
from revcheck.base.problems import nearest, quoted
from revcheck.contracts import functions
from revcheck.contracts.functions import FUNCTIONS, Function, Word
from revcheck.contracts.names import BusAt, Scope
from revcheck.contracts.syntax import ContractError, Definition, Node
from revcheck.miter.formulas.bounds import allow
from revcheck.miter.formulas.builder import Terms
from revcheck.miter.formulas.terms import COMPARISONS, TooLarge
from revcheck.model.circuit import Annotation


class Entries(NamedTuple):
    """The value of an expression that is a table."""

    values: tuple[Word | Entries, ...]


Value = Word | Entries
Lets = Mapping[str, tuple[Annotation, Definition]]


class Context(NamedTuple):
    scope: Scope
    constants: Mapping[str, Any]
    """As in `Annotation.values`."""
    arguments: Mapping[str, Value]


class Lowering:
    """Its methods raise `ContractError` or `TooLarge`.

    `read` gives the term of a bus.
    """

    def __init__(self, terms: Terms, lets: Lets, read: Callable[[BusAt], int]) -> None:
        self.terms, self._lets, self._read = terms, lets, read
        self._expanded: dict[object, Value] = {}
        self._scopes: dict[int, Scope] = {}
        self._open: set[str] = set()

    def word(self, node: Node, context: Context) -> Word:
        value = self.value(node, context)
        if isinstance(value, Entries):
            raise ContractError(node.start, node.end, "this is a table; pick an entry, as in S[x]")
        return value

    def value(self, node: Node, context: Context) -> Value:
        match node.kind:
            case "number":
                return Word(self.terms.constant(node.value))
            case "name":
                return self._name(node, context)
            case "list":
                return Entries(tuple(self.value(each, context) for each in node.operands))
            case "call":
                return self._call(node, context)
            case "[]":
                return self._index(node, context)
            case "[:]":
                return self._slice(node, context)
        words = [self.word(each, context) for each in node.operands]
        widths = {word.width for word in words[node.kind == "if" :]}
        keeps = node.kind == "if" or node.operators[:1] in (("&",), ("|",), ("^",))
        term = self._operation(node, [word.term for word in words])
        width = widths.pop() if keeps and len(widths) == 1 else None
        return Word(term, width, None, any(word.is_current for word in words))

    def _operation(self, node: Node, operands: list[int]) -> int:
        terms = self.terms
        if node.kind != "chain":
            return terms.add(node.kind, *operands)
        if node.operators[0] in COMPARISONS:
            return terms.all(map(terms.add, node.operators, operands, operands[1:]))
        if node.operators[0] == "**":
            return functions.power(terms, operands[0], operands[1], node.operands[1])
        total = operands[0]
        for operator, term in zip(node.operators, operands[1:], strict=True):
            total = terms.add(operator, total, term)
        return total

    def _bus(self, bus: BusAt, is_current: bool) -> Word:
        return Word(self._read(bus), len(bus.lines), bus, is_current)

    def _is_port(self, node: Node, context: Context) -> bool:
        known = (context.arguments, context.constants, self._lets)
        return node.kind == "name" and not any(node.name in names for names in known)

    def _name(self, node: Node, context: Context) -> Value:
        scope, name = context.scope, node.name
        if self._is_port(node, context):
            if name in ("True", "False") and name not in scope.now:
                return Word(self.terms.constant(int(name == "True")))
            return self._bus(scope.bus(node, [*context.arguments, *self._lets]), not scope.is_old)
        if name in context.arguments:
            value = context.arguments[name]
            if scope.is_old and _is_current(value):
                message = f"old(…) cannot reach back through {quoted(name)}; pass the old value in"
                raise ContractError(node.start, node.end, message)
            return value
        if name in context.constants:
            return Word(self.terms.constant(context.constants[name]))
        if (parameters := self._lets[name][1].parameters) is not None:
            message = f"{quoted(name)} is a function; call it as {name}({', '.join(parameters)})"
            raise ContractError(node.start, node.end, message)
        return self._expand(node, scope, ())

    def _call(self, node: Node, context: Context) -> Value:
        name = node.name
        if name in self._lets and (parameters := self._lets[name][1].parameters) is not None:
            usage, count = f"{name}({', '.join(parameters)})", len(parameters)
            functions.require_arguments(node, Function(usage, "", count, count))
            values = tuple(self.value(each, context) for each in node.operands)
            return self._expand(node, context.scope, values)
        if name not in FUNCTIONS:
            known = [*FUNCTIONS, *(n for n, let in self._lets.items() if let[1].parameters)]
            guess = nearest(name, known, 0.6)
            hint = f"did you mean '{guess}'?" if guess else f"there are {' '.join(known[:30])}"
            message = f"{quoted(name)} is not a function; {hint}"
            raise ContractError(node.start, node.start + len(name), message, guess)
        functions.require_arguments(node, FUNCTIONS[name])
        if name == "old":
            return self.value(node.operands[0], context._replace(scope=context.scope.before))
        if name in ("len", "min", "max") and len(node.operands) == 1:
            whole = self.value(node.operands[0], context)
            if isinstance(whole, Entries) and name == "len":
                return Word(self.terms.constant(len(whole.values)))
            found = whole.values if isinstance(whole, Entries) else (whole,)
            words = [each for each in found if isinstance(each, Word)]
            if len(words) < len(found):
                raise ContractError(node.start, node.end, "this takes a table of numbers")
        else:
            words = [self.word(each, context) for each in node.operands]
        return functions.called(self.terms, node, words)

    def _expand(self, use: Node, scope: Scope, values: tuple[Value, ...]) -> Value:
        """A `@let` means what its text would mean where it is used."""
        self._scopes[id(scope.now)] = scope  # Kept alive, so that no other takes its id.
        key = (use.name, scope.position, id(scope.now), id(scope.old), *scope[3:], values)
        if key in self._expanded:
            return self._expanded[key]
        if use.name in self._open:
            raise ContractError(use.start, use.end, f"{quoted(use.name)} is defined by itself")
        if len(self._expanded) > limits.STEPS:
            raise TooLarge(f"over the limit of {limits.STEPS:,} calls")
        checkpoint()
        note, definition = self._lets[use.name]
        arguments = dict(zip(definition.parameters or (), values, strict=True))
        self._open.add(use.name)
        try:
            value = self.value(definition.body, Context(scope, dict(note.values), arguments))
        except ContractError as error:
            error.note = error.note or note
            raise
        finally:
            self._open.remove(use.name)
        self._expanded[key] = value
        return value

    def _index(self, node: Node, context: Context) -> Value:
        terms, (of, at) = self.terms, node.operands
        index = self.word(at, context)
        if of.kind == "name" and isinstance(table := context.constants.get(of.name), tuple):
            return Word(terms.add("table", index.term, data=table), is_current=index.is_current)
        place = terms.value(index.term)
        stem, scope = self._stem(of, context)
        if stem and place is not None and (port := scope.port(stem, place)):
            return self._bus(port, not scope.is_old)
        whole = self.value(of, context)
        if isinstance(whole, Entries):
            count = len(whole.values)
            if place is not None and not -count <= place < count:
                raise ContractError(at.start, at.end, f"there are entries 0 to {count - 1} only")
            return self._entry(whole.values, index, of) if place is None else whole.values[place]
        if stem and scope.counts_from_one(stem) and (place is None or place >= 0):
            hint = f"; for bit i from the lowest, write {stem} >> i & 1" * (place is None)
            message = f"the ports are {stem}[1] to {stem}[{whole.width}]{hint}"
            raise ContractError(at.start, at.end, message)
        if place is not None and whole.width is None and place < 0:
            message = "only a bus has a top bit for a negative index to count from"
            raise ContractError(at.start, at.end, message)
        if place is not None and whole.width is not None:
            if not -whole.width <= place < whole.width:
                what = quoted(stem) if stem else "this"
                raise ContractError(
                    at.start, at.end, f"{what} has bits 0 to {whole.width - 1} only"
                )
            return self._bits(whole, [place % whole.width])
        term = terms.add("bit", whole.term, index.term, data=whole.width or 0)
        return Word(term, 1, None, whole.is_current or index.is_current)

    def _stem(self, node: Node, context: Context) -> tuple[str, Scope]:
        """The name and the scope of `x` or `old(x)`, where `x` is for ports. Else no name."""
        if node.kind == "call" and node.name == "old" and len(node.operands) == 1:
            return self._stem(node.operands[0], context._replace(scope=context.scope.before))
        return node.name if self._is_port(node, context) else "", context.scope

    def _entry(self, values: Sequence[Value], index: Word, table: Node) -> Value:
        terms = self.terms
        words = [value for value in values if isinstance(value, Word)]
        if len(words) < len(values):
            rows = [value.values for value in values if isinstance(value, Entries)]
            if words or len({*map(len, rows)}) > 1:
                raise ContractError(table.start, table.end, "the rows of this table differ in size")
            return Entries(tuple(self._entry(c, index, table) for c in zip(*rows, strict=True)))
        numbers = tuple(terms.value(word.term) for word in words)
        if None not in numbers:
            term = terms.add("table", index.term, data=numbers)
        else:
            place = terms.add("table", index.term, data=tuple(range(1, len(words) + 1)))
            term = terms.constant(0)
            for at, word in enumerate(words, 1):
                term = terms.add("if", terms.add("==", place, terms.constant(at)), word.term, term)
        return Word(term, None, None, any(word.is_current for word in (index, *words)))

    def _slice(self, node: Node, context: Context) -> Value:
        of, *parts = node.operands
        start, stop, step = (
            None
            if part.kind == "none"
            else functions.fixed(self.terms, self.word(part, context).term, part, "a slice's bound")
            for part in parts
        )
        if step == 0:
            raise ContractError(parts[2].start, parts[2].end, "the step of a slice cannot be 0")
        whole = self.value(of, context)
        size = len(whole.values) if isinstance(whole, Entries) else whole.width
        if size is None:
            top = stop if (step or 1) > 0 else start
            if top is None or min(start or 0, stop or 0) < 0:
                message = "this is no bus, so its slice needs a top and no negative bound"
                raise ContractError(node.start, node.end, message)
            allow(size := top + 1)
        stem, scope = self._stem(of, context)
        if stem and scope.counts_from_one(stem) and any(n and n > 0 for n in (start, stop)):
            message = (
                f"the ports are {stem}[1] to {stem}[{size}], and a slice counts from 0; "
                f"to count from 0, write {stem}[:][…]"
            )
            raise ContractError(node.start, node.end, message)
        if not (places := range(size)[start:stop:step]):
            raise ContractError(node.start, node.end, f"this slice of 0 to {size - 1} is empty")
        if isinstance(whole, Entries):
            return Entries(whole.values[start:stop:step])
        return self._bits(whole, places)

    def _bits(self, whole: Word, places: Sequence[int]) -> Word:
        if whole.bus is not None:
            lines = tuple(map(whole.bus.lines.__getitem__, places))
            return self._bus(whole.bus._replace(lines=lines), whole.is_current)
        term = self.terms.add("slice", whole.term, data=tuple(places))
        return Word(term, len(places), None, whole.is_current)


def _is_current(value: Value) -> bool:
    return value.is_current if isinstance(value, Word) else any(map(_is_current, value.values))
