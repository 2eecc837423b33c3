"""Runs revcheck, ABC and MQT QCEC on one pair, each as a whole process on its own input format.

The peers get the pair with its ports already matched, and the conversion is not timed. ABC reads
BLIF with one node for each AND and XOR. QCEC reads OpenQASM 3.
"""

from __future__ import annotations

import json
import math
import shutil
import sys
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import NamedTuple

from benchmarks.measuring import REVCHECK, Run, best_of
from revcheck.formats.real.writer import write
from revcheck.miter.evaluation import values_of
from revcheck.miter.question import ONE, Lookup, Question, Side
from revcheck.model.circuit import Circuit
from revcheck.model.gates import Gate, as_toffolis, gate, line_of, toffoli

ABC = shutil.which("berkeley-abc") or shutil.which("abc") or "berkeley-abc"
MEMORY_MB = 4096

_QCEC_SCRIPT = """
import json, sys
from mqt import core, qcec
first, second, ancillas, garbage = sys.argv[1], sys.argv[2], *map(json.loads, sys.argv[3:])
circuits = [core.load(first), core.load(second)]
for circuit in circuits:
    for line in ancillas:
        circuit.set_circuit_qubit_ancillary(line)
    for line in garbage:
        circuit.set_circuit_qubit_garbage(line)
print(qcec.verify(*circuits, check_partial_equivalence=bool(garbage)).equivalence.name)
"""


class Answer(NamedTuple):
    verdict: str
    """`equivalent`, `different`, `unknown`, `capped`, or why the tool was not run."""
    seconds: float = math.inf
    megabytes: float = 0.0
    engine: str = ""

    @property
    def decided(self) -> bool:
        return self.verdict in ("equivalent", "different")

    def __str__(self) -> str:
        if self.decided:
            return f"{self.seconds:.2f}"
        if self.verdict == "capped":
            return f"> {self.seconds:.0f}"
        return f"gave up ({self.seconds:.1f})" if self.verdict == "unknown" else self.verdict


NOT_APPLICABLE = Answer("n/a")
SKIPPED = Answer("skipped")


def run_revcheck(
    circuit: Path, reference: Path | None, cap: float, *options: object, times: int = 3
) -> Answer:
    command = [
        REVCHECK,
        "check",
        *filter(None, (circuit, reference)),
        "--json",
        "--no-cache",
        *options,
    ]
    done = best_of(times, command, cap, MEMORY_MB)
    if done.status is None:
        return _answer(done, {})
    result = json.loads(done.output)
    return Answer(result["verdict"], done.seconds, done.megabytes, result["engine"] or "")


def written(pair: Sequence[Circuit], folder: Path) -> list[Path]:
    paths = [folder / "circuit.real", folder / "reference.real"]
    for path, circuit in zip(paths, pair, strict=True):
        path.write_text(write(circuit))
    return paths


def run_abc(question: Question, folder: Path, cap: float, command: str = "cec") -> Answer:
    """`command` is `cec` or `&cec`. ABC's own limits are lifted, so that only the cap stops it."""
    if not question.is_classical or question.reference is None or question.contract:
        return NOT_APPLICABLE
    first, second = folder / "circuit.blif", folder / "reference.blif"
    first.write_text(_blif(question, question.circuit))
    second.write_text(_blif(question, question.reference))
    script = f"cec -T 100000 -C 1000000000 {first} {second}"
    if command == "&cec":
        # &cec reads only AIGER.
        convert = "; ".join(f"read {p}; strash; &get; &w {p}.aig" for p in (first, second))
        best_of(1, [ABC, "-c", convert], 600)
        script = f"&cec {first}.aig {second}.aig"
    done = best_of(3, [ABC, "-c", script], cap, MEMORY_MB)
    return _answer(done, {"are equivalent": "equivalent", "not equivalent": "different"})


def run_qcec(question: Question, folder: Path, cap: float) -> Answer:
    """QCEC in its default configuration, told of constants and garbage. It takes no tables."""
    if not question.is_plain:
        return NOT_APPLICABLE
    width = max(len(side.sources) for side in question.sides)
    layout = question.sides[-1]
    paths = [folder / "circuit.qasm", folder / "reference.qasm"]
    for path, side in zip(paths, question.sides, strict=True):
        path.write_text(qasm(_laid_out(side, layout, width), width))
    sources = (*layout.sources, *[-1] * (width - len(layout.sources)))
    ancillas = [line for line, source in enumerate(sources) if source < 0]
    garbage = sorted(set(range(width)) - set(layout.outputs))
    return run_qcec_files(*paths, cap, ancillas, garbage)


