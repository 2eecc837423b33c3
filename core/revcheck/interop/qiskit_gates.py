"""Qiskit's operations as gates, with their global phases, which a control makes relative."""

from __future__ import annotations

import re
from collections.abc import Sequence
from typing import Any

from qiskit import QuantumCircuit, transpile
from qiskit.circuit import AnnotatedOperation, CircuitInstruction, ControlledGate
from qiskit.circuit.library import PermutationGate, UnitaryGate
from qiskit.exceptions import QiskitError
from qiskit.quantum_info import Clifford, Operator

from revcheck.base import limits
from revcheck.base.pacing import checkpoint
from revcheck.formats.angles import Angle
from revcheck.formats.qasm.gates import STANDARD, global_phase
from revcheck.interop.programs import MOST_ERROR, Unsupported, angle_of, linear_angle, not_linear
from revcheck.model.gates import Gate, gate, inverted

_RENAMED = {"c3sx": "c3sqrtx", "rcccx": "rc3x"}
_ROTATIONS = ("rz", "ry", "rx")
_IDLE = ("barrier", "delay")
_CHECKED_QUBITS = 6


class NotUnitary(Exception):
    """An operation measures or resets."""


def _angle(value: Any) -> Angle:
    if type(value) is float or not (parameters := getattr(value, "parameters", None)):
        return angle_of(float(value))
    try:
        factors = {each.name: float(value.gradient(each)) for each in parameters}
        return linear_angle(float(value.bind(dict.fromkeys(parameters, 0))), factors)
    except (TypeError, ArithmeticError, RuntimeError):  # A slope is no constant.
        raise not_linear(value) from None


def _standard_gates(name: str, params: Sequence[Any], width: int) -> list[Gate] | None:
    """None for the few that have only a definition."""
    angles = map(_angle, params)
    if name == "global_phase":
        return global_phase(*angles)
    if (known := STANDARD.get(_RENAMED.get(name, name))) is None:
        return None
    gates, count = known.body(*angles), width - known.width
    return [each.moved(range(count, width), range(count)) for each in gates] if count else gates


class Operations:
    """Each method gives gates on lines from 0, or raises `Unsupported` or `NotUnitary`."""

    def __init__(self, compiled_width: int = 0) -> None:
        """`compiled_width` is that of the circuit, if it is compared with its transpilation."""
        self._known: dict[int, tuple[Any, list[Gate]]] = {}
        self._standard: dict[tuple[Any, ...], list[Gate] | None] = {}
        self._compiled_width = compiled_width
        self.defined: set[str] = set()
        """The names of the controlled gates that were taken by their definitions."""

    def _is_synthesised(self, operation: Any) -> bool:
        """Whether it is wide or composite, and a transpiler wrote out its definition.

        With a qubit to spare, a transpiler makes a NOT of Toffoli gates instead.
        """
        width, is_not = operation.num_qubits, operation.base_gate.name == "x"
        if width <= _CHECKED_QUBITS and operation.base_gate.num_qubits <= 1:
            return False
        return width == self._compiled_width if is_not else self._compiled_width > 0

    def placed(self, instruction: Any, lines: Sequence[int]) -> list[Gate]:
        if instruction.is_standard_gate():
            gates = self.standard(instruction.name, instruction.params, lines)
            if gates is not None:
                return gates
        return [each.moved(lines or (0,)) for each in self._gates(instruction.operation)]

    def standard(self, name: str, params: Sequence[Any], lines: Sequence[int]) -> list[Gate] | None:
        if name in _ROTATIONS and type(params[0]) is float:  # Most of a transpiled circuit.
            return [Gate(name, (), (lines[0],), angle_of(params[0]))]
        if any(type(each) is not float for each in params):  # Qiskit cannot hash all of these.
            gates = _standard_gates(name, params, len(lines))
        elif (gates := self._standard.get(key := (name, len(lines), *params))) is None:
            gates = self._standard[key] = _standard_gates(name, params, len(lines))
        return gates and [each.moved(lines or (0,)) for each in gates]

    def _gates(self, operation: Any) -> list[Gate]:
        if id(operation) not in self._known:
            checkpoint()
            self._known[id(operation)] = (operation, self._expanded(operation))
        return self._known[id(operation)][1]

    def _whole(self, operation: Any) -> list[Gate]:
        return self.placed(CircuitInstruction(operation), range(operation.num_qubits))

    def _expanded(self, operation: Any) -> list[Gate]:
        width = operation.num_qubits
        if operation.name in _IDLE and getattr(operation, "definition", None) is None:
            return []
        if operation.num_clbits or operation.name == "reset":
            raise NotUnitary
        if isinstance(operation, AnnotatedOperation):
            return self._modified(operation)
        if isinstance(operation, ControlledGate) and _follows_its_base(operation):
            count, base = operation.num_ctrl_qubits, operation.base_gate
            if self._is_synthesised(operation):
                self.defined.add(operation.name)
            elif base.num_qubits and count + base.num_qubits == width:
                return _controlled(self._whole(base), base.num_qubits, count, operation.ctrl_state)
        if isinstance(operation, PermutationGate):
            return _permutation([int(line) for line in operation.pattern])
        return self._circuit(_definition(operation))

    def _circuit(self, circuit: Any) -> list[Gate]:
        lines = {qubit: line for line, qubit in enumerate(circuit.qubits)}
        gates = global_phase(_angle(circuit.global_phase))
        for each in circuit.data:
            gates += self.placed(each, [lines[qubit] for qubit in each.qubits])
            _require_room(len(gates))
        return gates

    def _modified(self, operation: Any) -> list[Gate]:
        gates, width = self._whole(operation.base_op), operation.base_op.num_qubits
        for modifier in operation.modifiers:
            if count := getattr(modifier, "num_ctrl_qubits", 0):
                gates, width = _controlled(gates, width, count, modifier.ctrl_state), width + count
            elif hasattr(modifier, "num_ctrl_qubits"):
                continue
            elif (power := getattr(modifier, "power", -1)) == int(power):
                _require_room(len(gates) * abs(int(power)))
                gates = list(gates if power > 0 else inverted(gates)) * abs(int(power))
            else:
                return self._circuit(_definition(operation))
        return gates


