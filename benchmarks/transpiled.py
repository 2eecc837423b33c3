"""Qiskit's library circuits against their transpilations: revcheck beside MQT QCEC.

Both get the same `QuantumCircuit` objects, in a process that has already imported them. Each
is transpiled at every optimisation level onto a line and a heavy-hex device, and each transpilation
is checked as it is and with one seeded fault.

Targets: no verdict is wrong; revcheck decides all that QCEC decides; and it is at least 3 times
faster in the geometric mean. A run that reaches the cap counts with the cap.

From level 2, Qiskit drops small rotations, which moves the widest circuits by a few times 1e-3. So
revcheck gets a tolerance of 1e-2, and each fault is at least 0.19. `--strict` leaves it at
its default, and counts a second run, with that tolerance, wherever the first proves no fault.
"""

from __future__ import annotations

import argparse
import math
import multiprocessing
import random
import time
import warnings
from collections import Counter
from collections.abc import Callable, Iterator
from contextlib import suppress
from functools import partial
from typing import Any, NamedTuple

from benchmarks.measuring import print_heading, print_row, print_target
from benchmarks.peers import geometric_mean

EQUIVALENT, DIFFERENT, UNDECIDED = "equivalent", "different", "undecided"
BASIS = ["rz", "sx", "x", "cx"]
TOLERANCE = 1e-2


def _bound(circuit: Any) -> Any:
    angles = random.Random(circuit.num_qubits)
    return circuit.assign_parameters([angles.uniform(-3, 3) for _ in circuit.parameters])


def _mcx(width: int) -> Any:
    from qiskit import QuantumCircuit

    circuit = QuantumCircuit(width)
    circuit.mcx(list(range(width - 1)), width - 1)
    return circuit


def _grover(width: int) -> Any:
    from qiskit import QuantumCircuit
    from qiskit.circuit.library import grover_operator

    oracle = QuantumCircuit(width)
    oracle.x(range(0, width, 2))
    oracle.h(width - 1)
    oracle.mcx(list(range(width - 1)), width - 1)
    oracle.h(width - 1)
    oracle.x(range(0, width, 2))
    return grover_operator(oracle).repeat(2).decompose()


def _qaoa(width: int) -> Any:
    from qiskit.circuit.library import qaoa_ansatz
    from qiskit.quantum_info import SparsePauliOp

    order = random.Random(width).sample(range(width), width)
    edges = [(at, (at + 1) % width) for at in range(width)]
    edges += zip(order[::2], order[1::2], strict=True)
    cost = SparsePauliOp.from_sparse_list([("ZZ", edge, 1) for edge in edges], width)
    return _bound(qaoa_ansatz(cost, reps=2))


