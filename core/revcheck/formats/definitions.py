"""Named sequences of gates. Their size is known before they are expanded."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from functools import cached_property
from itertools import chain

from revcheck.base import limits
from revcheck.base.pacing import checkpoint, paced
from revcheck.base.records import NamedTuple
from revcheck.formats.scanning import GateSpan
from revcheck.model.circuit import Annotation, Block, BlockCall, Ports
from revcheck.model.gates import Gate, Gates, is_packed

MOST_CALLS = 1_000_000
"""Past so many, only the calls that lead to annotations are kept, and too many of those refused."""


class Definition:
    """A macro, module or subcircuit on `width` lines. Without a `block`, its calls leave no trace
    in `Circuit.calls`, as suits a repeat or a built-in gate. `inverted` runs the block backwards.
    """

    def __init__(
        self,
        width: int,
        steps: Iterable[Gate | Call],
        block: Block | None = None,
        inverted: bool = False,
    ) -> None:
        self.width, self.block, self.inverted = width, block, inverted
        self.steps = tuple(steps)
        called = [step.definition for step in self.steps if isinstance(step, Call)]
        self.size: int = len(self.steps) - len(called) + sum(each.size for each in called)
        self.depth: int = 1 + max((each.depth for each in called), default=0)
        inner = sum(each.annotated_calls for each in called)
        self.annotated_calls: int = inner + bool(block and (inner or block.annotations))
        """Among a call of it and the calls within, those that lead to an annotation."""
        self.calls: int = sum(each.calls for each in called)
        self.calls += bool(block and (self.size or self.annotated_calls))

    @cached_property
    def gates(self) -> Gates:
        parts = (step.gates if isinstance(step, Call) else (step,) for step in paced(self.steps))
        if self.size <= limits.TUPLE_GATES:
            return tuple(chain.from_iterable(parts))
        from revcheck.model.packed import joined

        return joined(parts)

    @cached_property
    def inverse(self) -> Definition:
        steps = (step.inverse() for step in reversed(self.steps))
        return Definition(self.width, steps, self.block, not self.inverted)


class Call(NamedTuple):
    definition: Definition
    controls: tuple[int, ...]
    lines: tuple[int, ...]
    row: int | None = None
    """None for the row of the call around it."""

    @property
    def gates(self) -> Gates:
        body = self.definition.gates
        if len(body) > 1000:
            checkpoint()
        if is_packed(body):
            return body.mapped(lambda each: each.moved(self.lines, self.controls))
        moved = {each: each.moved(self.lines, self.controls) for each in set(body)}
        return tuple(map(moved.__getitem__, body))

    def inverse(self) -> Call:
        return self._replace(definition=self.definition.inverse)


class Body:
    """Collects a definition while it is read."""

    def __init__(self) -> None:
        self.steps: list[Gate | Call] = []
        self.annotations: list[Annotation] = []
        self._statements: list[tuple[int, int]] = []
        self._size = 0

    def add(self, step: Gate | Call, row: int) -> None:
        size = step.definition.size if isinstance(step, Call) else 1
        self.steps.append(step._replace(row=row) if isinstance(step, Call) else step)
        self._statements.append((row, size))
        self._size += size
        if self.annotations and self.annotations[-1].row == row:
            self.note(self.annotations.pop())

    def note(self, annotation: Annotation) -> None:
        self.annotations.append(annotation._replace(position=self._size))

    def definition(
        self, name: str, path: str, row: int, parameters: Iterable[str], ports: Ports | None = None
    ) -> Definition:
        names = tuple(parameters)
        notes, statements = tuple(self.annotations), tuple(self._statements)
        block = Block(name, path, row, names, notes, statements, ports if notes else None)
        return Definition(len(names), self.steps, block)


class Round(NamedTuple):
    """One time that a loop's body runs."""

    borders: list[int]
    """The position before each statement, and after the last."""
    lines: dict[str, int]
    """For the text of each operand, without spaces. -1 if it is a whole register."""


class BodyText(NamedTuple):
    """A definition or a loop, in a format whose statements need not have a row each."""

    name: str
    header: GateSpan
    statements: tuple[GateSpan, ...]
    rounds: tuple[Round, ...] = ()


def add_calls(calls: list[BlockCall], call: Call, start: int, row: int, depth: int = 0) -> bool:
    """Appends a call whose first gate is at `start`, and those within it. False if too many."""
    definition = call.definition
    every = len(calls) + definition.calls <= MOST_CALLS
    if not every and len(calls) + definition.annotated_calls > 2 * MOST_CALLS:
        return False
    calls += paced(_block_calls(call, start, row, depth, every))
    return True


def _block_calls(call: Call, start: int, row: int, depth: int, every: bool) -> Iterator[BlockCall]:
    definition, controls, lines, _ = call
    if not (definition.calls if every else definition.annotated_calls):
        return
    if block := definition.block:
        stop, inverted = start + definition.size, definition.inverted
        yield BlockCall(block, start, stop, row, lines, controls, inverted, depth)
        depth += 1
    for step in definition.steps if definition.calls > bool(block) else ():
        if isinstance(step, Call):
            more = (lines[c] if c >= 0 else ~lines[~c] for c in step.controls)
            inner = Call(step.definition, (*controls, *more), tuple(lines[i] for i in step.lines))
            yield from _block_calls(
                inner, start, row if step.row is None else step.row, depth, every
            )
        start += step.definition.size if isinstance(step, Call) else 1


def blocks_of(definition: Definition) -> Iterator[Block]:
    """Its own block and those that it calls in its file, on the way to annotations."""
    seen, waiting = {definition}, [definition]
    while waiting:
        each = waiting.pop()
        if each.block and definition.block and each.block.path == definition.block.path:
            yield each.block
        called = {step.definition for step in each.steps if isinstance(step, Call)} - seen
        seen |= called
        waiting += (inner for inner in called if inner.annotated_calls)


def repeated(definition: Definition, times: int) -> Definition:
    """By doubling, so that a large count costs nothing until it is expanded."""
    if not times:
        return Definition(definition.width, ())
    if times == 1 or not definition.size:
        return definition
    lines = tuple(range(definition.width))
    steps = [Call(definition, (), lines)] * (times % 2)
    if times > 1:
        steps += [Call(repeated(definition, times // 2), (), lines)] * 2
    return Definition(definition.width, steps)
