"""Plays revcheck against judges that share no code with it, from the text of files to the verdict.

    python -m benchmarks.whole_files [--cases N] [--seed N]

Narrow files are judged by Qiskit's readers and its `Operator`. Wide ones are judged by closed
forms. The target is no wrong verdict, and no `unknown` on a narrow pair.
"""

from __future__ import annotations

import argparse
import sys
from collections import Counter
from collections.abc import Callable, Sequence
from random import Random
from typing import NamedTuple

import numpy as np

import revcheck
from benchmarks.measuring import print_heading, print_row

_HEADS = {2: 'OPENQASM 2.0;\ninclude "qelib1.inc";', 3: 'OPENQASM 3.0;\ninclude "stdgates.inc";'}
_ANGLES = ("pi/4", "-pi/2", "3*pi/8", "pi", "0.3", "-1.25", "2*(pi/3-0.5)", "1e-1")
_SHAPES = {  # angles, qubits
    **dict.fromkeys(("x", "y", "z", "h", "s", "sdg", "t", "tdg", "sx"), (0, 1)),
    **dict.fromkeys(("rx", "ry", "rz", "p"), (1, 1)),
    **dict.fromkeys(("cx", "cx", "cz", "cy", "ch", "swap"), (0, 2)),
    **dict.fromkeys(("cp", "crx", "cry", "crz"), (1, 2)),
    "ccx": (0, 3),
    "cswap": (0, 3),
    "u3": (3, 1),
    "u2": (2, 1),
}
_BOOLEAN = ("x", "cx", "ccx", "swap", "cswap")
_NOISE = ("// x q[0];", "/* h q[0];\n// @requires q == 0\n*/", "barrier q;", "")


class Case(NamedTuple):
    files: tuple[tuple[str, str], tuple[str, str]]
    """The name and the text of the circuit and of the reference."""
    options: dict[str, object]
    same: bool
    wide: bool = False


def _call(random: Random, qubits: Sequence[str], names: Sequence[str], version: int) -> str:
    name = random.choice([name for name in names if _SHAPES[name][1] <= len(qubits)])
    angles, size = _SHAPES[name]
    head = name + (f"({', '.join(random.choices(_ANGLES, k=angles))})" if angles else "")
    if version == 3 and not name.startswith("u") and random.random() < 0.3:
        modifier = random.choice(("inv", "pow(2)", "pow(-3)", "ctrl", "negctrl"))
        if "ctrl" not in modifier or size < len(qubits):
            head, size = f"{modifier} @ {head}", size + ("ctrl" in modifier)
    return f"{head} {', '.join(random.sample(qubits, size))};"


def _body(random: Random, width: int, names: Sequence[str], version: int) -> list[str]:
    qubits = [f"q[{at}]" for at in range(width)]
    rows = [_call(random, qubits, names, version) for _ in range(random.randint(1, 8))]
    if random.random() < 0.4:
        inner = " ".join(_call(random, "ab", names, version) for _ in range(3))
        rows = [
            f"gate own a, b {{ {inner} }}",
            *rows,
            f"own {', '.join(random.sample(qubits, 2))};",
        ]
    if "h" in names and random.random() < 0.3:
        rows.append("h q;")
    return rows


def _program(rows: Sequence[str], width: int, version: int, measured: Sequence[int] = ()) -> str:
    declared = [f"qreg q[{width}];"] + [f"creg c[{len(measured)}];"] * bool(measured)
    ending = [f"measure q[{qubit}] -> c[{bit}];" for bit, qubit in enumerate(measured)]
    return "\n".join([_HEADS[version], *declared, *rows, *ending, ""])


def _by_qiskit(text: str):
    from qiskit import qasm2, qasm3

    if text.startswith("OPENQASM 3"):
        return qasm3.loads(text)
    return qasm2.loads(text, custom_instructions=qasm2.LEGACY_CUSTOM_INSTRUCTIONS)


def _matrix(text: str) -> np.ndarray:
    from qiskit.quantum_info import Operator

    return Operator(_by_qiskit(text).remove_final_measurements(inplace=False)).data


def _transpiled(random: Random, text: str) -> list[str]:
    from qiskit import qasm2, transpile

    basis = random.choice((["cx", "rz", "sx", "x"], ["cz", "u3"], ["cx", "h", "p"]))
    made = transpile(_by_qiskit(text), basis_gates=basis, optimization_level=random.randint(0, 1))
    return qasm2.dumps(made).split("\n")[3:]


