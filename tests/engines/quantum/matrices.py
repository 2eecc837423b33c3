"""The slow, obvious twin of the quantum engines: full matrices, and random pairs to try them on."""

import cmath
import math
from collections import Counter
from dataclasses import replace
from fractions import Fraction
from itertools import product

import numpy as np

from revcheck.model.circuit import plain_circuit
from revcheck.model.gates import as_toffolis, gate, line_of

X, Y, Z = np.array([[0, 1], [1, 0]]), np.array([[0, -1j], [1j, 0]]), np.diag([1, -1])
V = np.array([[1 + 1j, 1 - 1j], [1 - 1j, 1 + 1j]]) / 2
FIXED = {"x": X, "y": Y, "h": (X + Z) / math.sqrt(2), "v": V, "v+": V.conj().T}
QUARTER, HALF, ONE = Fraction(1, 4), Fraction(1, 2), Fraction(1)
ANGLES = {
    "clifford+t": [QUARTER, -QUARTER, HALF, -HALF, ONE, ONE],
    "exact": [QUARTER, ONE, Fraction(1, 3), Fraction(-5, 16), Fraction(2)],
    "float": [QUARTER, ONE, 0.1, 0.2, -0.30000000000000004, 0.7312],
}
KINDS = ("x",) * 5 + ("h",) * 3 + ("phase",) * 3 + ("y", "v", "v+", "swap", "rx", "ry", "rz")


def small(kind, angle):
    if kind in FIXED:
        return FIXED[kind]
    turn = math.pi * angle
    if kind == "phase":
        return np.diag([1, cmath.exp(1j * turn)])
    axis = {"rx": X, "ry": Y, "rz": Z}[kind]
    return math.cos(turn / 2) * np.eye(2) - 1j * math.sin(turn / 2) * axis


def unitary(gates, width):
    """Bit `i` of an index is line `i`."""
    total = np.eye(1 << width, dtype=complex)
    for kind, controls, (target,), angle in (p for whole in gates for p in as_toffolis(whole)):
        matrix = small(kind, angle)
        for low in range(1 << width):
            if not low >> target & 1 and all((low >> line_of(c) & 1) == (c >= 0) for c in controls):
                rows = [low, low | 1 << target]
                total[rows] = matrix @ total[rows]
    return total


def starts(circuit):
    choices = [(0, 1) if value is None else (value,) for value in circuit.ports.starts]
    return [index(bits) for bits in product(*choices)]


def index(bits):
    return sum(bit << line for line, bit in enumerate(bits))


def start_of(circuit, inputs):
    pairs = zip(circuit.lines, circuit.ports.starts, strict=True)
    return index(inputs[name] if value is None else value for name, value in pairs)


def proportional(a, b):
    overlap = np.vdot(b, a)
    return abs(overlap) > 1e-3 and np.allclose(a, b * overlap / abs(overlap), rtol=0, atol=1e-9)


def distribution(column, lines):
    total = Counter()
    for key, amplitude in enumerate(column):
        total[tuple(key >> line & 1 for line in lines)] += abs(amplitude) ** 2
    return np.array([total[key] for key in sorted(total)])


def agree(circuit, reference, columns, lines=None):
    """On these start states: as unitaries or, with `lines(column)`, as measured on those lines."""
    a, b = (unitary(side.gates, len(side.lines)) for side in (circuit, reference))
    if lines is None:
        return proportional(a[:, columns], b[:, columns])
    return all(
        np.allclose(*(distribution(m[:, x], lines(x)) for m in (a, b)), rtol=0, atol=1e-9)
        for x in columns
    )


def random_gate(random, width, angles, kinds=KINDS):
    kind = random.choice([kind for kind in kinds if kind != "swap" or width > 1])
    lines = random.sample(range(width), width)
    targets = 2 if kind == "swap" else 1
    count = random.choice((0, 1, 1, 2, 3) if kind in ("x", "phase") else (0, 0, 0, 0, 1, 2))
    controls = [c if random.random() < 0.8 else ~c for c in lines[targets : targets + count]]
    angle = random.choice(angles) if kind in ("phase", "rx", "ry", "rz") else 0
    return gate(kind, controls, lines[:targets], angle)


def rewritten(whole):
    """Other gates with the same matrix, as a compiler might write them."""
    kind, controls, targets, angle = whole
    h = gate("h", (), targets[-1:])
    if kind == "swap":
        return list(as_toffolis(whole))
    if kind in ("x", "v", "v+"):
        turn = {"x": ONE, "v": HALF, "v+": -HALF}[kind]
        return [h, gate("phase", controls, targets, turn), h]
    if kind == "phase" and controls:
        *rest, last = controls
        flip = gate("x", (last,), targets)
        half, line = angle / 2, (line_of(last),)
        wrap = [gate("x", (), line)] * (last < 0)
        own = [*wrap, gate("phase", rest, line, half), *wrap]
        return [gate(kind, rest, targets, half), flip, gate(kind, rest, targets, -half), flip, *own]
    if kind == "rx":
        return [h, whole._replace(kind="rz"), h]
    if kind == "h" and not controls:
        return [gate("phase", (), targets, ONE), gate("ry", (), targets, HALF)]
    if kind in ("phase", "ry", "rz"):
        return [whole._replace(angle=angle / 4), whole._replace(angle=angle * 3 / 4)]
    return [whole]


def random_pair(random, kinds=KINDS, most_gates=10):
    """A circuit and a reference with the same ports, which are equivalent about half the time."""
    width, angles = random.randint(1, 6), random.choice(list(ANGLES.values()))
    body = [random_gate(random, width, angles, kinds) for _ in range(random.randint(1, most_gates))]
    body.insert(random.randint(0, len(body)), gate("h", (), (random.randrange(width),)))
    reference = plain_circuit([f"l{line}" for line in range(width)], body)
    ports = reference.ports
    if random.random() < 0.5:
        ports = ports._replace(constants=tuple(random.choices([None, None, 0, 1], k=width)))
    if random.random() < 0.5:
        ports = ports._replace(garbage=(False, *(random.random() < 0.5 for _ in range(width - 1))))
    for _ in range(random.randint(0, 3)):
        body = [new for old in body for new in (rewritten(old) if random.random() < 0.5 else [old])]
    for change in random.sample(["pair", "drop", "add", "move", "end"], random.randint(0, 2)):
        at, new = random.randint(0, len(body)), random_gate(random, width, angles, kinds)
        if change == "pair":
            body[at:at] = [new, *rewritten(new.inverse())]
        elif change == "drop":
            del body[at : at + 1]
        elif change == "move":
            body[at : at + 2] = reversed(body[at : at + 2])
        else:
            body.insert(at if change == "add" else random.choice((0, len(body))), new)
    reference = replace(reference, ports=ports)
    return replace(reference, gates=tuple(body)), reference
