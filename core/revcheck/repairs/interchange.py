"""Finds two gates that stand in each other's place, however far apart.

There are as many pairs as the square of the number of gates. Few pairs go through the probe's lanes
one by one. For many, `pair_filters` first rules out nearly all of them on a handful of inputs.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator
from functools import reduce
from heapq import heappush, heappushpop
from itertools import combinations, islice
from operator import or_, xor
from typing import NamedTuple

from revcheck.model.gates import Gate
from revcheck.repairs.changes import Change, interchange
from revcheck.repairs.fault_simulation import Probe
from revcheck.repairs.injection import batches
from revcheck.repairs.meet_in_the_middle import applies, final_state, undo
from revcheck.simulate.boolean import firing, run, within

SUSPECTS = 256
PAIRS = 4
_STRAY = 1 / 4
"""The share of passing inputs on which two faults may be taken to cancel."""


def likely(probe: Probe) -> Iterator[list[Change]]:
    yield [interchange(probe.gates, *pair) for pair in likely_pairs(probe)]


def anywhere(probe: Probe) -> Iterator[list[Change]]:
    count = len(probe.gates)
    if count <= probe.budget.tuning.few_gates or probe.has_v:
        yield from (_sieved(probe, pairs) for pairs in batches(combinations(range(count), 2)))
        return
    from revcheck.repairs import pair_filters

    by_tables = (
        applies(probe)
        and 1 << probe.lines <= min(16 * count, 1 << 18)
        and probe.question.circuit.kinds == {"x"}
    )
    for pairs in (pair_filters.by_tables if by_tables else pair_filters.by_matrix)(probe):
        yield _sieved(probe, pairs)


def _sieved(probe: Probe, pairs: list[tuple[int, int]]) -> list[Change]:
    gates, taps = probe.gates, probe.taps
    return probe.sieve(
        [
            interchange(gates, i, j)
            for i, j in pairs
            if gates[i] != gates[j] and i not in taps and j not in taps
        ]
    )


class _Trial(NamedTuple):
    """Another gate in the place of a suspect. The rest are masks of inputs."""

    position: int
    ahead: int
    """Where the two gates differ on the state that comes from the inputs."""
    behind: int
    """Where they differ on the state that the expected outputs need."""
    right: int
    """Where this change alone gives the expected outputs."""


def likely_pairs(probe: Probe) -> list[tuple[int, int]]:
    """Guesses in linear time, from the inputs on which each gate fires (its *spectrum*).

    Where no line is garbage, few inputs on which a wrong gate matters come out right. So on the
    passing inputs, the two gates act nearly alike in both places, mostly by not firing. An input on
    which one of the two changes does nothing must be mended by the other alone.
    """
    trials, ones = _trials(probe), probe.sample.ones
    pairs = (
        (first.position, second.position)
        for (old, new), firsts in trials.items()
        for second in trials.get((new, old), ())
        for first in firsts
        if first.position < second.position
        and first.ahead | second.right == ones == first.right | second.behind
    )
    return list(islice(pairs, PAIRS))


def _trials(probe: Probe) -> dict[tuple[Gate, Gate], list[_Trial]]:
    """Each suspect in the place of each other one, by the old and the new gate."""
    gates, passing, ones = probe.gates, probe.passing, probe.sample.ones
    suspects = _suspects(probe)
    others = dict.fromkeys(gates[at] for at in suspects)
    most = 2 + _STRAY * passing.bit_count()
    found = defaultdict(list)
    after, done = final_state(probe), len(gates)
    for at, before in sorted(suspects.items(), reverse=True):
        undo(probe, after, at + 1, done)
        old, done = gates[at], at + 1
        own = firing(old.controls, before, ones)
        is_quiet = (own & passing).bit_count() <= most
        differing = [line for line, value in enumerate(before) if value != after[line]]
        for new in others:
            same_action = old.targets == new.targets and old.kind == new.kind
            if new == old or not (same_action or is_quiet):
                continue
            differ = xor if same_action else or_
            ahead = differ(own, firing(new.controls, before, ones))
            if (ahead & passing).bit_count() <= most:
                behind = differ(*(firing(gate.controls, after, ones) for gate in (old, new)))
                state = before.copy()
                run((new,), state, ones)
                wrong = reduce(or_, (state[x] ^ after[x] for x in (*differing, *new.targets)))
                found[old, new].append(_Trial(at, ahead, behind, wrong ^ ones))
    return found


def _suspects(probe: Probe) -> dict[int, list[int]]:
    """The gates whose firing goes best with failing, each with the state before it."""
    state, ones, passing = probe.start(), probe.sample.ones, probe.passing
    share = passing.bit_count() / probe.sample.width
    best: list[tuple[float, int, list[int]]] = []
    least, seen = 0.0, set()
    for position, gate in enumerate(probe.gates):
        if not position % 4096:
            probe.budget.check()
        kind, controls, targets, _ = gate
        fires = within(ones, controls, state)
        expected = share * fires.bit_count()
        lacking = expected - (fires & passing).bit_count()
        # Where a circuit comes back to an earlier state, the first visit stands for all.
        if lacking > least * expected and (key := hash((gate, *state))) not in seen:
            seen.add(key)
            entry = (lacking / expected, -position, state.copy())
            if len(best) < SUSPECTS:
                heappush(best, entry)
            else:
                least = heappushpop(best, entry)[0]
        if kind == "x":
            state[targets[0]] ^= fires
        else:
            run((gate,), state, ones)
    return {-position: before for _, position, before in best}
