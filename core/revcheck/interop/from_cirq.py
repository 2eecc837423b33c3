"""Converts a Cirq circuit. A gate's row is the place of its moment."""

from __future__ import annotations

import cmath
import math
from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import count
from typing import Any, NamedTuple

import cirq

from revcheck.base.pacing import checkpoint
from revcheck.formats import object_path
from revcheck.formats.angles import Angle
from revcheck.formats.qasm.gates import STANDARD
from revcheck.formats.qasm.stream import FIRST_BIT, MEASURE, Effect, Stream
from revcheck.interop.programs import (
    MOST_ERROR,
    Unsupported,
    angle_of,
    assembled,
    distinct,
    half_turns,
    linear_angle,
    not_linear,
)
from revcheck.model.circuit import Annotation, Circuit
from revcheck.model.gates import Gate, gate, line_of, toffoli
from revcheck.model.symbols import Symbolic

_POWERS = {
    "x": (cirq.XPowGate, cirq.CXPowGate, cirq.CCXPowGate),
    "z": (cirq.ZPowGate, cirq.CZPowGate, cirq.CCZPowGate),
    "y": (cirq.YPowGate,),
}
_NAMED: dict[tuple[str, Angle], str] = {
    ("x", 1): "x",
    ("y", 1): "y",
    ("x", 0.5): "v",
    ("x", 1.5): "v+",
}
_CHECKED_QUBITS = 6


class _Unitary(NamedTuple):
    gates: list[Gate]
    phase: Angle = 0.0
    """Global, in units of π. It matters under a control."""


def convert(source: Any, other: Any) -> Circuit:
    """A Cirq circuit has only the qubits that it acts on, so it gets those of `other` as well."""
    qubits, path = source.all_qubits(), object_path("Cirq")
    if other is not None and (not qubits or qubits & other.all_qubits()):
        qubits |= other.all_qubits()
    program = _Program(sorted(qubits))
    for row, moment in enumerate(source):
        checkpoint()
        try:
            for operation in moment:
                program.add(operation, row)
        except Unsupported as error:
            raise error.at(path, row) from None
    labels = distinct([*map(_name, program.lines)])
    circuit = assembled(program.stream, path, labels, distinct(program.bits))
    # A decomposition allocates such qubits, and promises to leave them as it found them.
    kinds = {"ancilla": cirq.ops.CleanQubit, "clean": cirq.ops.BorrowableQubit}
    notes = []
    for name, kind in kinds.items():
        if found := [f'"{labels[at]}"' for q, at in program.lines.items() if isinstance(q, kind)]:
            notes.append(Annotation(name, " ".join(found), 0, 0, 0))
    return replace(circuit, annotations=tuple(notes))


def as_circuit(operation: Any) -> Any:
    if isinstance(operation, cirq.Gate):
        operation = operation.on(*map(_qid, count(), cirq.qid_shape(operation)))
    return cirq.Circuit(operation)


def _qid(place: int, dimension: int) -> Any:
    return cirq.LineQubit(place).with_dimension(dimension)


def _name(qubit: Any) -> str:
    if isinstance(qubit, cirq.LineQubit):
        return f"q[{qubit.x}]"
    return f"q{qubit.row}x{qubit.col}" if isinstance(qubit, cirq.GridQubit) else str(qubit)