def _follows_its_base(operation: Any) -> bool:
    """Whether Qiskit has made its definition from its base gate, as that is now."""
    base, kind = operation.base_gate, type(operation)
    # The base of a controlled U lacks the phase that `cu` has as its fourth angle.
    if base.name == "u" or not kind.__module__.startswith("qiskit."):
        return False
    as_qiskit_names_it = rf"c(c*|\d+|-){re.escape(base.name)}(_o\d+)?"
    if kind is ControlledGate and not re.fullmatch(as_qiskit_names_it, operation.name):
        return False
    is_standard = CircuitInstruction(base).is_standard_gate()
    if not base.params or (is_standard and _RENAMED.get(base.name, base.name) in STANDARD):
        return True
    # Binding a controlled gate gives its base the values, and leaves the base's definition.
    definition = None if isinstance(base, UnitaryGate) else base.definition
    return definition is None or [*definition.parameters] in ([], base.params)


def _require_room(gates: int) -> None:
    if gates > limits.GATES:
        raise Unsupported(f"over the limit of {limits.GATES:,} gates")


def _controlled(gates: list[Gate], width: int, count: int, state: int) -> list[Gate]:
    if not width:  # These are global phases, which become phases of the last control.
        count, width = count - 1, 1
        flips = [gate("x", (), (0,))] * (1 - (state >> count & 1))
        turns = (gate("phase", (), (0,), -each.angle / 2) for each in gates if each.kind == "rz")
        gates = [*flips, *turns, *flips]
    controls = [line if state >> line & 1 else ~line for line in range(count)]
    return [each.moved(range(count, count + width), controls) for each in gates]


def _permutation(pattern: list[int]) -> list[Gate]:
    """Line `k` ends with what line `pattern[k]` began with."""
    gates, held = [], list(range(len(pattern)))
    for line, wanted in enumerate(pattern):
        if (other := held.index(wanted)) != line:
            held[line], held[other] = wanted, held[line]
            gates.append(gate("swap", (), (line, other)))
    return gates


def _definition(operation: Any) -> Any:
    if isinstance(operation, Clifford):
        return operation.to_circuit()
    if (definition := getattr(operation, "definition", None)) is None:
        alone = QuantumCircuit(operation.num_qubits)
        try:
            alone.append(operation, alone.qubits)
            definition = transpile(
                alone, basis_gates=["u", "cx"], optimization_level=0, qubits_initially_zero=False
            )
        except QiskitError:
            raise Unsupported(f"{operation.name!r} has no definition; give it one") from None
        if any(each.name == operation.name for each in definition.data):
            raise Unsupported(f"{operation.name!r} has no definition; give it one")
    if isinstance(operation, UnitaryGate) and operation.num_qubits <= _CHECKED_QUBITS:
        error = abs(Operator(definition).data - operation.to_matrix()).max()
        if error > MOST_ERROR:
            message = f"Qiskit's gates for this matrix are off by {error:.0e}; decompose it first"
            raise Unsupported(message)
    return definition
