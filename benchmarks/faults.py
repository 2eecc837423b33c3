"""Seeded faults and the naive way to find one, for the repair benchmarks and tests."""

from __future__ import annotations

from collections.abc import Sequence
from random import Random

from revcheck.base.bits import all_ones, all_patterns
from revcheck.model.gates import Gate, gate
from revcheck.simulate.boolean import run

FAULTS = (
    "missing gate",
    "extra gate",
    "missing control",
    "extra control",
    "inverted control",
    "wrong control",
    "wrong target",
    "wrong kind",
    "neighbours interchanged",
    "distant gates interchanged",
)


def seeded(gates: Sequence[Gate], lines: int, fault: str, random: Random) -> list[Gate] | None:
    """The gates with one fault at a random place, or None if it does not fit there."""
    faulty = list(gates)
    at = random.randrange(len(gates))
    if fault == "missing gate":
        del faulty[at]
    elif fault == "extra gate":
        model = gates[at].moved(random.sample(range(lines), lines))
        faulty.insert(random.randint(0, len(gates)), model)
    elif fault.endswith("interchanged"):
        other = at + 1 if fault.startswith("neighbours") else random.randrange(len(gates))
        if other == len(gates):
            return None
        faulty[at], faulty[other] = faulty[other], faulty[at]
    elif wrong := _mistaken(gates[at], lines, fault, random):
        faulty[at] = wrong
    else:
        return None
    return faulty


def _mistaken(right: Gate, lines: int, fault: str, random: Random) -> Gate | None:
    kind, controls, targets = right.kind, list(right.controls), list(right.targets)
    random.shuffle(controls)
    unused = [line for line in range(lines) if line not in right.lines]
    if fault == "missing control" and controls:
        controls.pop()
    elif fault == "extra control" and unused:
        controls.append(random.choice(unused))
    elif fault == "inverted control" and controls:
        controls[-1] = ~controls[-1]
    elif fault == "wrong control" and controls and unused:
        controls[-1] = random.choice(unused)
    elif fault == "wrong target" and len(targets) < lines:
        line = random.choice([line for line in range(lines) if line not in targets])
        place = random.randrange(len(targets))
        controls = [targets[place] if line in (c, ~c) else c for c in controls]
        targets[place] = line
    elif fault == "wrong kind" and kind in ("v", "v+"):
        kind = random.choice([other for other in ("x", "v", "v+") if other != kind])
    elif fault == "wrong kind" and min(controls, default=0) >= 0:
        operands = controls + targets
        kinds = ("x", "swap", "peres", "peres+")[: (1, 2, 4)[min(len(operands), 3) - 1]]
        kind = random.choice([other for other in kinds if other != kind] or [kind])
        split = len(operands) - (1 if kind == "x" else 2)
        controls, targets = operands[:split], operands[split:]
    else:
        return None
    return None if kind.startswith("peres") and not controls else gate(kind, controls, targets)


def naive_repair(
    gates: Sequence[Gate], right: Sequence[Gate], library: Sequence[Gate], lines: int
) -> tuple[int, Gate] | None:
    """Algorithm N of Tague et al.: simulates the circuit with each gate at each position."""

    def function(sequence: Sequence[Gate]) -> list[int]:
        state = all_patterns(lines)
        run(sequence, state, all_ones(lines))
        return state

    wanted = function(right)
    for at in range(len(gates) + 1):
        for new in library:
            if function((*gates[:at], new, *gates[at:])) == wanted:
                return at, new
    return None
