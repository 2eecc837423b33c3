"""Generated pairs of circuits: one function built in two ways, at any size."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import replace
from random import Random

from revcheck.circuit import Circuit, plain_circuit
from revcheck.gates import Gate, line_of, toffoli
from revcheck.simulation import run

Pair = tuple[Circuit, Circuit]


def _circuit(buses: dict[str, int], gates: Sequence[Gate], zeros: str = "") -> Circuit:
    """The buses named in `zeros` start as 0. Every output is kept."""
    names = [f"{bus}{bit}" for bus, width in buses.items() for bit in range(width)]
    circuit = plain_circuit(names, gates)
    constants = tuple(0 if name[0] in zeros else None for name in names)
    ports = circuit.ports._replace(constants=constants, garbage=(False,) * len(names))
    return replace(circuit, ports=ports)


def cuccaro(
    a: Sequence[int], b: Sequence[int], spare: int, top: int, when: Sequence[int] = ()
) -> list[Gate]:
    """b += a and top ^= the carry, where `when` holds (Cuccaro, Draper, Kutin and Moulton)."""
    bits = list(zip([spare, *a], b, a, strict=False))
    gates = []
    for carry, y, x in bits:
        gates += [toffoli([x], y), toffoli([x], carry), toffoli([carry, y], x)]
    gates.append(toffoli([*when, a[-1]], top))
    for carry, y, x in reversed(bits):
        gates.append(toffoli([carry, y], x))
        if when:
            gates += [toffoli([*when, carry], y), toffoli([x], carry), toffoli([x], y)]
        else:
            gates += [toffoli([x], carry), toffoli([carry], y)]
    return gates


def vedral(a: Sequence[int], b: Sequence[int], carries: Sequence[int], top: int) -> list[Gate]:
    """The same sum with a clean line for each carry (Vedral, Barenco and Ekert)."""
    bits = list(zip(carries, a, b, [*carries[1:], top], strict=True))
    gates = []
    for carry, x, y, out in bits:
        gates += [toffoli([x, y], out), toffoli([x], y), toffoli([carry, y], out)]
    gates.append(toffoli([carries[-1]], b[-1]))
    for carry, x, y, out in reversed(bits[:-1]):
        gates += [toffoli([carry, y], out), toffoli([x], y), toffoli([x, y], out)]
        gates += [toffoli([x], y), toffoli([carry], y)]
    return gates


def adders(bits: int) -> Pair:
    a, b, carries = (range(at * bits, (at + 1) * bits) for at in range(3))
    buses = {"a": bits, "b": bits, "c": bits, "z": 1}
    first, second = cuccaro(a, b, carries[0], 3 * bits), vedral(a, b, carries, 3 * bits)
    return _circuit(buses, first, "cz"), _circuit(buses, second, "cz")


def multiplier(bits: int, commuted: bool = False) -> Circuit:
    """p = a · b by shifting and adding a; or, commuted, b."""
    a, b, product = range(bits), range(bits, 2 * bits), range(2 * bits, 4 * bits)
    if commuted:
        a, b = b, a
    gates = []
    for shift in range(bits):
        window = product[shift : shift + bits]
        gates += cuccaro(a, window, 4 * bits, product[shift + bits], [b[shift]])
    return _circuit({"a": bits, "b": bits, "p": 2 * bits, "c": 1}, gates, "pc")


def random_circuit(gates: int, lines: int = 64) -> Circuit:
    random = Random(gates)
    body = []
    for _ in range(gates):
        target, *controls = random.sample(range(lines), random.choice([1, 2, 2, 3, 3, 3, 4, 5]))
        body.append(toffoli([~c if random.random() < 0.2 else c for c in controls], target))
    return _circuit({"x": lines}, body)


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


def with_fault(circuit: Circuit) -> Circuit:
    """A copy with one more gate in the middle, which every other line controls.

    It exchanges two states, of which at least one is reached, so it shows on at most two inputs.
    """
    random = Random(len(circuit.gates))
    middle = len(circuit.gates) // 2
    state = [random.getrandbits(1) if start is None else start for start in circuit.ports.starts]
    run(circuit.gates[:middle], state, 1)
    target = random.choice(circuit.ports.free)
    controls = [line if bit else ~line for line, bit in enumerate(state) if line != target]
    gates = (*circuit.gates[:middle], toffoli(controls, target), *circuit.gates[middle:])
    return replace(circuit, gates=gates)


def _against(change: Callable[[Circuit], Circuit], circuit: Circuit) -> Pair:
    return change(circuit), circuit


FAMILIES: dict[str, tuple[Callable[[int], Pair], tuple[int, ...]]] = {
    "adder": (adders, (32, 128, 512)),
    "multiplier": (lambda bits: _against(rewritten, multiplier(bits)), (8, 16, 32)),
    "commuted-multiplier": (lambda bits: (multiplier(bits, True), multiplier(bits)), (16, 32)),
    "neighbour-adder": (
        lambda bits: (nearest_neighbour(adders(bits)[0]), adders(bits)[1]),
        (16, 64),
    ),
    "neighbour-multiplier": (lambda bits: _against(nearest_neighbour, multiplier(bits)), (8, 16)),
    "random": (lambda gates: _against(rewritten, random_circuit(gates)), (1000, 4000, 16000)),
}
