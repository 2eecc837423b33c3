"""Hands the blocks of a miter that have no Hadamard gate to the classical engines.

Such a block permutes basis states and gives each a phase. A counter on a few extra lines adds the
phases up, which makes the question a Boolean one. A block inside the miter goes if it is the
identity on all inputs. The blocks at its two ends go if they agree on the start states.
"""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from itertools import groupby, takewhile

from revcheck.base.budget import Budget
from revcheck.engines.classical.auto import run_classical
from revcheck.engines.classical.sim import try_random
from revcheck.engines.quantum.cancelling import cancelled, peel
from revcheck.engines.quantum.lifting import simplified
from revcheck.engines.quantum.miter import QuantumMiter
from revcheck.engines.quantum.operations import HADAMARD, NOT, PHASE, Op, inverse, phase
from revcheck.miter.outcomes import Outcome, proved
from revcheck.miter.question import ONE, ZERO, Question, Side, sourced
from revcheck.model.gates import Gate, toffoli
from revcheck.simulate import boolean
from revcheck.simulate.patterns import uniform_patterns

_MOST_COUNTER_BITS = 6
_PATTERNS = 256


def counter_bits(miter: QuantumMiter) -> int | None:
    """The width of a counter for the phases; None if the miter cannot be made Boolean."""
    if any(op.kind == HADAMARD for op in miter.ops):
        return None
    turn = miter.dial.turn
    modulus = turn // math.gcd(turn, *{op.angle for op in miter.ops if op.controls})
    fits = modulus.bit_count() == 1 and modulus <= 1 << _MOST_COUNTER_BITS
    return modulus.bit_length() - 1 if fits else None


class Blocks:
    """Remembers its proofs, since algorithms repeat their oracles."""

    def __init__(self, budget: Budget) -> None:
        self._budget = budget
        self._known: dict[Question, Outcome] = {}
        self.proof = proved("cancellation", "simplify")
        """What a miter that is reduced to nothing owes that to: the last block's proof, if any."""

    def has_toffolis(self, ops: Sequence[Op]) -> bool:
        """Whether there are enough for the classical engines to be worth asking."""
        count = sum(op.kind == NOT and len(op.controls) > 1 for op in ops)
        return count >= self._budget.tuning.fewest_toffolis

    def decide(self, miter: QuantumMiter) -> tuple[Outcome, int] | None:
        """The outcome and the global phase, for a miter that can be made Boolean."""
        bits = counter_bits(miter)
        if bits is None:
            return None
        small, variables = miter.compact()
        width, step = len(small.sources), miter.dial.turn >> bits
        mine, theirs = (_counting(half, width, bits, step) for half in small.halves)
        offset = (_count(mine, width, bits) - _count(theirs, width, bits)) % (1 << bits)
        lead = tuple(ONE if offset >> bit & 1 else ZERO for bit in range(bits))
        lines = tuple(range(width + bits))
        outcome = self._ask(
            Question(
                len(variables),
                Side(mine, small.sources + (ZERO,) * bits, lines),
                Side(theirs, small.sources + lead, lines),
            )
        )
        if outcome.witness is not None:
            values = dict(zip(variables, outcome.witness, strict=True))
            witness = tuple(values.get(variable, 0) for variable in range(miter.variables))
            outcome = outcome._replace(witness=witness)
        return outcome, offset * step + miter.global_phase

    def _ask(self, question: Question) -> Outcome:
        if question not in self._known:
            budget = self._budget.at_most(0.6 * self._budget.remaining)
            outcome = try_random(question, _PATTERNS) or run_classical(question, budget)
            self._known[question] = outcome
            if outcome.verdict == "equivalent":
                self.proof = outcome
        return self._known[question]

    def _phase_of(self, miter: QuantumMiter) -> int | None:
        """The global phase, if the miter is proved to be no more than that."""
        found = self.decide(miter)
        return found[1] if found and found[0].verdict == "equivalent" else None

    def stages(self, part: Question) -> Iterator[QuantumMiter]:
        """The part's reduced miter, before lifting and after it."""
        miter = self.reduced(cancelled(part))
        yield miter._replace(stage=1)
        self._budget.check()
        yield self.reduced(simplified(miter, self._budget))._replace(stage=2)

    def reduced(self, miter: QuantumMiter, loosely: bool = False) -> QuantumMiter:
        """The same question with fewer blocks.

        `loosely` frees a constant wire once it stops being constant. The result then asks more
        than the original, so only its equivalence counts.
        """
        while self.has_toffolis(miter.ops) and not self._budget.spent:
            if loosely and (freed := _freed(miter)):
                miter = peel(freed)
            elif shorter := self._without_ends(miter, loosely) or self._without_identities(miter):
                miter = peel(shorter)
            else:
                break
        return miter

    def _without_ends(self, miter: QuantumMiter, loosely: bool) -> QuantumMiter | None:
        hadamards = [at for at, op in enumerate(miter.ops) if op.kind == HADAMARD]
        if not hadamards:
            return None
        first, last = hadamards[0], hadamards[-1] + 1
        head, middle, tail = miter.ops[:first], miter.ops[first:last], miter.ops[last:]
        if not any(op.controls for op in (*head, *tail)):
            return None
        gates = _counting([op for op in head if op.kind == NOT], 0, 0, 1)
        constants = _constants_after(gates, miter)
        kept = {wire: 0 for wire, source in enumerate(miter.sources) if source < 0}
        if constants != kept and not loosely:
            return None
        ends = [*(op._replace(late=False) for op in head), *(op._replace(late=True) for op in tail)]
        angle = self._phase_of(miter._replace(ops=ends))
        if angle is None or not self._ends_as(gates, miter, constants):
            return None
        flips = [Op(NOT, (), wire) for wire, value in constants.items() if value]
        ops = [*flips, *middle, *inverse(flips, miter.dial), phase((), angle % miter.dial.turn)]
        sources = _with_variables(miter, kept.keys() - constants.keys())
        return QuantumMiter(ops, sources, miter.dial, (*miter.peeled, *head))

    def _ends_as(
        self, gates: tuple[Gate, ...], miter: QuantumMiter, constants: dict[int, int]
    ) -> bool:
        written = {gate.targets[0] for gate in gates}
        wires = tuple(wire for wire in constants if wire in written)
        if not wires:
            return True
        sources = [*miter.sources]
        for wire in wires:
            sources[wire] = ONE if constants[wire] else ZERO
        mine, theirs = Side(gates, miter.sources, wires), Side((), tuple(sources), wires)
        return self._ask(Question(miter.variables, mine, theirs)).verdict == "equivalent"

    def _without_identities(self, miter: QuantumMiter) -> QuantumMiter | None:
        runs = [list(run) for _, run in groupby(miter.ops, lambda op: op.kind == HADAMARD)]
        free, changed = tuple(range(len(miter.sources))), False
        for run in runs if len(runs) > 1 else ():
            if any(op.controls for op in run) and self.has_toffolis(run) and not self._budget.spent:
                angle = self._phase_of(QuantumMiter(run, free, miter.dial))
                if angle is not None:
                    run[:], changed = [phase((), angle % miter.dial.turn)], True
        return miter._replace(ops=[op for run in runs for op in run]) if changed else None


