"""The method `pidd`: debugging with πDDs, after Tague, Soeken, Minato and Drechsler.

For each position, the product {gates before} * library * {gates after} is the set of functions that
one more gate there can give. The circuit is *almost equal* to the functions in the union of these
sets. With the gate's variants in the place of the library, the same finds a missing control.

Gates are permutations here and a library is any set of them, so the logic need not be binary. But
a permutation of n lines has 2^n items: this is for a few lines only, and `auto` is always faster.
"""

from __future__ import annotations

from collections.abc import Collection, Iterator, Sequence
from itertools import accumulate, product
from typing import NamedTuple

from revcheck.base.bits import all_ones, all_patterns, transposed
from revcheck.base.budget import UNLIMITED, Budget
from revcheck.base.problems import InputError
from revcheck.base.sequences import inverse_permutation
from revcheck.checking.pairing import Pairing
from revcheck.model.circuit import directive_problem
from revcheck.model.gates import Gate, gate
from revcheck.model.kinds import BOOLEAN_KINDS
from revcheck.repairs import meet_in_the_middle
from revcheck.repairs.changes import Change, insertion, replacement
from revcheck.repairs.fault_simulation import Probe
from revcheck.repairs.libraries import GateLibrary, library_of
from revcheck.repairs.permutation_sets import EMPTY, Permutation, PiDD
from revcheck.repairs.variants import actions_on
from revcheck.simulate.boolean import run

MOST_LINES = 5
"""A path has a node for each pair of items, and the operations recurse along it."""


class Slot(NamedTuple):
    """One of `choices` takes the place of `circuit[start:stop]`."""

    start: int
    stop: int
    choices: Collection[Permutation]


def then(first: Sequence[int], second: Sequence[int]) -> Permutation:
    return tuple(map(second.__getitem__, first))


def missing_gate(circuit: Sequence[Permutation], library: Collection[Permutation]) -> list[Slot]:
    return [Slot(position, position, library) for position in range(len(circuit) + 1)]


class AlmostEqual:
    """The functions that a circuit on `items` values has with one of the slots filled."""

    def __init__(
        self,
        circuit: Sequence[Permutation],
        items: int,
        slots: Sequence[Slot],
        budget: Budget = UNLIMITED,
    ) -> None:
        identity = tuple(range(items))
        before = list(accumulate(circuit, then, initial=identity))
        after = list(accumulate(reversed(circuit), lambda rest, g: then(g, rest), initial=identity))
        self._items = items
        self._sets = PiDD()
        self._by_slot: list[tuple[Slot, Permutation, Permutation, int]] = []
        self._all = EMPTY
        libraries: dict[int, int] = {}
        for slot in slots:
            budget.check()
            if id(slot.choices) not in libraries:
                libraries[id(slot.choices)] = self._sets.of(slot.choices)
            prefix, suffix = before[slot.start], after[~slot.stop]
            scratch = PiDD()
            choices = scratch.adopt(self._sets, libraries[id(slot.choices)])
            ahead = scratch.product(scratch.singleton(prefix), choices)
            whole = self._sets.adopt(scratch, scratch.product(ahead, scratch.singleton(suffix)))
            self._by_slot.append((slot, prefix, suffix, whole))
            self._all = self._sets.union(self._all, whole)

    def __contains__(self, function: Permutation) -> bool:
        return self._sets.contains(self._all, function)

    def __iter__(self) -> Iterator[Permutation]:
        return self._sets.members(self._all, self._items)

    def repairs(self, function: Permutation) -> Iterator[tuple[Slot, Permutation]]:
        """The slots that give `function`, each with its choice."""
        for slot, prefix, suffix, node in self._by_slot if function in self else ():
            if self._sets.contains(node, function):
                yield (
                    slot,
                    then(then(inverse_permutation(prefix), function), inverse_permutation(suffix)),
                )


def permutation_of(gates: Sequence[Gate], lines: int) -> Permutation:
    """Line 0 is the most significant bit of an item."""
    state = all_patterns(lines)
    run(gates, state, all_ones(lines))
    return _numbers(state, 1 << lines)


def library_gates(library: GateLibrary, lines: int) -> Iterator[Gate]:
    for action in actions_on(range(lines), library._replace(kinds=library.kinds & BOOLEAN_KINDS)):
        options = [[(), (line,), (~line,)] for line in range(lines) if line not in action.targets]
        for controls in product(*options):
            if library.has(new := gate(action.kind, sum(controls, ()), action.targets)):
                yield new


def changes(pairing: Pairing, library: GateLibrary | None, budget: Budget) -> list[Change]:
    """Every missing gate and missing control. Raises `InputError` and `Spent`."""
    question, gates, lines = pairing.question, pairing.circuit.gates, len(pairing.circuit.lines)
    _require_small(pairing)
    library = library or library_of(gates)
    probe = Probe(question, lines, budget)
    by_function = {permutation_of([new], lines): new for new in library_gates(library, lines)}
    functions = {old: permutation_of([old], lines) for old in set(gates)}
    variants = {
        old: [f for f, new in by_function.items() if _has_one_more_control(new, old)]
        for old in functions
    }
    circuit = [functions[old] for old in gates]
    slots = missing_gate(circuit, by_function)
    slots += [Slot(at, at + 1, variants[old]) for at, old in enumerate(gates) if variants[old]]
    almost = AlmostEqual(circuit, 1 << lines, slots, budget)
    return [
        (insertion if slot.start == slot.stop else replacement)(slot.start, by_function[choice])
        for function in _right_functions(probe, almost)
        for slot, choice in almost.repairs(function)
    ]


def _right_functions(probe: Probe, almost: AlmostEqual) -> Iterator[Permutation]:
    """The one that the reference demands or, if it leaves a choice, those members that fit it."""
    size, lines = probe.sample.width, probe.lines
    starts = _numbers(probe.start(), size)
    if meet_in_the_middle.applies(probe) and size == 1 << lines:
        ends = _numbers(meet_in_the_middle.final_state(probe), size)
        if len(set(ends)) == size:
            yield then(inverse_permutation(starts), ends)
        return
    for function in almost:
        probe.budget.check()
        state = transposed(then(starts, function), lines)[::-1]
        if not any(probe.wrong(state, probe.sample.signals, probe.sample.ones)):
            yield function


def _require_small(pairing: Pairing) -> None:
    circuit, contract = pairing.circuit, pairing.question.contract
    if len(circuit.lines) > MOST_LINES:
        cause = f"takes at most {MOST_LINES} lines, and this circuit has {len(circuit.lines):,}"
    elif not pairing.question.is_classical or not pairing.question.circuit.kinds <= BOOLEAN_KINDS:
        cause = "takes only Toffoli, Fredkin and Peres gates"
    elif contract and contract.taps:
        cause = "knows only the whole function, so it cannot follow an @assert"
    else:
        return
    message = f"the method pidd {cause}; use the method auto"
    raise InputError(directive_problem(circuit, "variables", "error", "limit", message))


def _has_one_more_control(new: Gate, old: Gate) -> bool:
    same_action = (new.kind, new.targets) == (old.kind, old.targets)
    one_more = len(new.controls) == len(old.controls) + 1
    return same_action and one_more and set(old.controls) < set(new.controls)


def _numbers(state: Sequence[int], size: int) -> Permutation:
    """For each pattern, its lines read as a number."""
    return tuple(transposed(state[::-1], size))
