"""Every variant of the Boolean simulator against the naive twin, on all inputs at once."""

from functools import reduce
from operator import and_, xor

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from revcheck.model.kinds import BOOLEAN_KINDS, CLASSICAL_KINDS
from revcheck.simulate import boolean
from revcheck.simulate.boolean import Lines
from revcheck.simulate.checkpoints import Checkpoints
from revcheck.simulate.patterns import Patterns, every_pattern
from tests import naive
from tests.circuits import BOOLEAN, WITH_V, gates

WIDTH = 4
INPUTS = every_pattern(WIDTH)
START, ONES = INPUTS.signals, INPUTS.ones
boolean_gates, classical_gates = (st.lists(gates(WIDTH, k), max_size=8) for k in (BOOLEAN, WITH_V))


def toffolis(body, width=0):
    return [step for each in body for step in boolean.on_planes(each, width)]


def plain(body):
    boolean.run(body, state := list(START), ONES)
    return state


def on_literals(body):
    """A literal is twice a truth table that is 0 on the first input, plus 1 if it is negated."""

    def table(literal):
        return literal >> 1 ^ ONES * (literal & 1)

    def literal(value):
        return (value ^ ONES * (value & 1)) << 1 | value & 1

    def conjoin(factors):
        return literal(reduce(and_, map(table, factors), ONES))

    boolean.run_on_literals(body, state := [*map(literal, START)], conjoin, xor)
    return [*map(table, state)]


def in_two_lanes(body):
    state = list(START)
    for mask in (0x3A5C, 0x3A5C ^ ONES):
        boolean.run_within(mask, toffolis(body), state)
    return state


def on_arrays(body):
    state = [np.array([value], np.uint16) for value in START]
    boolean.run_on_arrays(toffolis(body), state, np.uint16(ONES), np.empty(1, np.uint16))
    return [int(each[0]) for each in state]


def by_parallel_flips(body):
    state = list(START)
    for each in body:
        before = state.copy()
        for controls, line in boolean.as_parallel_flips(each):
            state[line] ^= boolean.within(ONES, controls, before)
    return state


def test_the_gates_of_these_tests_are_of_every_classical_kind():
    assert (set(BOOLEAN), set(WITH_V)) == (BOOLEAN_KINDS, CLASSICAL_KINDS)


@given(boolean_gates)
def test_boolean_variants(body):
    expected = [naive.simulate(body, INPUTS.at(at)) for at in range(INPUTS.width)]
    for variant in (plain, on_literals, in_two_lanes, on_arrays, by_parallel_flips):
        ends = Patterns(variant(body), INPUTS.width)
        assert [[2 * bit for bit in ends.at(at)] for at in range(ends.width)] == expected, variant


@given(classical_gates)
def test_quarter_turns(body):
    lines = Lines(START, ONES).after(body)
    boolean.run(toffolis(body, WIDTH), planes := [*START, *[0] * WIDTH], ONES)
    for at in range(INPUTS.width):
        if lines.undefined >> at & 1:
            with pytest.raises(naive.NotBoolean):
                naive.simulate(body, INPUTS.at(at))
            continue
        for both in (lines.high + lines.low, planes):
            bits = Patterns(both, INPUTS.width).at(at)
            turns = [2 * bits[line] + bits[WIDTH + line] for line in range(WIDTH)]
            assert turns == naive.simulate(body, INPUTS.at(at))


@given(boolean_gates, st.lists(st.sampled_from([None, 0, 1]), min_size=WIDTH, max_size=WIDTH))
def test_known_controls_are_right(body, constants):
    holding = {line if bit else ~line for line, bit in enumerate(constants) if bit is not None}
    allowed = boolean.within(ONES, holding, START)
    for at, left in enumerate(boolean.open_controls(body, holding)):
        state = plain(body[:at])
        fires = boolean.within(allowed, body[at].controls, state)
        assert fires == (0 if left is None else boolean.within(allowed, left, state))


@given(st.lists(boolean_gates, min_size=2, max_size=4), st.randoms(use_true_random=False))
def test_checkpoints_follow_edits(pieces, random):
    body = ()
    states = Checkpoints(body, Lines(START, ONES, BOOLEAN_KINDS), 3)
    for piece in pieces:
        at = random.randint(0, len(body))
        body = (*body[:at], *piece, *body[at + 1 :])
        states = states.edited(body)
        for position in random.choices(range(len(body) + 1), k=4):
            assert states.at(position).high == plain(body[:position])
