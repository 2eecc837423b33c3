"""Random kickmix text, and what kickmix's own simulator makes of it."""

import numpy as np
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


PORTS, ANCILLAS = ["q0", "q1", "q2", "b3"], ["q3", "q4"]
ADDED = [*header(a="q0 q1 q2", k="b3"), "DEBUG_PRINT q4"]
"""The top of a circuit on `PORTS` and `ANCILLAS`."""


def gadget(rng):
    """Rows that leave every ancilla at 0 and no sign that depends on an outcome."""
    a, b, c = rng.sample(PORTS[:3], 3)
    t, u = rng.sample(ANCILLAS, 2)
    m, n = rng.sample(["b0", "b1", "b2"], 2)
    use = rng.choice([f"CX {t} {c}", f"CX {t} {c} if b3", f"CZ {t} {c}", f"CCX {t} {a} {c}"])
    fixed = rng.choice([f"CZ {a} {b} if {m}", f"PUSH_CONDITION if {m}; CZ {b} {a}; POP_CONDITION"])
    cleared = f"CCX {a} {b} {t}; {use}; HMR {t} {m}; {fixed}"
    return rng.choice(
        [
            cleared,
            f"PUSH_CONDITION if b3; {cleared}; POP_CONDITION",
            f"CCX {a} {b} {t}; {use}; CCX {a} {b} {t}; R {t}",
            f"CX {a} {t}; X {t}; HMR {t} {m}; X {c}; Z {a} if {m}; NEG if {m}",
            f"CX {a} {t}; CX {a} {u}; HMR {t} {m}; HMR {u} {n}; "
            f"BIT_INVERT {m} if {n}; Z {a} if {m}",
            f"HMR {t} {m}; X {a} if {m}; CX {a} {c}; X {a} if {m}; X {c} if {m}",
            # The correction is itself an AND that a measurement clears.
            f"CCX {a} {b} {t}; HMR {t} {m}; PUSH_CONDITION if {m}; CCX {a} {b} {u}; Z {u}; "
            f"HMR {u} {n}; CZ {a} {b} if {n}; POP_CONDITION",
            f"Z_POW {a} 0.375; CX {a} {t}; Z_POW {t} -0.375; CX {a} {t}",
            rng.choice([f"CSWAP {a} {b} {c}", f"X {a} if b3", "BIT_INVERT b3", f"CX {a} {b}"]),
        ]
    ).split("; ")


def mutated(rng, rows):
    at, other = rng.randrange(len(rows)), random_row(rng, 5, 4, ("0.5", "1.0"))
    words = rows[at].split()
    if spots := [place for place, word in enumerate(words) if word[0] in "qb"]:
        word = words[place := rng.choice(spots)]
        free = {f"{word[0]}{n}" for n in range(4 + (word[0] == "q"))} - set(words)
        words[place] = rng.choice(sorted(free))
    middle = rng.choice([[], [other, rows[at]], [" ".join(words)], [rows[at].partition(" if")[0]]])
    if middle == ["PUSH_CONDITION"] or (at and rng.random() < 0.15):
        return [*rows[: max(at - 1, 0)], *rows[max(at - 1, 0) : at + 1][::-1], *rows[at + 1 :]]
    return [*rows[:at], *middle, *rows[at + 1 :]]


def all_behaviours(rows):
    """For each value of `PORTS`: each value that they can end with, the ancillas', and the phase.

    There are enough runs of each input for every set of outcomes to occur.
    """
    shots = 24 << sum(row.startswith(("HMR", "R ")) for row in rows)
    inputs = np.arange(1 << len(PORTS)).repeat(shots)
    simulator = km.Simulator(batch_size=len(inputs), seed=1, debug_print=False)
    simulator.do(km.Circuit("DEBUG_PRINT q4 b3"))
    for place, name in enumerate(PORTS):
        simulator.write_across_shots(operand(name), inputs >> place & 1 == 1)
    simulator.do(km.Circuit("\n".join(rows)))
    columns = (simulator.read_across_shots(operand(name)) for name in PORTS + ANCILLAS)
    ends = sum(column.astype(int) << place for place, column in enumerate(columns))
    if any(row.startswith("Z_POW") for row in rows):
        phases = [*map(simulator.read_shot_phase, range(len(inputs)))]
    else:
        phases = simulator.read_phase_flipped_across_shots().astype(int).tolist()
    found = [set() for _ in range(1 << len(PORTS))]
    for start, end, phase in {*zip(inputs.tolist(), ends.tolist(), phases, strict=True)}:
        found[start].add((*divmod(end, 1 << len(PORTS))[::-1], phase))
    return found
