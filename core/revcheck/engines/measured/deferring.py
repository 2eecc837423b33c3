"""Turns a circuit that measures into a reversible one, whose extra lines stand for the outcomes.

Measuring q in the X basis multiplies the state by (-1)^(m·q), and a correction under the outcome m
multiplies it by (-1)^(m·f). So the sign is a polynomial in the outcomes, and each coefficient is a
function of the inputs. Each gets a line: a measurement moves q there, and a correction adds f.
A polynomial over GF(2) vanishes on all outcomes exactly if all its coefficients do, so the outcomes
need no variables, and the circuit is right if those lines end at 0.

The same holds among quantum gates. The state after some outcomes is the reversible circuit's, with
the coefficient lines summed out under their signs, so it is that state if they are certainly 0.

An outcome that controls anything but a sign is *material*: it becomes a free input on a line of
its own, and a factor of the coefficients that it is in.
"""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from typing import NamedTuple

from revcheck.base.anf import FALSE, TRUE, Anf, Monomial, times, variable
from revcheck.base.budget import Budget
from revcheck.miter.question import ONE, ZERO, Side
from revcheck.model.gates import Gate, gate, line_of, toffoli
from revcheck.model.kinds import DIAGONAL_KINDS, IRREVERSIBLE_KINDS, MEASURING_KINDS

_MOST_TERMS = 512
"""Of a bit's polynomial, if it has products. A larger one is computed onto a line."""


class Deferred(NamedTuple):
    gates: tuple[Gate, ...]
    width: int
    """The lines beyond the circuit's own start at 0, but for those in `material`."""
    material: dict[int, int]
    """The line of each material outcome, by the position of its measurement."""
    coefficients: dict[Monomial, int]
    """The line of each product of outcomes that are not material."""


def deferred(side: Side, read: Iterable[int], budget: Budget) -> Deferred:
    """At the end, the bits among the lines in `read` have their values. The others do not."""
    builder = _Builder(side)
    bits, gates, zero = builder.bits, builder.gates, builder.zero
    for position, each in enumerate(side.gates):
        if not position % 8192:
            budget.check()
        kind, controls, targets, _ = each
        for control in controls:
            if control in bits or ~control in bits:
                break
        else:
            if (
                kind not in IRREVERSIBLE_KINDS
                and targets[0] not in bits
                and targets[-1] not in bits
            ):
                gates.append(each)
                if kind != "phase":
                    zero.difference_update(targets)
                continue
        builder.apply(position, each)
    return builder.finish(read)


