"""Random circuits that measure, and their obvious meaning: one input and one set of outcomes."""

from fractions import Fraction

from revcheck.model.gates import gate


def run(gates, start, outcomes):
    """The lines at the end, and the phase in units of π. `outcomes` has the positions of the 1s."""
    lines, phase = list(start), Fraction(0)
    for position, (kind, controls, targets, angle) in enumerate(gates):
        if not all(lines[c] if c >= 0 else not lines[~c] for c in controls):
            continue
        first = targets[0]
        if kind == "x":
            lines[first] ^= 1
        elif kind == "swap":
            lines[first], lines[targets[1]] = lines[targets[1]], lines[first]
        elif kind == "phase":
            phase += angle * lines[first]
        elif kind == "rz":
            phase += Fraction(angle) / (2 if lines[first] else -2)
        elif kind in ("store0", "store1"):
            lines[first] = int(kind[-1])
        else:
            outcome = int(position in outcomes)
            phase += outcome * lines[first]
            lines[first] = 0
            if kind == "hmr":
                lines[targets[1]] = outcome
    return lines, phase % 2


def random_gate(rng, qubits, bits, angles=(1,)):
    """`qubits` and `bits` are lists of lines."""
    kind = rng.choice(["x", "x", "x", "swap", "phase", "phase", "hmr", "reset", "bit", "neg"])
    condition = rng.sample(bits, min(len(bits), rng.choice([0, 0, 1, 1, 2])))
    chosen = rng.sample(qubits, min(len(qubits), rng.randint(1, 3)))
    bit = rng.choice(bits)
    others = [each for each in condition if each != bit]
    if kind == "hmr":
        return gate("hmr", others, (chosen[0], bit))
    if kind == "reset":
        return gate("reset", condition, chosen[:1])
    if kind == "bit":
        return gate(rng.choice(["x", "store0", "store1"]), others, (bit,))
    if kind == "neg":
        return gate("rz", condition, chosen[:1], 2)
    if kind == "swap" and len(chosen) > 1:
        return gate("swap", condition + chosen[2:], chosen[:2])
    if kind == "phase":
        return gate("phase", condition + chosen[1:], chosen[:1], rng.choice(angles))
    return gate("x", condition + chosen[1:], chosen[:1])
