"""Copies of a circuit as optimisers and mappers make them, and copies with a rare fault."""

from __future__ import annotations

from dataclasses import replace
from random import Random

from revcheck.model.circuit import Circuit
from revcheck.model.gates import Gate, gate, line_of, toffoli
from revcheck.simulate.boolean import run


def rewritten(circuit: Circuit, share: float = 0.1) -> Circuit:
    """A copy in which this share of the gates is replaced by other gates that do the same."""
    random = Random(len(circuit.gates))
    gates: list[Gate] = []
    for old in circuit.gates:
        if random.random() >= share:
            gates.append(old)
            continue
        controls, (target,) = old.controls, old.targets
        spare = random.choice([line for line in range(len(circuit.lines)) if line not in old.lines])
        rule = random.choice(["halve", "negate", "borrow", "pass", "conjugate"])
        if rule == "pass" and gates and (passed := _passed(gates[-1], old)):
            gates[-1:] = passed
        elif rule == "negate" and controls:
            flip = toffoli([], line_of(controls[0]))
            gates += [flip, toffoli([~controls[0], *controls[1:]], target), flip]
        elif rule == "borrow":
            gates += [toffoli(controls[:2], spare), toffoli([*controls[2:], spare], target)] * 2
        elif rule == "conjugate":
            copy = toffoli([target], spare)
            gates += [copy, old, toffoli(controls, spare), copy]
        else:
            gates += [toffoli([*controls, half], target) for half in (spare, ~spare)]
    return replace(circuit, gates=tuple(gates))


def _passed(first: Gate, second: Gate) -> list[Gate]:
    """The two gates in the other order, with a third that makes up for it."""
    if second.targets[0] in first.lines:
        return []
    rest = [control for control in second.controls if line_of(control) != first.targets[0]]
    if len(rest) == len(second.controls) or any(~control in first.controls for control in rest):
        return [second, first]
    return [second, toffoli({*first.controls, *rest}, second.targets[0]), first]


def nearest_neighbour(circuit: Circuit) -> Circuit:
    """A copy whose gates act on adjacent lines. Lines are moved by three CNOT gates a step."""
    held = list(range(len(circuit.lines)))
    places = list(held)
    gates: list[Gate] = []

    def move(line: int, goal: int) -> None:
        while (here := places[line]) != goal:
            there = here + (1 if goal > here else -1)
            gates.extend([toffoli([here], there), toffoli([there], here), toffoli([here], there)])
            held[here], held[there] = held[there], line
            places[held[here]], places[line] = here, there

    for each in circuit.gates:
        first, *others = sorted(each.lines, key=places.__getitem__)
        for offset, line in enumerate(others, 1):
            move(line, places[first] + offset)
        gates.append(each.moved(places))
    for line in range(len(held)):
        move(line, line)
    return replace(circuit, gates=tuple(gates))


def reordered(circuit: Circuit) -> Circuit:
    """A copy in which each gate has moved back across some gates that it commutes with."""
    random = Random(len(circuit.gates))
    gates: list[Gate] = []
    for new in circuit.gates:
        at, read = len(gates), set(map(line_of, new.controls))
        for _ in range(min(at, random.randrange(40))):
            old = gates[at - 1]
            if old.targets[0] in read or new.targets[0] in map(line_of, old.controls):
                break
            at -= 1
        gates.insert(at, new)
    return replace(circuit, gates=tuple(gates))


def with_roots(circuit: Circuit) -> Circuit:
    """A copy with V and CNOT gates for each gate of two positive controls (Barenco et al.)."""
    gates: list[Gate] = []
    for old in circuit.gates:
        if len(old.controls) != 2 or min(old.controls) < 0:
            gates.append(old)
            continue
        a, b = old.controls
        first, last = (gate("v", [line], old.targets) for line in (b, a))
        gates += [first, toffoli([a], b), first.inverse(), toffoli([a], b), last]
    return replace(circuit, gates=tuple(gates))


def _decomposed(wide: Gate, borrowed: list[int]) -> list[Gate]:
    """Gates of two controls, with a borrowed line for each further control (Barenco et al.)."""
    controls = wide.controls
    lines = [*borrowed[: len(controls) - 2], wide.targets[0]]
    steps = [toffoli([controls[at + 2], lines[at]], lines[at + 1]) for at in range(len(lines) - 1)]
    inner = [*steps[-2::-1], toffoli(controls[:2], lines[0]), *steps[:-1]]
    return [steps[-1], *inner] * 2


def with_fault(circuit: Circuit, controls: int | None = None) -> Circuit:
    """A copy with one more gate in the middle, which every other line controls.

    It exchanges two states, of which at least one is reached, so it shows on at most two inputs.
    With a number of `controls`, at most half of the lines, it is made of gates of two controls.
    """
    random = Random(len(circuit.gates))
    middle = len(circuit.gates) // 2
    state = [random.getrandbits(1) if start is None else start for start in circuit.ports.starts]
    run(circuit.gates[:middle], state, 1)
    target = random.choice(circuit.ports.free)
    holding = [line if bit else ~line for line, bit in enumerate(state) if line != target]
    fault = [toffoli(holding, target)]
    if controls is not None:
        holding.sort(key=lambda c: (circuit.ports.starts[line_of(c)] is not None, random.random()))
        borrowed = [*map(line_of, holding[controls:])]
        fault = _decomposed(toffoli(holding[:controls], target), borrowed)
    return replace(circuit, gates=(*circuit.gates[:middle], *fault, *circuit.gates[middle:]))
