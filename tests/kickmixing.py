"""Random kickmix text, and what kickmix's own simulator makes of it."""

import pytest

km = pytest.importorskip("kickmix")

ARITIES = {"X": 1, "CX": 2, "CCX": 3, "SWAP": 2, "CSWAP": 3, "NEG": 0, "Z": 1, "CZ": 2, "CCZ": 3}


def header(**registers):
    """Each register is its members, such as `a="q0 q1"`."""
    rows = []
    for number, (name, members) in enumerate(registers.items()):
        rows += [f"APPEND_TO_REGISTER {member} r{number}" for member in members.split()]
        rows.append(f'REGISTER r{number} "{name}"')
    return rows


def random_row(rng, qubits, bits, angles=("1.0", "0.25", "-0.5", "0.1", "+3.125")):
    names = [name for name, arity in ARITIES.items() if arity <= qubits]
    name = rng.choice([*names, "HMR", "HMR", "R", "BIT", "BIT", "PUSH", "POP", "Z_POW", "other"])
    qubit, bit = f"q{rng.randrange(qubits)}", f"b{rng.randrange(bits)}"
    condition = f" if b{rng.randrange(bits)}" * (rng.random() < 0.35)
    if name in ARITIES:
        chosen = rng.sample(range(qubits), ARITIES[name])
        return " ".join([name, *(f"q{each}" for each in chosen)]) + condition
    return {
        "HMR": f"HMR {qubit} {bit}{condition}",
        "R": f"R {qubit}{condition}",
        "BIT": f"BIT_{rng.choice(['INVERT', 'STORE0', 'STORE1'])} {bit}{condition}",
        "PUSH": f"PUSH_CONDITION if {bit}",
        "POP": "POP_CONDITION",
        "Z_POW": f"Z_POW {qubit} {rng.choice(angles)}{condition}",
        "other": rng.choice(["", "# note", 'INFO_TAG "a\\P\\Q"', f"DEBUG_PRINT {qubit} {bit}"]),
    }[name]


def operand(name):
    return (km.q if name[0] == "q" else km.b)(int(name[1:]))


def behaviours(circuit, start, watched, shots=256):
    """The final values of `watched`, with the phase, that `shots` runs from one input give."""
    circuit = km.Circuit(circuit) if isinstance(circuit, str) else circuit
    simulator = km.Simulator(batch_size=shots, seed=1, debug_print=False)
    for name, value in start.items():
        simulator.do(km.Circuit(f"{'X' if name[0] == 'q' else 'BIT_INVERT'} {name}" * value))
    simulator.do(circuit)
    columns = [simulator.read_across_shots(operand(name)).tolist() for name in watched]
    phases = map(simulator.read_shot_phase, range(shots))
    return {(tuple(map(int, row[:-1])), row[-1]) for row in zip(*columns, phases, strict=True)}
