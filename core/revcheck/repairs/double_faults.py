"""Two independent faults: guess one repair, then search for the other as a single fault.

Mending one of two faults usually leaves fewer wrong output bits, so guesses are tried in that
order. This is a heuristic: when it finds nothing, that proves nothing.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from functools import reduce
from itertools import chain, combinations, islice
from operator import or_

from revcheck.miter.commutation import commute
from revcheck.model.gates import Gate, gate
from revcheck.repairs import injection
from revcheck.repairs.changes import Change, composed, insertion, interchange, removal, replacement
from revcheck.repairs.fault_simulation import Probe
from revcheck.repairs.libraries import GateLibrary
from revcheck.repairs.variants import recast, recontrolled, retargeted
from revcheck.simulate.boolean import within

_MOST_GUESSES = 200_000
_MOST_BLIND_GUESSES = 20_000


def guesses(probe: Probe, library: GateLibrary, positions: Sequence[int]) -> list[Change]:
    """Changes at these positions, those that leave the fewest wrong bits first."""
    probe = probe.narrowed(128, 128) if probe.sample.width > 256 else probe
    editable = [at for at in positions if at not in probe.taps]
    changes = chain(
        map(removal, editable),
        _helpful_insertions(probe, library, positions),
        _slips(probe, library, editable),
        _blind_insertions(probe, library),
    )
    return by_promise(probe, list(dict.fromkeys(islice(changes, _MOST_GUESSES))))


def by_promise(probe: Probe, changes: list[Change]) -> list[Change]:
    """Best first. Of changes that leave the same failures, all but the first two go last."""
    seen: dict[tuple[int, ...], int] = defaultdict(int)
    keys = []
    for planes in probe.tried(changes, _tallied):
        seen[planes] += 1
        wrong = sum(plane.bit_count() << weight for weight, plane in enumerate(planes))
        keys.append((seen[planes] > 2, wrong + reduce(or_, planes).bit_count()))
    return [changes[index] for index in sorted(range(len(changes)), key=keys.__getitem__)]


def double_faults(
    probe: Probe, firsts: Sequence[Change], single_faults: Callable[[Probe], list[Change]]
) -> Iterator[list[Change]]:
    for first in firsts:
        rest = probe.after(first)
        if rest.failing and (seconds := single_faults(rest)):
            yield [composed(probe.gates, first, second) for second in seconds[:200]]


def _tallied(failures: list[int]) -> list[int]:
    """The number of failed checks on each pattern, in binary."""
    planes = [0] * max(1, len(failures).bit_length())
    for carry in failures:
        for weight, plane in enumerate(planes):
            planes[weight], carry = plane ^ carry, plane & carry
    return planes


def _slips(probe: Probe, library: GateLibrary, positions: list[int]) -> Iterator[Change]:
    gates, lines = probe.gates, probe.lines
    for at in positions:
        old = gates[at]
        if at + 1 < len(gates) and at + 1 not in probe.taps and not commute(old, gates[at + 1]):
            yield interchange(gates, at, at + 1)
        others = chain(
            recast(old, library), retargeted(old, range(lines)), recontrolled(old, lines, library)
        )
        yield from (replacement(at, other) for other in others if library.has(other))
    for i, j in combinations(sorted(positions), 2):
        if j > i + 1 and gates[i] != gates[j]:
            yield interchange(gates, i, j)


def _helpful_insertions(
    probe: Probe, library: GateLibrary, wanted: Sequence[int]
) -> Iterator[Change]:
    """For each site, controls that favour the patterns which its action improves."""
    positions = {*wanted, *(at + 1 for at in wanted)} or {0}
    sites = [
        site
        for site in islice(injection.sites(probe, library), _MOST_GUESSES)
        if not positions.isdisjoint(range(site.first, site.last + 1))
    ]
    now = _tallied(probe.failures())
    trials = probe.tried([insertion(site.first, site.action) for site in sites], _tallied)
    due = defaultdict(list)
    for site, planes in zip(sites, trials, strict=True):
        better = worse = 0
        for without, with_it in zip(reversed(now), reversed(planes), strict=True):
            decided = (without ^ with_it) & ~(better | worse)
            better, worse = better | decided & without, worse | decided & with_it
        span = sorted(positions.intersection(range(site.first, site.last + 1))) if better else ()
        for position in span:
            due[position].append((site, better, worse))
    seen = set()
    for position, state in probe.states(sorted(due)):
        for site, better, worse in due[position]:
            for new in _favouring(site.action, state[: probe.lines], better, worse, library):
                if (site, new, within(better, new.controls, state)) not in seen:
                    seen.add((site, new, within(better, new.controls, state)))
                    yield insertion(position, new)


def _favouring(
    action: Gate, state: list[int], better: int, worse: int, library: GateLibrary
) -> Iterator[Gate]:
    """Adds one control at a time, always the one that best tells the two sets apart."""
    free = [line for line in range(len(state)) if line not in action.targets]
    free += [~line for line in free if library.negative]
    chosen: list[int] = []
    while better and len(chosen) <= library.controls:
        if library.has(new := gate(action.kind, chosen, action.targets)):
            yield new
        if not worse or not free:
            return
        good, bad = better.bit_count(), worse.bit_count()
        gains = {
            c: within(better, (c,), state).bit_count() * bad
            - within(worse, (c,), state).bit_count() * good
            for c in free
        }
        best = max(gains, key=gains.__getitem__)
        if gains[best] <= 0:
            return
        chosen.append(best)
        free = [control for control in free if control not in (best, ~best)]
        better, worse = within(better, (best,), state), within(worse, (best,), state)


def _blind_insertions(probe: Probe, library: GateLibrary) -> Iterator[Change]:
    """In a small circuit, every Toffoli or V gate of up to three controls, wherever it is new."""
    lines, gates = range(probe.lines), probe.gates
    for size in range(min(3, library.controls) + 1):
        if (len(gates) + 1) * len(lines) ** (size + 1) > _MOST_BLIND_GUESSES * max(1, size):
            return
        for line in lines:
            for controls in combinations([other for other in lines if other != line], size):
                for action in library.actions(line):
                    new = action._replace(controls=controls)
                    for at in range(len(gates) + 1):
                        if at == 0 or not commute(new, gates[at - 1]):
                            yield insertion(at, new)
