"""Generated quantum circuits: the families of Yamashita and Markov, each built in two ways."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import replace
from fractions import Fraction
from typing import NamedTuple

from benchmarks.families import Pair, multiplier, nearest_neighbour, rewritten
from revcheck.model.circuit import Circuit, plain_circuit
from revcheck.model.gates import Gate, as_toffolis, gate, inverted, toffoli


def on_qubits(width: int, gates: Sequence[Gate]) -> Circuit:
    return plain_circuit([f"q[{line}]" for line in range(width)], gates)


def hadamard(line: int) -> Gate:
    return gate("h", (), (line,))


def rotation(controls: Sequence[int], target: int, angle: Fraction) -> Gate:
    return gate("phase", controls, (target,), angle)


def fourier(lines: Sequence[int], rotations_first: bool = False) -> list[Gate]:
    """Without the final swaps. `lines` begins with the most significant bit."""
    gates = []
    for at, line in enumerate(lines):
        others = range(at) if rotations_first else range(at + 1, len(lines))
        turns = [rotation([lines[n]], line, Fraction(1, 2 ** abs(n - at))) for n in others]
        gates += [*turns, hadamard(line)] if rotations_first else [hadamard(line), *turns]
    return gates


def fourier_pair(width: int) -> Pair:
    """The two orders in which textbooks give the gates."""
    first, second = (on_qubits(width, fourier(range(width), way)) for way in (True, False))
    return first, second


def blunt_fourier_pair(width: int) -> Pair:
    """The first lacks the smallest rotation."""
    circuit, reference = fourier_pair(width)
    smallest = Fraction(1, 2 ** (width - 1))
    return replace(circuit, gates=tuple(g for g in circuit.gates if g.angle != smallest)), reference


def neighbour_fourier_pair(width: int) -> Pair:
    """Each qubit travels down the line, by three CNOT gates a step, which reverses their order."""
    gates = []
    for done in range(width):
        gates.append(hadamard(0))
        for at in range(width - done - 1):
            gates.append(rotation([at + 1], at, Fraction(1, 2 << at)))
            gates += as_toffolis(gate("swap", (), (at, at + 1)))
    swaps = [gate("swap", (), (line, width - 1 - line)) for line in range(width // 2)]
    return on_qubits(width, gates), on_qubits(width, [*fourier(range(width)), *swaps])


def _multiply_add(
    factor: int, modulus: int, control: int, x: Sequence[int], b: Sequence[int], spare: int
) -> list[Gate]:
    """b += factor · x modulo `modulus`, with Beauregard's adders in the Fourier basis."""
    into = fourier(b)
    back = inverted(into)

    def add(number: int, *controls: int) -> list[Gate]:
        angles = (Fraction(number, 2 ** (len(b) - 1 - at)) % 2 for at in range(len(b)))
        return [rotation(controls, line, a) for line, a in zip(b, angles, strict=True) if a]

    gates = list(into)
    for place, line in enumerate(x):
        term, when = (factor << place) % modulus, (control, line)
        gates += [*add(term, *when), *add(-modulus), *back, toffoli([b[0]], spare), *into]
        gates += [*add(modulus, spare), *add(-term, *when), *back, toffoli([~b[0]], spare)]
        gates += [*into, *add(term, *when)]
    return [*gates, *back]


def modular_product(factor: int, modulus: int, control: int, first: int) -> list[Gate]:
    """x = factor · x modulo `modulus` where `control` holds, on 2n + 2 lines from `first`."""
    bits = modulus.bit_length()
    x, b = range(first, first + bits), range(first + bits, first + 2 * bits + 1)
    rest = (modulus, control, x, b, b[-1] + 1)
    swaps = [gate("swap", [control], pair) for pair in zip(x, reversed(b), strict=False)]
    undoing = inverted(_multiply_add(pow(factor, -1, modulus), *rest))
    return [*_multiply_add(factor, *rest), *swaps, *undoing]


def in_pairs(circuit: Circuit) -> Circuit:
    """A copy whose gates act on at most two lines."""
    gates = []
    for whole in (part for each in circuit.gates for part in as_toffolis(each)):
        if len(whole.controls) != 2:
            gates.append(whole)
            continue
        (a, b), (target,) = whole.controls, whole.targets
        around = [hadamard(target)] * (whole.kind == "x")
        half, cnot = Fraction(whole.angle or 1) / 2, toffoli([a], b)
        gates += [*around, rotation([b], target, half), cnot, rotation([b], target, -half), cnot]
        gates += [rotation([a], target, half), *around]
    return replace(circuit, gates=tuple(gates))


