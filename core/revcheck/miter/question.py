"""The matched problem that engines answer: is there an input on which a check fails?

A question has no names and no places, only numbered variables, so it can be hashed and sent to
another process. Its *checks* are the compared outputs, the contract's claims, and then the
lines that each side must leave at 0.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import TYPE_CHECKING

from revcheck.base.bits import B
from revcheck.base.limits import TOLERANCE
from revcheck.base.records import NamedTuple
from revcheck.model.gates import Gates, kinds_in
from revcheck.model.kinds import BOOLEAN_KINDS, CLASSICAL_KINDS, IRREVERSIBLE_KINDS, ROTATION_KINDS
from revcheck.model.table import Cover

if TYPE_CHECKING:
    from revcheck.miter.formulas import Contract

if TYPE_CHECKING:
    from revcheck.model.netlist import Logic

ZERO, ONE = -1, -2
"""Sources that are constants. A source from 0 up is a variable."""


def sources_of(constants: Sequence[int | None], free: Sequence[int]) -> tuple[int, ...]:
    """`free` has the line of each variable."""
    variables = {line: variable for variable, line in enumerate(free)}
    return tuple(variables.get(at, ONE if value else ZERO) for at, value in enumerate(constants))


def sourced(sources: Sequence[int], inputs: Sequence[B], ones: B) -> list[B]:
    values = [*inputs, ones, ones ^ ones]
    return [values[source] for source in sources]


@dataclass(frozen=True)
class Side:
    """A circuit, wired in."""

    gates: Gates
    sources: tuple[int, ...]
    """What each line starts as."""
    outputs: tuple[int, ...]
    """The line of each compared output."""
    garbage: tuple[int, ...] = ()
    """The other lines that a quantum check compares, each with the other side's at its place."""
    zeros: tuple[int, ...] = ()
    """Lines that must end at 0. Each is a check of its own."""
    bits: tuple[int, ...] = ()
    """The lines that are classical bits."""
    strict_sign: bool = False
    """Kickmix's rule: no sign may depend on an outcome, and against a table or a contract without
    `@phase`, the sign must be +1."""
    words: tuple[tuple[int, ...], ...] = field(default=(), compare=False)
    """The lines of each bus, least significant first. They only guide the engines' guesses."""
    is_netlist: bool = False
    """It only specifies values, as a table does. It also guides the choice of methods."""

    @cached_property
    def kinds(self) -> frozenset[str]:
        return kinds_in(self.gates)


class Lookup(NamedTuple):
    """A table, wired in."""

    cover: Cover | Logic
    sources: tuple[int, ...]
    """What each input column is."""
    outputs: tuple[int, ...]
    """The column of each compared output."""


class Call(NamedTuple):
    """`gates[start:stop]` are a definition's, with `lines` for its parameters."""

    start: int
    stop: int
    lines: tuple[int, ...]
    controls: tuple[int, ...] = ()


class Definition(NamedTuple):
    """A definition with a contract of its own, which is proved once."""

    question: Question
    """Line `i` is parameter `i`."""
    calls: tuple[Call, ...]
    """Those that run forwards, and stand in no other such definition."""


@dataclass(frozen=True)
class Question:
    """Whether some input makes one of the checks fail."""

    variables: int
    """The number of free inputs, in the reference's order."""
    circuit: Side
    reference: Side | Lookup | None
    care: Lookup | None = None
    """Outputs are compared only where this table specifies them."""
    contract: Contract | None = None
    partial: bool = False
    """For quantum circuits: compare only the measurement probabilities of the compared outputs."""
    tolerance: float = TOLERANCE
    """For quantum circuits: the distance between the operators up to which they count as equal."""
    deferred: bool = False
    """Whether it is about a dynamic circuit, whose outcomes count by their probabilities."""
    definitions: tuple[Definition, ...] = ()
    """Of `circuit`. The question holds only if theirs do."""

    @property
    def sides(self) -> tuple[Side, ...]:
        return tuple(side for side in (self.circuit, self.reference) if isinstance(side, Side))

    @property
    def gate_count(self) -> int:
        return sum(len(side.gates) for side in self.sides)

    @property
    def steps(self) -> int:
        """The work of one simulation, in units of a gate."""
        steps = sum(len(side.gates) + len(side.sources) for side in self.sides)
        for table in (self.reference, self.care):
            if isinstance(table, Lookup) and not isinstance(table.cover, Cover):
                steps += len(table.cover.gates) + len(table.sources)
            elif isinstance(table, Lookup) and isinstance(table.cover, Cover):
                steps += table.cover.steps
        return steps + (self.contract.size if self.contract else 0)

    @property
    def checks(self) -> int:
        claims = len(self.contract.claims) if self.contract else 0
        return len(self.circuit.outputs) + claims + sum(len(side.zeros) for side in self.sides)

    @property
    def is_measured(self) -> bool:
        """Whether it has outcomes or a sign to check, and so is for `engines.measured`."""
        return (self.contract is not None and self.contract.phase is not None) or any(
            not side.kinds.isdisjoint(IRREVERSIBLE_KINDS)
            or (side.strict_sign and not side.kinds <= BOOLEAN_KINDS)
            for side in self.sides
        )

    @property
    def is_symbolic(self) -> bool:
        """Whether an angle depends on a parameter, which only `engines.symbolic` takes."""
        if all(side.kinds.isdisjoint(ROTATION_KINDS) for side in self.sides):
            return False
        from revcheck.model.symbols import symbols_in

        return any(symbols_in(side.gates) for side in self.sides)

    @property
    def is_boolean(self) -> bool:
        return all(side.kinds <= BOOLEAN_KINDS for side in self.sides)

    @property
    def is_classical(self) -> bool:
        """Whether `evaluate` can take it. V gates can still make it quantum: see `Evaluation`."""
        return all(side.kinds <= CLASSICAL_KINDS for side in self.sides)

    @property
    def is_plain(self) -> bool:
        """Whether two circuits are compared on all inputs, with nothing else asked."""
        more = self.care or self.contract or any(side.zeros for side in self.sides)
        return isinstance(self.reference, Side) and not more

    @property
    def all_inputs_free(self) -> bool:
        """Whether a common prefix may be dropped."""
        return self.is_plain and all(
            len(side.sources) == self.variables == len(set(side.sources) - {ZERO, ONE})
            for side in self.sides
        )

    @property
    def all_outputs_compared(self) -> bool:
        """Whether a common suffix may be dropped."""
        return self.is_plain and all(
            len(side.outputs) == len(side.sources) == len(set(side.outputs)) for side in self.sides
        )