class _Builder:
    def __init__(self, side: Side) -> None:
        self.gates: list[Gate] = []
        self._width = len(side.sources)
        constants = {ZERO: FALSE, ONE: TRUE}
        self.bits = {line: constants.get(side.sources[line], variable(~line)) for line in side.bits}
        """The value of each classical bit. Its own line keeps what it started as. A variable from 0
        up is the outcome at that position, and `~line` is a line that never changes."""
        self.zero = {line for line, source in enumerate(side.sources) if source == ZERO}
        """Qubits that are known to be 0."""
        self._material: dict[int, int] = {}
        self._coefficients: dict[Monomial, int] = {}
        self._computed: dict[Anf, int] = {}

    def apply(self, position: int, each: Gate) -> None:
        kind, controls, targets, angle = each
        is_sign = kind == "phase" and angle % 2 == 1
        qubits, condition = self._split((*controls, *targets) if is_sign else controls)
        if not condition:
            return
        if is_sign:
            self._add_sign(condition, qubits)
        elif kind in MEASURING_KINDS:
            self._measure(position, targets, self._with(qubits, condition))
        elif targets[0] in self.bits and kind in ("x", "store0", "store1"):
            condition, old = self._with(qubits, condition), self.bits[targets[0]]
            change = {"x": TRUE, "store0": old, "store1": old ^ TRUE}[kind]
            self._store(targets[0], old ^ times(condition, change))
        elif kind in DIAGONAL_KINDS or self.bits.keys().isdisjoint(targets):
            lines = [self._line_of(self.bits[at]) if at in self.bits else at for at in targets]
            self.gates.append(gate(kind, (*qubits, *self._controls(condition)), lines, angle))
            self.zero.difference_update(targets)
        else:
            raise ValueError(f"a {kind} gate cannot act on a classical bit")

    def _split(self, controls: Sequence[int]) -> tuple[list[int], Anf]:
        qubits, condition = [], TRUE
        for control in controls:
            if (bit := self.bits.get(line_of(control))) is None:
                qubits.append(control)
            else:
                condition = self._small(times(condition, bit if control >= 0 else bit ^ TRUE))
        return qubits, condition

    def _with(self, qubits: list[int], condition: Anf) -> Anf:
        """The condition and these controls, whose present value is copied."""
        if not qubits:
            return condition
        self.gates.append(toffoli(qubits, line := self._fresh()))
        return times(condition, variable(~line))

    def _add_sign(self, condition: Anf, qubits: list[int]) -> None:
        if not self.zero.isdisjoint(qubits):
            return
        for term in condition:
            if term:
                self.gates.append(toffoli(qubits, self._coefficient(term)))
            else:
                self.gates += signed(qubits)

    def _measure(self, position: int, targets: Sequence[int], condition: Anf) -> None:
        qubit, drawn = targets[0], times(condition, variable(position))
        if qubit not in self.zero and condition == TRUE:
            self.gates.append(Gate("swap", (), (qubit, self._coefficient(frozenset((position,))))))
            self.zero.add(qubit)
        elif qubit not in self.zero:
            controls = self._controls(condition)
            line = self._coefficient(frozenset((position,)))
            self.gates += [toffoli((*controls, qubit), line), toffoli((line,), qubit)]
        for bit in targets[1:]:
            old = self.bits[bit]
            self._store(bit, old ^ times(condition, old) ^ drawn)

    def _store(self, bit: int, value: Anf) -> None:
        self.bits[bit] = self._small(value)

    def _small(self, value: Anf) -> Anf:
        if len(value) > _MOST_TERMS and any(len(term) > 1 for term in value):
            return variable(~self._line_of(value))
        return value

    def _controls(self, condition: Anf) -> list[int]:
        if len(condition) == 1:
            return [self._factor(factor) for term in condition for factor in term]
        return [self._line_of(condition)]

    def _line_of(self, value: Anf) -> int:
        """A line that holds the value, whose outcomes are material from now on."""
        if value not in self._computed:
            line = self._computed[value] = self._fresh()
            self.gates += [toffoli(map(self._factor, term), line) for term in _in_order(value)]
        return self._computed[value]

    def _factor(self, factor: int) -> int:
        if factor >= 0 and factor not in self._material:
            self._material[factor] = self._fresh()
        return ~factor if factor < 0 else self._material[factor]

    def _coefficient(self, term: Monomial) -> int:
        if term not in self._coefficients:
            self._coefficients[term] = self._fresh()
        return self._coefficients[term]

    def _fresh(self) -> int:
        self._width += 1
        return self._width - 1

    def finish(self, read: Iterable[int]) -> Deferred:
        ends = {}
        for bit in sorted(self.bits.keys() & set(read)):
            if self.bits[bit] != variable(~bit):
                self.gates.append(toffoli((self._line_of(self.bits[bit]),), copy := self._fresh()))
                ends[bit] = copy
        # Only now is it known which outcomes are material. Their terms join the coefficients.
        for term, line in list(self._coefficients.items()):
            free = frozenset(at for at in term if at >= 0 and at not in self._material)
            if free != term:
                del self._coefficients[term]
                controls = [line, *map(self._factor, term - free)]
                self.gates += (
                    [toffoli(controls, self._coefficient(free))] if free else signed(controls)
                )
        self.gates += [Gate("swap", (), pair) for pair in ends.items()]
        return Deferred(tuple(self.gates), self._width, self._material, self._coefficients)


def _in_order(value: Anf) -> list[Monomial]:
    return sorted(value, key=sorted)


def signed(controls: Sequence[int]) -> list[Gate]:
    """Negates the sign where the controls hold."""
    if not controls:
        return [Gate("rz", (), (0,), 2)]
    *others, last = sorted(controls)
    flip = [toffoli((), ~last)] * (last < 0)
    return [*flip, Gate("phase", tuple(others), (line_of(last),), 1), *flip]