def modular_pair(bits: int) -> Pair:
    """Nearest-neighbour gates on two lines against the plain circuit."""
    circuit = on_qubits(2 * bits + 3, modular_product(2, 2**bits - 1, 0, 1))
    return nearest_neighbour(in_pairs(circuit)), circuit


def shor_pair(counting: int) -> Pair:
    """Order finding for 7 modulo 15, as `modular_pair`."""
    gates = [*map(hadamard, range(counting)), toffoli([], counting)]
    for line in range(counting):
        gates += modular_product(pow(7, 2**line, 15), 15, line, counting)
    circuit = on_qubits(counting + 10, [*gates, *inverted(fourier(range(counting)))])
    return nearest_neighbour(in_pairs(circuit)), circuit


def grover(product: Circuit, bits: int, rounds: int = 2) -> Circuit:
    """Searches for the factors of a number. The product and its carry are clean ancillas."""
    wanted, search = (2**bits - 1) * (2**bits - 3), range(2 * bits)
    marks = [
        line if wanted >> at & 1 else ~line for at, line in enumerate(range(2 * bits, 4 * bits))
    ]
    oracle = [*product.gates, rotation(marks[1:], marks[0], Fraction(1)), *inverted(product.gates)]
    layer, flip = [*map(hadamard, search)], toffoli([], 0)
    mirror = [flip, rotation([~line for line in search[1:]], 0, Fraction(1)), flip]
    return replace(product, gates=(*layer, *[*oracle, *layer, *mirror, *layer] * rounds))


def grover_pair(bits: int) -> Pair:
    """One oracle adds up a, and the other b."""
    return grover(multiplier(bits, commuted=True), bits), grover(multiplier(bits), bits)


def rewritten_grover_pair(bits: int) -> Pair:
    return grover(rewritten(multiplier(bits)), bits), grover(multiplier(bits), bits)


def clifford_t(circuit: Circuit) -> Circuit:
    """A copy with seven T gates for each Toffoli gate."""
    gates = []
    for whole in circuit.gates:
        if (whole.kind, len(whole.controls)) != ("x", 2) or min(whole.controls) < 0:
            gates.append(whole)
            continue
        lines = dict(zip("abc", whole.lines, strict=True))
        for word in "Hc bc tc ac Tc bc tc ac Tb Tc Hc ab Ta tb ab".split():  # noqa: SIM905
            first, line = word[0], lines[word[1]]
            if first in lines:
                gates.append(toffoli([lines[first]], line))
            elif first == "H":
                gates.append(hadamard(line))
            else:
                gates.append(rotation([], line, Fraction(1, 4 if first == "T" else -4)))
    return replace(circuit, gates=tuple(gates))


def clifford_t_pair(bits: int) -> Pair:
    return clifford_t(rewritten(multiplier(bits))), multiplier(bits)


def with_gate_removed(make: Callable[[int], Pair]) -> Callable[[int], Pair]:
    """The first circuit loses a phase gate near its middle."""

    def faulty(size: int) -> Pair:
        circuit, reference = make(size)
        gates = circuit.gates
        at = next(at for at in range(len(gates) * 3 // 7, len(gates)) if gates[at].angle % 2)
        return replace(circuit, gates=gates[:at] + gates[at + 1 :]), reference

    return faulty


class Family(NamedTuple):
    make: Callable[[int], Pair]
    sizes: tuple[int, ...]
    is_equivalent: bool = True


QUANTUM = {
    "Fourier transform": Family(fourier_pair, (16, 32, 128)),
    "Fourier, smallest rotation removed": Family(blunt_fourier_pair, (16, 32, 128), False),
    "nearest-neighbour Fourier": Family(neighbour_fourier_pair, (16, 32, 128)),
    "nearest-neighbour Fourier, a gate removed": Family(
        with_gate_removed(neighbour_fourier_pair), (16, 128), False
    ),
    "modular multiplication": Family(modular_pair, (4, 8, 16)),
    "modular multiplication, a gate removed": Family(
        with_gate_removed(modular_pair), (4, 8), False
    ),
    "Shor for 15": Family(shor_pair, (4,)),
    "Shor for 15, a gate removed": Family(with_gate_removed(shor_pair), (4,), False),
}
LARGELY_CLASSICAL = {
    "Grover, commuted multiplier": Family(grover_pair, (4, 6, 8)),
    "Grover, rewritten multiplier": Family(rewritten_grover_pair, (4, 8, 16)),
    "multiplier in Clifford+T": Family(clifford_t_pair, (4, 8, 16)),
}