class _Program:
    def __init__(self, qubits: Sequence[Any]) -> None:
        self.stream, self.bits = Stream(), list[str]()
        self.lines = {qubit: line for line, qubit in enumerate(qubits)}
        self._records: dict[str, list[range]] = {}
        self._known: dict[Any, _Unitary | None] = {}

    def _placed(self, operation: Any) -> list[int]:
        if any(qubit.dimension != 2 for qubit in operation.qubits):
            raise Unsupported(f"{operation} acts on a qudit, and only qubits can be checked")
        return [self.lines.setdefault(qubit, len(self.lines)) for qubit in operation.qubits]

    def add(self, operation: Any, row: int) -> None:
        operation, stream = operation.untagged, self.stream
        lines, kind = self._placed(operation), operation.gate
        if isinstance(operation, cirq.ClassicallyControlledOperation):
            outer = stream.condition or ()
            for cube in self._cubes([*operation.classical_controls], outer):
                stream.condition = cube
                self.add(operation.without_classical_controls(), row)
            stream.condition = outer
        elif isinstance(kind, cirq.MeasurementGate) and not kind.confusion_map:
            self._measure(kind, lines, row)
        elif isinstance(kind, cirq.ResetChannel):
            stream.add_event("reset", stream.condition, tuple(lines), row)
        elif (found := self._native(operation)) is not None:
            stream.add(Effect(found.gates), row, row)
        else:
            for each in _parts(operation):
                self.add(each, row)

    def _measure(self, kind: Any, lines: list[int], row: int) -> None:
        first = FIRST_BIT + len(self.bits)
        self.bits += [f"{kind.key}[{at}]" for at in range(len(lines))]
        self._records.setdefault(kind.key, []).append(range(first, first + len(lines)))
        for bit, (line, flipped) in enumerate(zip(lines, kind.full_invert_mask(), strict=True)):
            flips = Effect([toffoli((), line)] * bool(flipped))
            self.stream.add(flips, row, row)
            self.stream.add_event(MEASURE, (), (line, first + bit), row)
            self.stream.add(flips, row, row)

    def _cubes(self, conditions: list[Any], cube: tuple[int, ...]) -> Iterator[tuple[int, ...]]:
        """Disjoint cases in which each key has some bit that is 1."""
        if not conditions:
            yield cube
            return
        condition, *rest = conditions
        if type(condition) is not cirq.KeyCondition:
            raise Unsupported(f"the condition {condition} is not supported; use a measurement key")
        try:
            bits = self._records[str(condition.key)][condition.index]
        except LookupError:
            raise Unsupported(f"the key '{condition.key}' is not measured before its use") from None
        for at, bit in enumerate(bits):
            wider = {*cube, *(~earlier for earlier in bits[:at]), bit}
            if not any(~control in wider for control in wider):
                yield from self._cubes(rest, tuple(sorted(wider)))

    def _native(self, operation: Any, with_phase: bool = False) -> _Unitary | None:
        """None if it is to be decomposed. Gates that Cirq calls equal may differ by a phase."""
        lines, kind = self._placed(operation), operation.gate
        if isinstance(operation, cirq.ControlledOperation):
            return self._controlled(operation.sub_operation, lines, operation.control_values)
        if isinstance(kind, cirq.ControlledGate):
            inner = kind.sub_gate.on(*operation.qubits[kind.num_controls() :])
            return self._controlled(inner, lines, kind.control_values)
        try:
            if with_phase or kind not in self._known:
                self._known[kind] = None if kind is None else _unitary(kind)
            found = self._known[kind]
        except TypeError:  # It has no hash.
            found = _unitary(kind)
        return found and found._replace(gates=[each.moved(lines) for each in found.gates])

    def _controlled(self, inner: Any, lines: list[int], cases: Any) -> _Unitary:
        found, gates = self._exactly(inner.untagged), []
        for values in set(cases.expand()):
            gates += _under(
                found, [n if bit else ~n for n, bit in zip(lines, values, strict=False)]
            )
        return _Unitary(gates)

    def _exactly(self, operation: Any) -> _Unitary:
        if (found := self._native(operation, with_phase=True)) is not None:
            return found
        parts = _parts(operation)
        inner = [self._exactly(part.untagged) for part in parts]
        phase: Angle = _lost_phase(operation, parts) / math.pi
        for each in inner:
            phase = each.phase + phase
        return _Unitary([one for each in inner for one in each.gates], phase)


def _under(whole: _Unitary, controls: Sequence[int]) -> list[Gate]:
    gates = [gate(g.kind, (*controls, *g.controls), g.targets, g.angle) for g in whole.gates]
    if not isinstance(whole.phase, Symbolic) and abs(math.remainder(whole.phase, 2)) < 1e-14:
        return gates
    *others, last = controls
    flips = [toffoli((), line_of(last))] * (last < 0)
    return [
        *gates,
        *flips,
        gate("phase", others, (line_of(last),), _rounded(whole.phase)),
        *flips,
    ]


def _parts(operation: Any) -> list[Any]:
    try:
        parts: list[Any] | None = cirq.decompose_once(operation, None)
    except ValueError as error:
        raise Unsupported(f"Cirq cannot write this out as gates: {error}") from None
    if parts is not None and (gap := _error_of(operation, parts)) > MOST_ERROR:
        raise Unsupported(
            f"the decomposition of {str(operation)[:80]} is off its matrix by {gap:.0e}; "
            "put the one that is meant in its place, by cirq.decompose or cirq.MatrixGate"
        )
    if parts is None:
        if not cirq.has_unitary(operation) or len(operation.qubits) > 3:
            hint = "it is neither a measurement nor made of gates"
            hint = "give its symbols values" if cirq.is_parameterized(operation) else hint
            raise Unsupported(f"{str(operation)[:80]} cannot be checked: {hint}")
        matrix = cirq.MatrixGate(cirq.unitary(operation)).on(*operation.qubits)
        _lost_phase(matrix, parts := cirq.decompose_once(matrix))
    return parts


