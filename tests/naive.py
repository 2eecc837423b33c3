"""The slow, obvious twin of every classical engine: one input and one gate at a time."""

from itertools import product

# A line's value is a number of quarter turns: 0, v, 1, v+.
TURNS = {"x": 2, "v": 1, "v+": 3}


class NotBoolean(Exception):
    pass


def simulate(gates, bits):
    """Each line's quarter turns after the gates."""
    turns = [2 * bit for bit in bits]

    def holds(control):
        value = turns[control if control >= 0 else ~control]
        if value % 2:
            raise NotBoolean
        return (value == 2) == (control >= 0)

    def turn(controls, target, amount):
        if all([holds(control) for control in controls]):  # noqa: C419 (every control is checked)
            turns[target] = (turns[target] + amount) % 4

    for kind, controls, targets, _ in gates:
        if kind in TURNS:
            turn(controls, targets[0], TURNS[kind])
        elif kind == "swap":
            a, b = targets
            if all([holds(control) for control in controls]):  # noqa: C419
                turns[a], turns[b] = turns[b], turns[a]
        else:
            a, b = targets
            steps = [((*controls, a), b), (controls, a)]
            for step in steps if kind == "peres" else reversed(steps):
                turn(*step, 2)
    return turns


def all_inputs(circuit):
    return product(*[(0, 1) if value is None else (value,) for value in circuit.ports.starts])


def verdict(circuit, reference):
    """For two circuits with the same ports: equivalent, different or quantum.

    A pair that is quantum on one input and different on another is different.
    """
    found = "equivalent"
    for bits in all_inputs(reference):
        try:
            actual, expected = simulate(circuit.gates, bits), simulate(reference.gates, bits)
        except NotBoolean:
            found = "quantum"
            continue
        if any(actual[line] != expected[line] for line in reference.ports.kept):
            return "different"
    return found
