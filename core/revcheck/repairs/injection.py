"""Repair by injecting faults, for circuits whose final state is only partly known.

A gate is an *action* (flip this line, swap these two) under controls. Each action is tried without
controls at each position. Inputs that fail without it are where the right gate must fire, inputs
that fail with it are where it must not, and `controls` solves for the controls. Positions between
which the action commutes with every gate are tried once.

The work is the number of gates times the number of trials, at 30 trials to a machine operation.
That wins up to some ten thousand gates.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from itertools import chain, islice
from typing import NamedTuple, TypeVar

from revcheck.miter.commutation import commute
from revcheck.model.gates import Gate, inverted, line_of
from revcheck.repairs.changes import Change, insertion, interchange, removal, replacement
from revcheck.repairs.controls import controlled, literals
from revcheck.repairs.fault_simulation import Probe
from revcheck.repairs.libraries import GateLibrary
from revcheck.repairs.variants import actions_on, recast, retargeted
from revcheck.repairs.wrong_targets import flips_instead
from revcheck.simulate.boolean import run_within, within

T = TypeVar("T")

_BATCH = 1 << 16
# How often a site looks for a cheaper gate once it has one.
_ALTERNATIVES = 24


class Site(NamedTuple):
    """An action has the same effect at all positions from `first` to `last`."""

    action: Gate
    first: int
    last: int


def batches(items: Iterable[T], size: int = _BATCH) -> Iterator[list[T]]:
    rest = iter(items)
    while batch := list(islice(rest, size)):
        yield batch


def single_faults(probe: Probe, library: GateLibrary) -> list[Change]:
    """Missing and extra gates, wrong controls, targets and kinds, and interchanged neighbours."""
    return [change for part in PARTS for change in part(probe, library)]


def common_faults(probe: Probe, library: GateLibrary) -> list[Change]:
    """All of `single_faults` but those with a trial for each gate and each line."""
    horizons = probe.horizons()
    own = [
        (at, gate._replace(controls=()))
        for at, gate in editable(probe)
        if len(gate.targets) > 1 or at < horizons[gate.targets[0]]
    ]
    found = wrong_gates(probe, library, own)
    found += probe.sieve(list(_slips(probe, library)))
    near = (s for s in _line_sites(probe, library) if s.first <= horizons[s.action.targets[0]])
    for batch in batches(near):
        found += missing_gates(probe, library, batch)
    return found


def wrong_targets(probe: Probe, library: GateLibrary) -> list[Change]:
    """Toffoli gates that flip the wrong line."""
    moved = [at for at in always_firing(probe) if probe.gates[at].kind == "x"]
    return wrong_gates(probe, library, flips_instead(probe, moved))


def two_target_faults(probe: Probe, library: GateLibrary) -> list[Change]:
    """A missing Fredkin or Peres gate, and a wrong target on any gate but a Toffoli gate."""
    if library.kinds == {"x"}:
        return []
    moves = (
        replacement(at, other)
        for at in always_firing(probe)
        if probe.gates[at].kind != "x" and library.has(probe.gates[at])
        for other in retargeted(probe.gates[at], range(probe.lines))
    )
    found = [change for batch in batches(moves) for change in probe.sieve(batch)]
    for batch in batches(_pair_sites(probe, library)):
        found += missing_gates(probe, library, batch)
    return found


PARTS = (common_faults, wrong_targets, two_target_faults)
"""What `single_faults` consists of, the cheapest first."""


def replacements(probe: Probe, library: GateLibrary) -> Iterator[list[Change]]:
    """Any gate in the place of any other. That is a trial for each gate and each action."""
    positions = [at for at, _ in editable(probe)]
    yield wrong_gates(probe, library, flips_instead(probe, positions))
    actions = (action for action in actions_on(range(probe.lines), library) if action.kind != "x")
    for batch in batches((at, action) for action in actions for at in positions):
        yield wrong_gates(probe, library, batch)


def sites(probe: Probe, library: GateLibrary) -> Iterator[Site]:
    """Where a missing gate could be."""
    return chain(_line_sites(probe, library), _pair_sites(probe, library))


def _line_sites(probe: Probe, library: GateLibrary) -> Iterator[Site]:
    readers: list[list[int]] = [[] for _ in range(probe.lines)]
    for position, (_, controls, targets, _) in enumerate(probe.gates):
        for control in controls if len(targets) == 1 else controls + targets:
            readers[line_of(control)].append(position)
    for line in range(probe.lines):
        for action in library.actions(line):
            first = 0
            for last in (*readers[line], len(probe.gates)):
                yield Site(action, first, last)
                first = last + 1


def _pair_sites(probe: Probe, library: GateLibrary) -> Iterator[Site]:
    """Sites on two lines. A swap can only help if they differ on every failing input."""
    if not any(library.actions(0, 1)):
        return
    probe = probe.narrowed(64)
    users = defaultdict(list)
    for position, gate in enumerate(probe.gates):
        for line in gate.lines:
            users[line].append(position)
    end, ones = len(probe.gates), probe.sample.ones
    used = [0] * probe.lines
    only_swaps = not probe.has_v and "peres" not in library.kinds
    for position, state in probe.states(range(end + 1)):
        fresh: Sequence[int] = range(probe.lines)
        if position:
            fresh = [line for line in probe.gates[position - 1].lines if line < probe.lines]
            for line in fresh:
                used[line] += 1
        for a in fresh:
            opposite = state[a] ^ ones
            for b in _places(state, opposite) if only_swaps else range(probe.lines):
                if b == a or b >= probe.lines or (b < a and b in fresh):
                    continue
                last = min(users[x][used[x]] if used[x] < len(users[x]) else end for x in (a, b))
                for action in library.actions(a, b):
                    if action.kind != "swap" or probe.has_v or state[b] == opposite:
                        yield Site(action, position, last)


def _places(values: list[int], wanted: int) -> Iterator[int]:
    place = -1
    for _ in range(values.count(wanted)):
        place = values.index(wanted, place + 1)
        yield place


def editable(probe: Probe) -> Iterator[tuple[int, Gate]]:
    return (item for item in enumerate(probe.gates) if item[0] not in probe.taps)


def always_firing(probe: Probe) -> list[int]:
    """The gates that fire on each of some failing inputs, as one with a wrong target must."""
    probe = probe.narrowed(64)
    ones = probe.sample.ones
    states = probe.states(at for at, _ in editable(probe))
    return [at for at, state in states if within(ones, probe.gates[at].controls, state) == ones]


def missing_gates(probe: Probe, library: GateLibrary, left: list[Site]) -> list[Change]:
    def tried(on: Probe) -> Iterator[tuple[Site, int]]:
        changes = [insertion(site.first, site.action) for site in left]
        pairs = zip(left, on.failing_with(changes), strict=True)
        return ((site, off) for site, off in pairs if not off & on.failing)

    for part in probe.rounds(False, left):
        left[:] = [site for site, _ in tried(part)]
    starting = defaultdict(list)
    for site, off in tried(probe):
        starting[site.first].append(_SiteFollower(site, off))
    if not starting:
        return []

    found = []
    active: list[_SiteFollower] = []
    on = probe.failing
    stop = max(solver.site.last for solvers in starting.values() for solver in solvers)
    for position, state in probe.states(range(min(starting), stop + 1)):
        # A gate that was not possible before the last one has that one's target as a control.
        news = [
            line if state[line] & on else ~line
            for line in (probe.gates[position - 1].targets if active else ())
            if state[line] & on in (0, on)
        ]
        due = starting.get(position, [])
        if news:
            active = [solver for solver in active if solver.site.last >= position]
            due = due + [solver for solver in active if solver.may_use(news, state)]
        for solver in due:
            found += [insertion(position, g) for g in solver.solve(probe, library, state)]
        active += starting.get(position, [])
    return found


class _SiteFollower:
    """Follows a site through its positions, and solves only where something new could come out."""

    def __init__(self, site: Site, off: int) -> None:
        self.site, self._off = site, off
        self._unavoidable = 0
        self._gates: set[Gate] = set()
        self._solved = 0

    def may_use(self, controls: list[int], state: list[int]) -> bool:
        if self._unavoidable:
            self._unavoidable = within(self._unavoidable, controls, state)
            return not self._unavoidable
        return self._solved < _ALTERNATIVES and within(self._off, controls, state) != self._off

    def solve(self, probe: Probe, library: GateLibrary, state: list[int]) -> list[Gate]:
        action, on = self.site.action, probe.failing
        possible = literals(state, probe.boolean_lines(state), on, action, library)
        self._unavoidable = within(self._off, possible, state)
        if self._unavoidable:
            return []
        gates = controlled(action, state, probe.boolean_lines(state), on, self._off, library)
        self._solved += bool(gates)
        new = [gate for gate in gates if gate not in self._gates]
        self._gates.update(new)
        return new


def wrong_gates(probe: Probe, library: GateLibrary, left: list[tuple[int, Gate]]) -> list[Change]:
    """Solves for the controls of an action in the place of the gate at its position."""

    def tried(on: Probe) -> Iterator[tuple[int, Gate, int, int]]:
        places = list(dict.fromkeys(at for at, _ in left))
        masks = on.failing_with([*map(removal, places), *(replacement(*trial) for trial in left)])
        idle = dict(zip(places, masks, strict=False))
        for (at, action), off in zip(left, masks[len(places) :], strict=True):
            if not idle[at] & off:
                yield at, action, idle[at], off

    for part in probe.rounds(True, left):
        left[:] = [trial[:2] for trial in tried(part)]
    trials = sorted(tried(probe))
    found = []
    for (at, action, on, off), (_, state) in zip(
        trials, probe.states(trial[0] for trial in trials), strict=True
    ):
        if on:
            old = probe.gates[at].controls
            gates = controlled(action, state, probe.boolean_lines(state), on, off, library, old)
            found += [replacement(at, gate) for gate in gates]
        else:
            found.append(removal(at))
    return found


def _slips(probe: Probe, library: GateLibrary) -> Iterator[Change]:
    """Changes that leave nothing to solve for, if they act on all of some failing inputs."""
    probe = probe.narrowed(64) if probe.sample.width > 64 else probe
    gates, on = probe.gates, probe.failing

    def acts(old: Sequence[Gate], new: Sequence[Gate], state: list[int]) -> bool:
        """Whether they differ on each input. `state` is put back as it was."""
        steps = [step for gate in (*old, *inverted(new)) for step in probe.steps(gate)]
        before = {step[2][0]: state[step[2][0]] for step in steps}
        run_within(on, steps, state)
        differs = 0
        for plane, value in before.items():
            differs, state[plane] = differs | state[plane] ^ value, value
        return differs == on

    for at, state in probe.states(position for position, _ in editable(probe)):
        gate, pair = gates[at], gates[at : at + 2]
        swappable = at + 1 not in probe.taps and not commute(gate, pair[-1])
        if swappable and acts(pair, pair[::-1], state):
            yield interchange(gates, at, at + 1)
        # A control that is off on a failing input stops the old gate, and would stop the new one.
        off = (control for control in gate.controls if within(on, (control,), state) != on)
        if len(idle := [*islice(off, 3)]) > 2:
            continue
        for other in filter(library.has, recast(gate, library, idle)):
            if acts((gate,), (other,), state):
                yield replacement(at, other)