def _error_of(operation: Any, parts: list[Any]) -> float:
    """0 unless the gate has a small matrix of its own."""
    if not hasattr(operation.gate, "_unitary_") or len(operation.qubits) > _CHECKED_QUBITS:
        return 0.0
    if names := sorted(cirq.parameter_names(operation)):
        values = {name: math.sin(at) for at, name in enumerate(names, 1)}
        operation, *parts = (cirq.resolve_parameters(each, values) for each in (operation, *parts))
    return _apart(operation, parts)[1] if cirq.has_unitary(operation) else 0.0


def _lost_phase(operation: Any, parts: list[Any]) -> float:
    """Cirq's decompositions may lose a global phase. Raises `Unsupported` if they lose more."""
    if cirq.is_parameterized(operation):
        raise Unsupported(f"{operation} has a symbol, and is under a control; give it a value")
    lost, error = _apart(operation, parts)
    if error > MOST_ERROR:
        raise Unsupported(
            f"Cirq's gates for this matrix are off by {error:.0e}; decompose it first"
        )
    return lost if abs(lost) > 1e-14 else 0.0


def _apart(operation: Any, parts: list[Any]) -> tuple[float, float]:
    """The phase that the parts lack, and the largest error that is left with it."""
    qubits, circuit = operation.qubits, cirq.Circuit(parts)
    if len(qubits) > _CHECKED_QUBITS or not circuit.all_qubits() <= set(qubits):
        return 0.0, 0.0
    wanted, found = cirq.unitary(operation), circuit.unitary(qubits, qubits)
    lost = cmath.phase((found.conj() * wanted).sum())
    return lost, abs(found * cmath.exp(1j * lost) - wanted).max()


def _unitary(kind: Any) -> _Unitary | None:
    """On lines from 0."""
    width = cirq.num_qubits(kind)
    axis = next((axis for axis, kinds in _POWERS.items() if isinstance(kind, kinds)), None)
    if axis is not None:
        return _power(axis, width, _turns(kind.exponent), float(kind.global_shift))
    if isinstance(kind, cirq.IdentityGate | cirq.WaitGate):
        return _Unitary([])
    for known, name in ((cirq.H, "h"), (cirq.SWAP, "swap"), (cirq.ISWAP, "iswap")):
        if kind == known:
            return _Unitary(STANDARD[name].body())
    if kind == cirq.CSWAP:
        return _Unitary([Gate("swap", (0,), (1, 2))])
    if width > 1 or not cirq.has_unitary(kind):
        return None
    matrix = cirq.unitary(kind).tolist()
    return _from_matrix(matrix) if width else _Unitary([], cmath.phase(matrix[0][0]) / math.pi)


def _turns(exponent: Any) -> Angle:
    """A power's exponent, which may be linear in symbols."""
    if not (symbols := getattr(exponent, "free_symbols", None)):
        return float(exponent)
    if not exponent.is_polynomial(*symbols):  # A step has the slope 0 too.
        raise not_linear(exponent)
    try:
        factors = {each.name: math.pi * float(exponent.diff(each)) for each in symbols}
        return linear_angle(math.pi * float(exponent.subs(dict.fromkeys(symbols, 0))), factors)
    except TypeError:  # A slope is no constant.
        raise not_linear(exponent) from None


def _rounded(turns: Angle) -> Angle:
    return turns if isinstance(turns, Symbolic) else half_turns(float(turns))


def _power(axis: str, width: int, exponent: Angle, shift: float) -> _Unitary:
    """A power of X, Y or Z on the last line, under the others."""
    turns, target = _rounded(exponent), (width - 1,)
    if axis == "z" and (width > 1 or shift != -0.5):
        inner = _Unitary([Gate("phase", (), target, turns)])
    elif not isinstance(turns, Symbolic) and (name := _NAMED.get((axis, turns % 2))):
        inner = _Unitary([Gate(name, (), target)])
    else:
        inner = _Unitary([Gate(f"r{axis}", (), target, turns)], exponent / 2)
    whole = _Unitary(_under(inner, range(width - 1))) if width > 1 else inner
    return whole._replace(phase=whole.phase + exponent * shift)


def _from_matrix(matrix: list[list[complex]]) -> _Unitary:
    """As a phase times U(θ, φ, λ). Each angle comes from an entry that is large enough for it."""
    (a, b), (c, d) = matrix
    theta, phase = 2 * math.atan2(abs(c), abs(a)), cmath.phase(a) if abs(a) > 1e-15 else 0.0
    phi = cmath.phase(c) - phase if abs(c) > 1e-15 else 0.0
    lam = cmath.phase(d) - phase - phi if abs(a) > abs(c) else cmath.phase(-b) - phase
    angles = (angle_of(x if abs(x) > 1e-15 else 0.0) for x in (theta, phi, lam))
    return _Unitary(STANDARD["u"].body(*angles), phase / math.pi)
