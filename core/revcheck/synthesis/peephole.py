"""Local rewriting of Toffoli gates, which follows every method."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence

from revcheck.base.budget import Budget
from revcheck.miter.commutation import merge_partners
from revcheck.miter.question import ONE, Side
from revcheck.model.gates import Gate, as_toffolis, line_of, moved_gates, toffoli
from revcheck.model.kinds import BOOLEAN_KINDS
from revcheck.simulate.boolean import open_controls
from revcheck.synthesis.design import Design, GaveUp, Prices
from revcheck.synthesis.function import Goal

_WINDOW = 24
_PASSES = 6


def polished(design: Design, inputs: int, cost: str, budget: Budget) -> Design:
    """An equal design that costs no more. Out of time, it returns what it has."""
    prices = Prices(cost, design.width)
    gates = list(design.gates)
    price = prices.of(gates)
    for _ in range(_PASSES):
        if budget.spent:
            break
        gates = without_nots(_without_constants(gates, range(inputs, design.width)))
        gates = _merged(live(gates, design.outputs), prices, budget)
        price, before = prices.of(gates), price
        if price >= 0.995 * before:
            break
    return design._replace(gates=tuple(gates))


def live(gates: Sequence[Gate], outputs: Iterable[int]) -> list[Gate]:
    """Drops the gates that only change garbage."""
    needed, kept = set(outputs), []
    for gate in reversed(gates):
        if gate.targets[0] in needed:
            needed.update(map(line_of, gate.controls))
            kept.append(gate)
    return kept[::-1]


def _without_constants(gates: Sequence[Gate], zeros: Iterable[int]) -> list[Gate]:
    """Drops the controls that always hold, and the gates with one that never does."""
    pairs = zip(gates, open_controls(gates, {~line for line in zeros}), strict=True)
    return [g if c is g.controls else g._replace(controls=c) for g, c in pairs if c is not None]


def _merged(gates: Sequence[Gate], prices: Prices, budget: Budget) -> list[Gate]:
    """Moves each gate back past those that it commutes with, in search of one to merge with."""
    done: list[Gate] = []
    for number, gate in enumerate(gates):
        if not number & 4095 and budget.spent:
            return done + list(gates[number:])
        for at in merge_partners(done, gate, _WINDOW):
            joint = _joined(done[at], gate)
            if joint is not None and prices.of(joint) < prices.of((done[at], gate)):
                done[at : at + 1] = joint
                break
        else:
            done.append(gate)
    return done


def without_nots(gates: Iterable[Gate]) -> list[Gate]:
    """Moves NOT gates to the end, where they cancel, by negating the controls that they pass."""
    negated: set[int] = set()
    kept = []
    for gate in gates:
        if not gate.controls:
            negated ^= set(gate.targets)
        elif negated:
            controls = (~each if line_of(each) in negated else each for each in gate.controls)
            kept.append(toffoli(controls, gate.targets[0]))
        else:
            kept.append(gate)
    return kept + [toffoli((), line) for line in sorted(negated)]


def _joined(first: Gate, second: Gate) -> list[Gate] | None:
    """Other gates for two that have their target or their controls in common."""
    (target,), (other,) = first.targets, second.targets
    if target != other:
        fan = toffoli((target,), other)
        return [fan, first, fan]
    if abs(len(first.controls) - len(second.controls)) > 1:
        return None
    mine, theirs = set(first.controls), set(second.controls)
    common, different = mine & theirs, sorted(mine ^ theirs)
    if not different:
        return []
    if len(different) == 1:
        return [toffoli((*common, ~different[0]), target)]
    if len(mine) != len(theirs):
        return None
    a, b = min(mine - common), min(theirs - common)
    if len(different) == 2 and a == ~b:
        return [toffoli(common, target)]
    if len(different) == 2:
        cnot = toffoli((b,), line_of(a))
        return [cnot, first, cnot]
    if all(~literal in theirs for literal in mine - common):
        # The cubes are opposite corners: CNOT gates make them neighbours.
        rest = mine - common - {a}
        cnots = [toffoli((~a,), line_of(literal)) for literal in sorted(rest)]
        return [*cnots, toffoli(common | rest, target), *cnots]
    return None


def rewrite(goal: Goal, budget: Budget) -> Iterator[Design]:
    """The method that keeps the gates of a spec that is a circuit, for `polished` to work on.

    It wins where the circuit's structure is better than any that its function suggests, as in wide
    arithmetic, and it needs no decision diagram. It cannot save lines that are in use.
    """
    spec = goal.spec
    if not isinstance(spec, Side) or not spec.kinds <= BOOLEAN_KINDS:
        raise GaveUp("it takes a circuit of Toffoli, Fredkin and Peres gates")
    if len(spec.sources) > goal.width:
        raise GaveUp(f"it needs the circuit's own {len(spec.sources)} lines")
    constants = iter(range(goal.inputs, goal.width))
    lines = [source if source >= 0 else next(constants) for source in spec.sources]
    gates = [toffoli((), lines[at]) for at, source in enumerate(spec.sources) if source == ONE]
    gates += [part for gate in moved_gates(spec.gates, lines) for part in as_toffolis(gate)]
    yield Design(tuple(gates), goal.width, tuple(lines[at] for at in spec.outputs))