def _counting(ops: Sequence[Op], width: int, bits: int, step: int) -> tuple[Gate, ...]:
    """Boolean gates, with the phases counted in units of `step` on the lines from `width`."""
    gates = []
    for kind, controls, target, angle, _ in ops:
        if kind != PHASE:
            gates.append(Gate("x", controls, (target,)))
            continue
        for low in range(bits if controls else 0):
            if angle // step >> low & 1:
                for high in reversed(range(low, bits)):
                    carries = range(width + low, width + high)
                    gates.append(toffoli((*controls, *carries), width + high))
    return tuple(gates)


def _count(gates: Sequence[Gate], width: int, bits: int) -> int:
    """The counter after the input of all zeros."""
    state = [0] * (width + bits)
    boolean.run(gates if bits else (), state, 1)
    return sum(bit << place for place, bit in enumerate(state[width:]))


def _constants_after(gates: Sequence[Gate], miter: QuantumMiter) -> dict[int, int]:
    """The constant wires that still look constant, with their values."""
    inputs = uniform_patterns(miter.variables, _PATTERNS)
    state = sourced(miter.sources, inputs.signals, ones := inputs.ones)
    boolean.run(gates, state, ones)
    wires = (wire for wire, source in enumerate(miter.sources) if source < 0)
    return {wire: state[wire] & 1 for wire in wires if state[wire] in (0, ones)}


def _freed(miter: QuantumMiter) -> QuantumMiter | None:
    """Frees the constant wires that begin with a Hadamard gate."""
    leading = takewhile(lambda op: not op.controls, miter.ops)
    wires = {op.target for op in leading if op.kind == HADAMARD and miter.sources[op.target] < 0}
    return miter._replace(sources=_with_variables(miter, wires)) if wires else None


def _with_variables(miter: QuantumMiter, wires: set[int]) -> tuple[int, ...]:
    numbers = {wire: number for number, wire in enumerate(sorted(wires), miter.variables)}
    return tuple(numbers.get(wire, source) for wire, source in enumerate(miter.sources))