def run_qcec_files(
    first: Path, second: Path, cap: float, ancillas: Sequence[int] = (), garbage: Sequence[int] = ()
) -> Answer:
    masks = map(json.dumps, (list(ancillas), list(garbage)))
    done = best_of(3, [sys.executable, "-c", _QCEC_SCRIPT, first, second, *masks], cap, MEMORY_MB)
    phrases = {"not_equivalent": "different", "probably": "unknown", "equivalent": "equivalent"}
    return _answer(done, phrases)


def _answer(done: Run, phrases: dict[str, str]) -> Answer:
    if done.status is None:
        verdict = "capped" if done.megabytes <= MEMORY_MB else "out of memory"
    else:
        verdict = next((phrases[p] for p in phrases if p in done.output.lower()), "unknown")
    return Answer(verdict, done.seconds, done.megabytes)


def geometric_mean(ratios: Iterable[float]) -> float:
    logarithms = [math.log(ratio) for ratio in ratios]
    return math.exp(sum(logarithms) / len(logarithms)) if logarithms else math.nan


class _Net(NamedTuple):
    """A signal of a BLIF model. Constants are folded and nothing else is simplified."""

    rows: list[str]
    name: str

    def _node(self, other: _Net, table: str) -> _Net:
        name = f"n{len(self.rows)}"
        self.rows.append(f".names {self.name} {other.name} {name}\n{table}")
        return _Net(self.rows, name)

    def __and__(self, other: _Net) -> _Net:
        if self.name in ("one", other.name) or other.name == "zero":
            return other
        return self if other.name == "one" or self.name == "zero" else self._node(other, "11 1")

    def __or__(self, other: _Net) -> _Net:
        if self.name in ("zero", other.name):
            return other
        return self if other.name == "zero" else self._node(other, "00 0")

    def __xor__(self, other: _Net) -> _Net:
        if self.name == other.name:
            return _Net(self.rows, "zero")
        if "zero" in (self.name, other.name):
            return other if self.name == "zero" else self
        return self._node(other, "01 1\n10 1")


def _blif(question: Question, side: Side | Lookup) -> str:
    """With V gates an output has two bits, and ABC is not asked whether controls are Boolean."""
    rows = [".names zero", ".names one\n1"]
    inputs = [_Net(rows, f"i{variable}") for variable in range(question.variables)]
    ones = _Net(rows, "one")
    values = values_of(side, inputs, ones)
    outputs = [values.high[line] for line in side.outputs]
    for table in (question.reference, question.care):
        if isinstance(table, Lookup) and table.cover.has_dont_cares:
            cares = values_of(table, inputs, ones).cares or []
            outputs = [net & cares[at] for net, at in zip(outputs, table.outputs, strict=True)]
    if not question.is_boolean:
        outputs += [values.low[line] if values.low else ones ^ ones for line in side.outputs]
    header = [
        ".model side",
        ".inputs " + " ".join(net.name for net in inputs),
        ".outputs " + " ".join(f"o{at}" for at in range(len(outputs))),
    ]
    buffers = [f".names {net.name} o{at}\n1 1" for at, net in enumerate(outputs)]
    return "\n".join([*header, *rows, *buffers, ".end", ""])


def _laid_out(side: Side, layout: Side, width: int) -> list[Gate]:
    """The side's gates with inputs and outputs on the lines of `layout`, and constants from 0."""
    homes = {source: line for line, source in enumerate(layout.sources) if source >= 0}
    spare = (line for line in range(width) if line not in homes.values())
    lines = [homes[source] if source >= 0 else next(spare) for source in side.sources]
    gates = [toffoli((), lines[at]) for at, source in enumerate(side.sources) if source == ONE]
    gates += [each.moved(lines) for each in side.gates]
    places = [lines[line] for line in side.outputs]
    for at, goal in enumerate(layout.outputs):
        if (now := places[at]) != goal:
            gates.append(gate("swap", (), (now, goal)))
            places = [{now: goal, goal: now}.get(place, place) for place in places]
    return gates


def qasm(gates: Iterable[Gate], width: int) -> str:
    names = {"v": "sx", "v+": "sxdg", "phase": "p"}
    rows = ["OPENQASM 3.0;", 'include "stdgates.inc";', f"qubit[{width}] q;"]
    for whole in gates:
        for kind, controls, targets, angle in (
            (whole,) if whole.kind == "swap" else as_toffolis(whole)
        ):
            name = names.get(kind, kind)
            if kind in ("phase", "rx", "ry", "rz"):
                name += f"({float(angle) * math.pi!r})"
            negative = sum(control < 0 for control in controls)
            counts = (("negctrl", negative), ("ctrl", len(controls) - negative))
            modifiers = "".join(f"{word}({count}) @ " for word, count in counts if count)
            operands = ", ".join(f"q[{line}]" for line in (*map(line_of, controls), *targets))
            rows.append(f"{modifiers}{name} {operands};")
    return "\n".join([*rows, ""])