def _slipped(random: Random, rows: list[str], fresh: Callable[[], str]) -> list[str]:
    """Half of the time with a row dropped, added or changed. The judge says what that does."""
    first = bool(rows) and rows[0].startswith("gate")
    at, rows = random.randint(first, len(rows)), list(rows)
    if random.random() < 0.5:
        rows[at : at + random.randint(0, 1)] = [fresh()] * random.randint(0, 1)
    return rows


def _proportional(a: np.ndarray, b: np.ndarray) -> bool:
    overlap = np.vdot(b, a)
    return abs(overlap) > 1e-3 and np.allclose(a, b * overlap / abs(overlap), rtol=0, atol=1e-9)


def _chances(matrix: np.ndarray, qubits: Sequence[int]) -> np.ndarray:
    total = np.zeros((1 << len(qubits), matrix.shape[1]))
    for state, row in enumerate(abs(matrix) ** 2):
        total[sum((state >> qubit & 1) << bit for bit, qubit in enumerate(qubits))] += row
    return total


def compiled(random: Random) -> Case:
    """A program against Qiskit's translation of it, whole, on some inputs, or as measured."""
    width, version = random.randint(2, 4), random.choice((2, 3))
    source = _body(random, width, list(_SHAPES), version)
    qubits = [f"q[{at}]" for at in range(width)]
    rows = _transpiled(random, _program(source, width, version))
    rows = _slipped(random, rows, lambda: _call(random, qubits, list(_SHAPES), 2))
    a, b = _matrix(_program(rows, width, 2)), _matrix(_program(source, width, version))
    rows.insert(random.randint(0, len(rows)), random.choice(_NOISE))
    if random.random() < 0.3:
        index, value = random.randrange(-width, width), random.randint(0, 1)
        rows.insert(0, f"// @requires q[{index}] == {value}")
        columns = [x for x in range(1 << width) if x >> index % width & 1 == value]
        a, b = a[:, columns], b[:, columns]
    mine = theirs = ()
    options: dict[str, object] = {"engine": random.choice(("auto", "auto", "qmdd"))}
    same = _proportional(a, b)
    if random.random() < 0.4:
        options["partial"] = True
        theirs = random.sample(range(width), random.randint(1, width))
        mine = random.sample(range(width), random.randint(1, len(theirs)))
        mine = theirs if random.random() < 0.7 else mine
        same = len(mine) == len(theirs) and np.allclose(
            _chances(a, mine), _chances(b, theirs), rtol=0, atol=1e-9
        )
    texts = _program(rows, width, 2, mine), _program(source, width, version, theirs)
    return Case((("a.qasm", texts[0]), ("b.qasm", texts[1])), options, same)


def with_ancilla(random: Random) -> Case:
    """A Boolean program that computes into a surplus qubit, and may or may not undo that."""
    width = random.randint(3, 4)
    qubits = [f"q[{at}]" for at in range(width)]
    a, b, c = random.sample(qubits, 3)
    before, after = ([_call(random, qubits, _BOOLEAN, 2) for _ in range(3)] for _ in range(2))
    compute = f"ccx {a}, {b}, q[{width}];"
    rows = [*before, compute, f"cx q[{width}], {c};", *[compute] * (random.random() < 0.6), *after]
    rows = _slipped(random, rows, lambda: _call(random, [*qubits, f"q[{width}]"], _BOOLEAN, 2))
    wide, narrow = _program(rows, width + 1, 2), [*before, f"ccx {a}, {b}, {c};", *after]
    plain, size = _program(narrow, width, 2), 1 << width
    same = np.allclose(_matrix(wide)[:size, :size], _matrix(plain))
    order = " ".join(map(str, range(width + 1)))
    files = [("a.qasm", f"// i {order}\n// o {order}\n{wide}"), ("b.qasm", plain)]
    random.shuffle(files)
    return Case((files[0], files[1]), {}, same)


def _cascade(random: Random, rows: list[str], constants: str, kept: list[int]) -> tuple[str, str]:
    """The gates in a row-based format. A `.real` file lists its lines in an order of its own."""
    width, extension = len(constants), random.choice((".real", ".tfc", ".qc"))
    gates = []
    for row in rows:
        name, _, operands = row.rstrip(";").partition(" ")
        lines = [f"w{operand.strip()[2]}" for operand in operands.split(",")]
        head = f"{'f' if 'swap' in name else 't'}{len(lines)}"
        gates.append(f"{head} {(',' if extension == '.tfc' else ' ').join(lines)}")
    if extension == ".real":
        order = random.sample(range(width), width)
        header = [
            ".variables " + " ".join(f"w{at}" for at in order),
            ".constants " + "".join(constants[at] for at in order),
            ".garbage " + "".join("-" if at in kept else "1" for at in order),
        ]
        return extension, "\n".join([*header, ".begin", *gates, ".end"])
    free = [at for at in range(width) if constants[at] == "-"]
    lists = {".v": range(width), ".i": free, ".o": kept}
    header = [f"{name} " + ",".join(f"w{at}" for at in lines) for name, lines in lists.items()]
    header.append(".c " + ",".join(constants.replace("-", "")))
    return extension, "\r\n".join([*header, "BEGIN", *gates, "END"])