def families() -> dict[str, tuple[Callable[[int], Any], tuple[int, ...]]]:
    """Each makes a circuit of about so many qubits."""
    from qiskit import synthesis
    from qiskit.circuit import library

    return {
        "ripple adder": (lambda n: synthesis.adder_ripple_c04(n // 2 - 1), (8, 24, 64)),
        "VBE adder": (lambda n: synthesis.adder_ripple_v95(n // 3), (9, 24, 63)),
        "Draper adder": (lambda n: synthesis.adder_qft_d00(n // 2, "fixed"), (8, 24, 64)),
        "adding multiplier": (lambda n: library.HRSCumulativeMultiplier(n // 4), (9, 17, 33)),
        "QFT multiplier": (lambda n: synthesis.multiplier_qft_r17(n // 4), (8, 16, 32)),
        "multi-controlled X": (_mcx, (6, 12, 24)),
        "QFT": (synthesis.synth_qft_full, (8, 24, 64)),
        "Grover": (_grover, (5, 9, 16)),
        "QAOA": (_qaoa, (8, 24, 64)),
        "efficient SU2": (lambda n: _bound(library.efficient_su2(n)), (8, 24, 64)),
        "real amplitudes": (
            lambda n: _bound(library.real_amplitudes(n, entanglement="full", reps=1)),
            (8, 24, 64),
        ),
    }


def transpiled(circuit: Any, device: str, level: int) -> Any:
    from qiskit import transpile
    from qiskit.transpiler import CouplingMap

    coupling = CouplingMap.from_line(circuit.num_qubits)
    if device == "heavy-hex":
        sizes = (CouplingMap.from_heavy_hex(distance) for distance in (3, 5, 7))
        coupling = next(each for each in sizes if each.size() >= circuit.num_qubits)
    return transpile(
        circuit,
        coupling_map=coupling,
        basis_gates=BASIS,
        optimization_level=level,
        seed_transpiler=1,
        qubits_initially_zero=False,
    )


def with_fault(circuit: Any, seed: str) -> Any:
    """Turns an `rz` further or drops an `sx`.

    Only qubits that hold data at that point have such gates, as routing uses `cx` alone. With free
    inputs the fault then shows; on a clean ancilla it need not, so the circuit must be one without.
    """
    from qiskit.circuit.library import RZGate

    chance, faulty = random.Random(seed), circuit.copy()
    at = chance.choice([at for at, each in enumerate(circuit.data) if each.name in ("rz", "sx")])
    old = circuit.data[at]
    if old.name == "sx":
        del faulty.data[at]
    else:
        faulty.data[at] = old.replace(operation=RZGate(old.params[0] + math.pi / 8))
    return faulty


class Case(NamedTuple):
    family: str
    name: str
    circuit: Any
    reference: Any
    expected: str


def cases(args: argparse.Namespace) -> Iterator[Case]:
    from qiskit import QuantumCircuit

    every = [
        (family, make, size, device, level)
        for family, (make, sizes) in families().items()
        for size in sizes
        for device in ("line", "heavy-hex")
        for level in range(4)
        if args.only in family
    ]
    if args.sample:
        # As many of each family, as in the whole set: the ratio differs tenfold between them.
        order, seen = random.Random(args.seed).sample(range(len(every)), len(every)), Counter[str]()
        turns = {}
        for at in order:
            turns[at] = seen[every[at][0]]
            seen[every[at][0]] += 1
        every = [every[at] for at in sorted(sorted(order, key=turns.__getitem__)[: args.sample])]
    for family, make, size, device, level in every:
        made = make(size)
        # In one register, so that no tool takes a qubit for a clean ancilla.
        reference = QuantumCircuit(made.num_qubits).compose(made)
        circuit, name = transpiled(reference, device, level), f"{family} {size} {device} {level}"
        yield Case(family, name, circuit, reference, EQUIVALENT)
        yield Case(family, f"{name} faulty", with_fault(circuit, name), reference, DIFFERENT)


def by_revcheck(circuit: Any, reference: Any, cap: float, strict: bool = False) -> str:
    import revcheck

    result = revcheck.check(circuit, reference, timeout=cap) if strict else None
    size = result is not None and result.counterexample and result.counterexample.distance
    if result is None or result.verdict == "unknown" or (size and size < TOLERANCE):
        result = revcheck.check(circuit, reference, tolerance=TOLERANCE, timeout=cap)
    verdict = result.verdict
    return verdict if verdict in (EQUIVALENT, DIFFERENT) else UNDECIDED


def by_qcec(circuit: Any, reference: Any, cap: float) -> str:
    from mqt import qcec

    name = qcec.verify(reference, circuit, timeout=cap).equivalence.name
    if name in ("equivalent", "equivalent_up_to_global_phase", "equivalent_up_to_phase"):
        return EQUIVALENT
    return DIFFERENT if name == "not_equivalent" else UNDECIDED


class Timed(NamedTuple):
    verdict: str
    seconds: float


def _serve(tool: Callable[[Any, Any, float], str], pipe: Any) -> None:
    warnings.simplefilter("ignore")
    for make, sizes in families().values():
        warm = make(sizes[0])
        if warm.num_qubits < 7:
            tool(transpiled(warm, "line", 2), warm, 10)
    with suppress(EOFError, ConnectionError):
        while True:
            pipe.send(None)
            task = pipe.recv()
            started = time.perf_counter()
            pipe.send(Timed(tool(*task), time.perf_counter() - started))


class Runner:
    """A tool in a process of its own, which is replaced if it overruns the cap or dies."""

    def __init__(self, tool: Callable[[Any, Any, float], str], cap: float) -> None:
        self._tool, self._cap = tool, cap
        self._process: Any = None

    def run(self, case: Case) -> Timed:
        if self._process is None:
            context = multiprocessing.get_context("spawn")
            self._pipe, theirs = context.Pipe()
            self._process = context.Process(target=_serve, args=(self._tool, theirs), daemon=True)
            self._process.start()
            theirs.close()
        try:
            self._pipe.recv()
            self._pipe.send((case.circuit, case.reference, self._cap))
            if self._pipe.poll(self._cap + 2):
                found: Timed = self._pipe.recv()
                return Timed(UNDECIDED, self._cap) if found.verdict == UNDECIDED else found
        except (EOFError, OSError):
            pass
        self._process.kill()
        self._process = None
        return Timed(UNDECIDED, self._cap)


class Row(NamedTuple):
    case: Case
    ours: Timed
    theirs: Timed


def _mean(rows: list[Row]) -> float:
    return geometric_mean(row.theirs.seconds / row.ours.seconds for row in rows)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--cap", type=float, default=3, help="seconds for each run")
    parser.add_argument("--sample", type=int, default=22, help="transpilations; 0 for all")
    parser.add_argument("--seed", type=int, default=0, help="of the draw")
    parser.add_argument("--only", default="", help="the families with this in their name")
    parser.add_argument("--strict", action="store_true", help="try the default tolerance first")
    parser.add_argument("--verbose", action="store_true", help="print each run")
    args = parser.parse_args()
    warnings.simplefilter("ignore", DeprecationWarning)
    tools = (partial(by_revcheck, strict=args.strict), by_qcec)
    runners, rows = [Runner(tool, args.cap) for tool in tools], []
    for case in cases(args):
        ours, theirs = (runner.run(case) for runner in runners)
        rows.append(Row(case._replace(circuit=None, reference=None), ours, theirs))
        if args.verbose:
            cells = (f"{each.verdict} {each.seconds:.3f}" for each in (ours, theirs))
            print_row([case.name, len(case.circuit.data), *cells])
    print_heading("family", "pairs", "revcheck right", "QCEC right", "QCEC wrong", "ratio")
    for family in dict.fromkeys(row.case.family for row in rows):
        some = [row for row in rows if row.case.family == family]
        right = [sum(row[at].verdict == row.case.expected for row in some) for at in (1, 2)]
        wrong = sum(row.theirs.verdict not in (row.case.expected, UNDECIDED) for row in some)
        print_row([family, len(some), *right, wrong, f"{_mean(some):.1f}"])
    wrong = sum(row.ours.verdict not in (row.case.expected, UNDECIDED) for row in rows)
    print_target("no verdict is wrong", f"{wrong} of {len(rows)} are", wrong == 0)
    decided = [row for row in rows if row.theirs.verdict == row.case.expected]
    both = sum(row.ours.verdict == row.case.expected for row in decided)
    print_target("decides what QCEC decides", f"{both} of {len(decided)}", both == len(decided))
    measured = f"{_mean(rows):.1f} times; {_mean(decided):.1f} where QCEC decides"
    print_target("3 times faster than QCEC", measured, _mean(rows) >= 3)


if __name__ == "__main__":
    main()
