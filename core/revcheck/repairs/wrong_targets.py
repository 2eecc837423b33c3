"""Finds the lines that a gate with a wrong target may have been meant to flip.

There is a trial for each gate and each line, which is millions in a wide circuit. So they are ruled
out first by the outputs that a line can reach, and then on one input at a time.
"""

from __future__ import annotations

from functools import reduce
from operator import or_

from revcheck.base.bits import lowest_bit
from revcheck.model.gates import Gate, toffoli
from revcheck.repairs.changes import removal
from revcheck.repairs.fault_simulation import Probe

_INPUTS = 24


def flips_instead(probe: Probe, positions: list[int]) -> list[tuple[int, Gate]]:
    """The lines whose flip, in the place of a gate, may mend what removing that gate does not."""
    if len(positions) * probe.lines <= probe.budget.tuning.few_trials:
        return [(at, toffoli((), line)) for at in positions for line in range(probe.lines)]
    trials = {at: lines for at, lines in _reaching(probe, positions).items() if lines}
    for part in (probe.narrowed(64, 64), probe) if probe.sample.width > 256 else (probe,):
        trials = _narrowed_down(part, trials)
    return [(at, toffoli((), line)) for at in sorted(trials) for line in trials[at]]


def _reaching(probe: Probe, positions: list[int]) -> dict[int, list[int]]:
    """A wrong output that the gate cannot reach has to be reached from the new target."""
    lines = list(range(probe.lines))
    if probe.question.contract:
        return dict.fromkeys(positions, lines)
    outputs = probe.question.circuit.outputs
    failing = [line for line, mask in zip(outputs, probe.failures(), strict=False) if mask]
    # The lowest bit stands for any output, and the others for some wrong ones.
    reach, wrong = [0] * probe.lines, 0
    for line in (*outputs, *probe.question.circuit.zeros):
        reach[line] = 1
    for bit, line in enumerate(failing[:: 1 + len(failing) // 256], 1):
        reach[line] |= 1 << bit
        wrong |= 1 << bit
    wanted, trials, reaching = set(positions), {}, set(failing)
    for at in reversed(range(min(positions), len(probe.gates))):
        gate = probe.gates[at]
        reached = reduce(or_, (reach[line] for line in gate.targets))
        if at in wanted:
            probe.budget.check()
            need = wrong & ~reached
            among = sorted(reaching) if need else lines
            trials[at] = [line for line in among if reach[line] and reach[line] & need == need]
        if reached > 1:
            reaching.update(gate.lines)
        for line in gate.lines:
            reach[line] |= reached
    return trials


def _narrowed_down(probe: Probe, trials: dict[int, list[int]]) -> dict[int, list[int]]:
    """The new gate must fire on an input that fails without the old one, and make it pass."""
    if sum(map(len, trials.values())) <= probe.budget.tuning.few_trials:
        return trials
    untried = dict(zip(trials, probe.failing_with([*map(removal, trials)]), strict=True))
    for turn in range(_INPUTS):
        open_ones = [at for at in trials if untried[at]]
        if sum(len(trials[at]) for at in open_ones) <= probe.budget.tuning.few_trials:
            break
        # An input that tells something about the gate with the most trials, and about many others.
        shared = untried[max(open_ones, key=lambda at: len(trials[at]))]
        for at in open_ones:
            shared = shared & untried[at] or shared
        pattern = lowest_bit(shared) if turn % 2 else shared.bit_length() - 1
        told = {at: trials[at] for at in open_ones if untried[at] >> pattern & 1}
        for at, lines in probe.on(probe.sample.picked([pattern])).helpful_flips(told):
            untried[at] ^= 1 << pattern
            trials[at] = lines
        trials = {at: lines for at, lines in trials.items() if lines}
    return trials
