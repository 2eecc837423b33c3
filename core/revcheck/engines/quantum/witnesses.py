"""Finds a basis input that shows a difference which is known to exist."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from contextlib import suppress
from itertools import chain, islice, product
from random import Random

from revcheck.base.budget import Budget, Spent
from revcheck.engines.quantum.miter import QuantumMiter
from revcheck.engines.quantum.operations import HADAMARD, NOT, as_gates, inverse
from revcheck.engines.quantum.refutation import Difference, Input, Observer
from revcheck.miter.outcomes import Outcome
from revcheck.miter.question import Question, sourced
from revcheck.simulate.state_vectors import Simulator, basis_state

NOT_SHOWN = "the circuits seem to differ, but no input that shows it could be simulated"

CONTRACTED = 3
"""The stage of reduction that follows those of `Blocks.stages`."""

_SHORT = 120
_BEAM = 16
_RANDOM_INPUTS = 6
_ALL_INPUTS = 10


def every_input(variables: int) -> Iterator[Input]:
    return product((0, 1), repeat=variables)


def first_inputs(variables: int, count: int) -> Iterator[Input]:
    """All zeros, all ones, and random inputs."""
    if 1 << min(variables, 30) <= count:
        return every_input(variables)
    random = Random(1)
    drawn = (tuple(random.getrandbits(1) for _ in range(variables)) for _ in range(count - 2))
    return chain([(0,) * variables, (1,) * variables], drawn)


def different(found: Difference, engine: str, prepared: int = 0) -> Outcome:
    states = () if found.other is None else (found.other, found.witness)
    return Outcome("different", engine, found.witness, states=states, prepared=prepared)


def locate(
    part: Question,
    miter: QuantumMiter | None,
    suspects: Sequence[Input],
    engine: str,
    budget: Budget,
) -> Outcome:
    """`suspects` are start states of `miter`, if the part was reduced to one, or else inputs."""

    def inputs() -> Iterator[Input]:
        if miter is None:
            return iter(suspects)
        nearby = (_pulled_back(miter, each) for each in suspects)
        likeliest = chain.from_iterable(zip(*nearby, strict=False))
        return _distinct(chain(likeliest, first_inputs(part.variables, _RANDOM_INPUTS)))

    # The miter's own states show the difference too, so a basis input is worth only so much.
    brief = (
        budget.at_most(min(budget.tuning.witness_seconds, budget.remaining / 2))
        if miter
        else budget
    )
    observer = Observer(part, brief)
    found = observer.search(inputs)
    if found is None and part.variables <= _ALL_INPUTS:
        found = observer.search(lambda: every_input(part.variables))
    if found is not None:
        return different(found, engine)
    if miter is not None:
        observer = Observer(miter.as_question(), budget)
        if found := observer.search(lambda: suspects):
            return different(found, "simplify", prepared=miter.stage)
    return Outcome("unknown", engine, reason=NOT_SHOWN)


def after_contraction(
    part: Question, suspects: Sequence[Input], budget: Budget, can_simulate: bool = True
) -> Outcome:
    """The suspects are inputs, or states from where the contractions from both ends met."""
    if part.gate_count < _SHORT:
        brief = budget.at_most(min(budget.tuning.witness_seconds, budget.remaining / 2))
        inputs = [*_distinct(chain(suspects, first_inputs(part.variables, _RANDOM_INPUTS)))]
        if found := Observer(part, brief).search(lambda: inputs):
            return different(found, "zip")
    elif can_simulate:
        with suppress(Spent):
            if outcome := in_clusters(part, suspects, budget):
                return outcome
    return Outcome("different", "zip", suspects[-1], prepared=CONTRACTED)


def in_clusters(part: Question, suspects: Sequence[Input], budget: Budget) -> Outcome | None:
    """Tries a few inputs on the fused gates, random ones first. Raises `Spent`."""
    brief = budget.at_most(min(budget.tuning.witness_seconds, budget.remaining / 2))
    inputs = _distinct(chain(suspects, [*first_inputs(part.variables, 4)][::-1]))
    found = Observer(part, brief).in_clusters(inputs)
    return found and different(found, "zip")


def _pulled_back(miter: QuantumMiter, values: Input) -> Iterator[Input]:
    """Inputs that the peeled operations take to a state in which these values are likely."""
    wires = sorted((source, wire) for wire, source in enumerate(miter.sources) if source >= 0)
    start = sourced(miter.sources, values, 1)
    backward = inverse(miter.peeled, miter.dial)
    for flipping in (0, 1):
        bits = list(start)
        for kind, controls, target, _, _ in backward:
            if kind == HADAMARD:
                bits[target] ^= flipping
            elif kind == NOT:
                bits[target] ^= all(bits[c] if c >= 0 else not bits[~c] for c in controls)
        yield tuple(bits[wire] for _, wire in wires)
    simulator, random = Simulator(2 * _BEAM), Random(2)
    state = {basis_state(start): 1 + 0j}
    for gate in as_gates(backward, miter.dial):
        state = simulator.apply(gate, state)
        if len(state) > _BEAM:
            best = sorted(state.items(), key=lambda term: -abs(term[1]) * (1 + random.random() / 8))
            state = {key: value / abs(best[0][1]) for key, value in best[:_BEAM]}
    for key in islice(sorted(state, key=lambda key: -abs(state[key])), 4):
        yield tuple(key >> wire & 1 for _, wire in wires)


def _distinct(inputs: Iterator[Input]) -> Iterator[Input]:
    seen = set()
    for each in inputs:
        if each not in seen:
            seen.add(each)
            yield each
