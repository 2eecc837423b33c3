"""Guesses two interchanged gates in linear time, from the inputs on which each gate fires.

Where no line is garbage, few inputs on which a wrong gate matters come out right. So on the
passing inputs, the two gates act nearly alike in both places, mostly by not firing.
On every failing input, they differ in one place at least.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator
from heapq import heappush, heappushpop, nsmallest
from itertools import islice

from revcheck.gates import Gate
from revcheck.repairs.probe import Probe
from revcheck.simulation import firing, run

SUSPECTS = 256
PAIRS = 256
_STRAY = 1 / 4
"""The share of passing inputs on which two faults may be taken to cancel."""


def likely_pairs(probe: Probe) -> list[tuple[int, int]]:
    gates, passing, ones = probe.gates, probe.passing, probe.sample.ones
    suspects = _suspects(probe)
    others = dict.fromkeys(gates[at] for at in suspects)
    most = 2 + _STRAY * passing.bit_count()
    # For a gate and one to take its place: the positions, each with where that makes a difference.
    places: dict[tuple[Gate, Gate], list[tuple[int, int]]] = defaultdict(list)
    for at, state in suspects.items():
        old = gates[at]
        own = firing(old.controls, state, ones)
        is_quiet = (own & passing).bit_count() <= most
        for new in others:
            same_action = old.targets == new.targets and old.kind == new.kind
            if (same_action or is_quiet) and new != old:
                fires = firing(new.controls, state, ones)
                matters = own ^ fires if same_action else own | fires
                if (matters & passing).bit_count() <= most:
                    places[old, new].append((at, matters))

    def covering() -> Iterator[tuple[int, int, int]]:
        for (old, new), firsts in places.items():
            for j, second in places.get((new, old), ()):
                for i, first in firsts:
                    if i < j and first | second | passing == ones:
                        yield ((first ^ second) & passing).bit_count(), i, j

    return [(i, j) for _, i, j in nsmallest(PAIRS, islice(covering(), 16 * PAIRS))]


def _suspects(probe: Probe) -> dict[int, list[int]]:
    """The gates whose firing goes best with failing, each with the state before it."""
    state, ones, passing = probe.start(), probe.sample.ones, probe.passing
    share = passing.bit_count() / probe.sample.size
    best: list[tuple[float, int, list[int]]] = []
    least, seen = 0.0, set()
    for position, gate in enumerate(probe.gates):
        if not position % 4096:
            probe.check_time()
        kind, controls, targets, _ = gate
        fires = ones
        for control in controls:
            fires &= state[control] if control >= 0 else ~state[~control]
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