def masked(random: Random) -> Case:
    """Two row-based files with constants and garbage. Qiskit gets the same gates as OpenQASM."""
    width = random.randint(3, 5)
    qubits = [f"q[{at}]" for at in range(width)]
    source = [_call(random, qubits, _BOOLEAN, 2) for _ in range(random.randint(1, 8))]
    rows = _slipped(random, source, lambda: _call(random, qubits, _BOOLEAN, 2))
    constants = "-" + "".join(random.choices("--01", k=width - 1))
    kept = sorted(random.sample(range(width), random.randint(1, width)))
    columns = [
        x
        for x in range(1 << width)
        if all(value in ("-", str(x >> at & 1)) for at, value in enumerate(constants))
    ]
    a, b = (_chances(_matrix(_program(each, width, 2)), kept) for each in (rows, source))
    mine, theirs = (_cascade(random, each, constants, kept) for each in (rows, source))
    files = (("a" + mine[0], mine[1]), ("b" + theirs[0], theirs[1]))
    return Case(files, {}, np.allclose(a[:, columns], b[:, columns]))


def reflection(random: Random, width: int, pattern: int, angle: str) -> list[str]:
    """The phase `angle` on one product state, which has |-⟩ where `pattern` is 1 and else |+⟩."""
    layer = random.choice(
        (["h q;"], ["rz(pi/2) q;", "sx q;", "rz(pi/2) q;"], ["z q;", "ry(pi/2) q;"])
    )
    flips = [f"x q[{at}];" for at in range(width) if not pattern >> at & 1]
    operands = ", ".join(f"q[{at}]" for at in random.sample(range(width), width))
    return [*layer, *flips, f"ctrl({width - 1}) @ p({angle}) {operands};", *flips, *layer]


def wide(random: Random) -> Case:
    """Two such phases are equal if their states and angles are. No column differs by much."""
    width, angle = random.choice((40, 46, 48, 64, 96, 128)), random.choice(("pi", "pi/2", "0.4"))
    turns = random.choice(([], ["rx(0.7) q[0];", "ry(0.4) q[0];"]))
    source = [*turns, *reflection(random, width, 0, angle)]
    fault = random.choice(("", "", "polarity", "angle", "missing"))
    pattern = 1 << random.randrange(width) if fault == "polarity" else 0
    rows = reflection(random, width, pattern, angle + "+0.001" * (fault == "angle"))
    rows = [*turns, *rows * (fault != "missing")]
    options: dict[str, object] = {"engine": random.choice(("auto", "qmdd"))}
    if random.random() < 0.3:
        rows.insert(0, f"// @requires q[{width - 1}] == 0")
    # The sign of one amplitude in 2^width is all that the polarity changes, so it is not measured.
    elif fault != "polarity" and random.random() < 0.4:
        options["partial"] = True
    texts = (_program(each, width, 3) for each in (rows, source))
    return Case((("a.qasm", next(texts)), ("b.qasm", next(texts))), options, not fault, True)


FAMILIES = (compiled, with_ancilla, masked, wide)


def judged(case: Case, seconds: float) -> str:
    """`right`, `unknown` or `wrong`. A pair that differs may be refused."""
    sides = (revcheck.parse(text, name) for name, text in case.files)
    verdict = revcheck.check(*sides, timeout=seconds, **case.options).verdict
    if verdict == "unknown":
        return verdict
    return "right" if (verdict == "equivalent") == case.same else "wrong"


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--cases", type=int, default=2000, help="of each narrow family")
    parser.add_argument("--seed", type=int, default=1000)
    args = parser.parse_args()
    print_heading("family", "equivalent pairs", "right", "unknown", "wrong")
    failed = False
    for family in FAMILIES:
        counts: Counter[str] = Counter()
        for seed in range(args.seed, args.seed + args.cases // (20 if family is wide else 1)):
            case = family(Random(seed))
            counts[found := judged(case, 10)] += 1
            counts["equivalent"] += case.same
            if found == "wrong" or (found == "unknown" and not case.wide):
                failed = True
                print(f"{found}: {family.__name__} with seed {seed}", file=sys.stderr)
        names = ("equivalent", "right", "unknown", "wrong")
        print_row([family.__name__, *(counts[name] for name in names)])
    return int(failed)


if __name__ == "__main__":
    sys.exit(main())
