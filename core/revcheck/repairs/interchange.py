"""Finds two gates that stand in each other's place, however far apart.

There are as many pairs as the square of the number of gates. Few pairs go through the probe's lanes
one by one. For many, `pair_filters` first rules out nearly all of them on a handful of inputs.
"""

from __future__ import annotations

from collections.abc import Iterator
from itertools import combinations

from revcheck.repairs import meet_in_the_middle, spectrum
from revcheck.repairs.changes import Change, interchange
from revcheck.repairs.injection import batches
from revcheck.repairs.probe import Probe


def likely(probe: Probe) -> Iterator[list[Change]]:
    yield [interchange(probe.gates, *pair) for pair in spectrum.likely_pairs(probe)]


def anywhere(probe: Probe) -> Iterator[list[Change]]:
    count = len(probe.gates)
    if count <= probe.budget.tuning.few_gates or probe.has_v:
        yield from (_sieved(probe, pairs) for pairs in batches(combinations(range(count), 2)))
        return
    from revcheck.repairs import pair_filters

    by_tables = (
        meet_in_the_middle.applies(probe)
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
