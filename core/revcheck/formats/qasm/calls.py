"""Gate calls of OpenQASM: their modifiers, their angles and the definitions that they name."""

from __future__ import annotations

import math
from collections.abc import Sequence
from functools import reduce
from itertools import accumulate, chain, repeat
from typing import Any, NamedTuple

from revcheck.base import limits
from revcheck.base.pacing import checkpoint
from revcheck.base.problems import Code, Severity, counted, quoted
from revcheck.formats.angles import MOST_ERROR, AngleReader, Imprecise, Remark, reduced
from revcheck.formats.arithmetic import Real
from revcheck.formats.definitions import Call, Definition, repeated
from revcheck.formats.drift import NO_DRIFT, Drift
from revcheck.formats.qasm.gates import STANDARD, global_phase, root
from revcheck.formats.qasm.numbers import Evaluator, Names, Number, whole
from revcheck.formats.qasm.syntax import PastLimit, Refusal, kind_of, name_of
from revcheck.model.circuit import Block
from revcheck.model.gates import Gate

_MOST_INSTANCES = 200_000
_ONE = Real.of(1)


class CallHead(NamedTuple):
    """A gate call without its operands."""

    name: str
    arguments: tuple[Real, ...] = ()
    modifiers: tuple[tuple[str, Real], ...] = ()
    """`ctrl`, `negctrl`, `inv` or `pow`, from the left, each with its argument or 1."""


class Doubts(NamedTuple):
    """What a gate's reading leaves open, through all the definitions that it calls."""

    drift: Drift = NO_DRIFT
    disputed: str = ""
    """A gate in it whose global phase differs between the specification and Qiskit."""
    wraps: bool = False
    """Whether an angle in it was written beyond the range that a principal power starts from."""

    def plus(self, other: Doubts) -> Doubts:
        drift = self.drift.plus(other.drift)
        return Doubts(drift, self.disputed or other.disputed, self.wraps or other.wraps)


class Callee(NamedTuple):
    definition: Definition
    doubts: Doubts
    polarities: tuple[bool, ...] = ()
    """Of the controls, which are the first operands."""
    variadic: bool = False
    """Whether further positive controls may follow those."""


class _Defined(NamedTuple):
    node: Any
    names: Names
    keys: dict[str, str]
    """For each gate that it calls. A space marks the standard gate of that name."""
    block: Block
    """With no gates in its statements, which the positions of its annotations count."""
    leaves: int
    """The calls of standard gates that it comes to, powers aside."""


class GateDefinitions:
    """The standard gates and a file's own. Each is built once for each list of arguments."""

    def __init__(self, remark: Remark) -> None:
        self._remark = remark
        self.evaluator = Evaluator(self._remark_within)
        self.angles = AngleReader(remark)
        self._defined: dict[str, _Defined] = {}
        self._built: dict[tuple[str, tuple[Real, ...]], Callee] = {}
        self._callees: dict[int, tuple[CallHead, Callee]] = {}
        """By identity, since hashing a head's fractions would take longer than reading it."""
        self._open: list[str] = []
        """The gates that are being built."""

    def __contains__(self, name: str) -> bool:
        """Whether the file defines it."""
        return name in self._defined

    def head(self, node: Any, names: Names) -> CallHead:
        modifiers = []
        for each in node.modifiers:
            if not each.argument:
                argument = _ONE
            elif each.modifier.name == "pow":
                argument = self.evaluator.argument(each.argument, names)
            else:
                argument = Real.of(self.evaluator.integer(each.argument, names))
            modifiers.append((each.modifier.name, argument))
        is_phase = kind_of(node) == "QuantumPhase"
        angles = [node.argument] if is_phase else node.arguments
        arguments = tuple(self.evaluator.argument(angle, names) for angle in angles)
        return CallHead("gphase" if is_phase else name_of(node.name), arguments, tuple(modifiers))

    def define(self, node: Any, names: Names, block: Block) -> None:
        name = name_of(node.name)
        if name in self._defined:
            raise Refusal(f"gate {quoted(name)} is defined twice", name)
        called = {name_of(each.name) for each in node.body if kind_of(each) == "QuantumGate"}
        for missing in sorted(called - self._defined.keys() - STANDARD.keys()):
            raise self._unknown(missing)
        # A body keeps the standard gate even if the file defines that name later.
        keys = {each: each if each in self._defined else " " + each for each in called}
        calls = (each for each in node.body if kind_of(each) == "QuantumGate")
        plain = (name_of(each.name) for each in calls if not _has_power(each))
        leaves = sum(self._defined[c].leaves if c in self._defined else c != "id" for c in plain)
        self._defined[name] = _Defined(node, dict(names), keys, block, leaves)
        self._callees.clear()

    def step(
        self, head: CallHead, operands: Sequence[int], spare: int = 0
    ) -> tuple[Gate | Call, Doubts]:
        """The call on these lines. A global phase, which has none, is carried by `spare`."""
        if len(set(operands)) < len(operands):
            raise Refusal("a qubit is used twice in one gate")
        if head.name == "gphase":
            return self._phase_step(head, operands, spare)
        if id(head) not in self._callees:
            if len(self._callees) > _MOST_INSTANCES:
                self._callees.clear()
            self._callees[id(head)] = (head, self._callee(head))
        definition, doubts, polarities, variadic = self._callees[id(head)][1]
        wanted = len(polarities) + definition.width
        if len(operands) < wanted or (len(operands) > wanted and not variadic):
            needs = f"takes {counted(wanted, 'qubit')} here, but has {len(operands)}"
            raise Refusal(f"{quoted(head.name.strip())} {needs}", head.name)
        split = len(operands) - definition.width
        polarities += (True,) * (split - len(polarities))
        controls = [q if on else ~q for q, on in zip(operands, polarities, strict=False)]
        is_single = len(definition.steps) == 1 and not definition.block
        if is_single and isinstance(only := definition.steps[0], Gate):
            return only.moved(operands[split:], controls), doubts
        return Call(definition, tuple(controls), tuple(operands[split:])), doubts

    def _phase_step(
        self, head: CallHead, operands: Sequence[int], spare: int
    ) -> tuple[Gate | Call, Doubts]:
        if len(head.arguments) != 1:
            raise Refusal("'gphase' takes 1 angle", "gphase")
        times = 1
        polarities: list[bool] = []
        for modifier, argument in head.modifiers:
            if modifier in ("ctrl", "negctrl"):
                polarities += [modifier == "ctrl"] * _control_count(argument)
            else:
                times *= -1 if modifier == "inv" else whole(argument)
        angle, drift = self.angles.read(head.arguments[0])
        if not isinstance(angle, float):
            angle, drift = reduced(angle * times), drift.times(times)
        elif times != 1:
            angle, drift = self.angles.read(head.arguments[0].times(Real.of(times)))
        if not polarities:
            return Call(Definition(1, global_phase(angle)), (), (spare,)), Doubts(drift)
        if len(operands) < len(polarities):
            raise Refusal(f"'gphase' needs {counted(len(polarities), 'qubit')} here", "gphase")
        *controls, last = (q if on else ~q for q, on in zip(operands, polarities, strict=False))
        flip = [Gate("x", (), (0,))] if last < 0 else []
        body = [*flip, Gate("phase", (), (0,), angle), *flip]
        return Call(Definition(1, body), tuple(controls), (max(last, ~last),)), Doubts(drift)

    def _callee(self, head: CallHead) -> Callee:
        standard = None if head.name in self._defined else STANDARD.get(head.name.strip())
        callee = self._definition(head.name, head.arguments)
        inner = (True,) * (standard.controls or 0) if standard else ()
        outer: tuple[bool, ...] = ()
        for modifier, argument in reversed(head.modifiers):
            if modifier in ("ctrl", "negctrl"):
                outer = (modifier == "ctrl",) * _control_count(argument) + outer
                self._exposes_phase(callee.doubts, "under a control")
            else:
                callee = self._power(callee, _ONE.negated() if modifier == "inv" else argument)
        variadic = bool(standard and standard.controls is None)
        return Callee(callee.definition, callee.doubts, outer + inner, variadic)

    def _power(self, callee: Callee, exponent: Real) -> Callee:
        definition, doubts, exponent = callee.definition, callee.doubts, exponent.constant()
        if doubts.drift:
            doubts = doubts._replace(drift=doubts.drift.times(exponent.value))
        if not exponent.pis and exponent.plain.denominator == 1:
            if abs(exponent.plain) * definition.size > limits.GATES:
                raise PastLimit(limits.GATES, "gates")
            base = definition.inverse if exponent.plain < 0 else definition
            return Callee(repeated(base, abs(whole(exponent))), doubts)
        single = definition.size == 1 and not exponent.pis
        gates = root(definition.gates[0], exponent.plain, not exponent.error) if single else None
        if gates is None:
            raise Refusal(
                "a fractional power is supported for x, sx, phase gates and constant rotations only"
            )
        doubts = doubts._replace(drift=doubts.drift.plus(Drift(exponent.error * math.tau)))
        if doubts.drift.reading > MOST_ERROR and any(
            isinstance(each.angle, float) for each in gates
        ):
            raise Imprecise
        self._exposes_phase(doubts, "in a fractional power")
        if doubts.wraps:
            message = (
                "this is read as the principal power, as OpenQASM 3 specifies, but Qiskit "
                "multiplies the angle as it is written; write the angle that is meant"
            )
            self._remark_within("warning", "ambiguous-gate", message)
        return Callee(Definition(definition.width, gates), doubts)

    def _exposes_phase(self, doubts: Doubts, where: str) -> None:
        if doubts.disputed:
            message = (
                f"{quoted(doubts.disputed)} is read with Qiskit's matrix, but OpenQASM 3 gives it "
                f"another phase, which matters {where}; write it with rz, ry and p, or use cu"
            )
            self._remark("warning", "ambiguous-gate", message)

    def _remark_within(self, severity: Severity, code: Code, message: str) -> None:
        """The remark stands on a call, so it names the definition that it is about."""
        within = f"in gate {quoted(self._open[-1])}: " if self._open else ""
        self._remark(severity, code, within + message)

    def _definition(self, name: str, arguments: tuple[Real, ...]) -> Callee:
        key = (name if name in self._defined else " " + name.strip(), arguments)
        if key not in self._built:
            checkpoint()
            if name in self._defined and self._defined[name].leaves > limits.GATES:
                raise PastLimit(limits.GATES, "gates")
            if self._open and len(self._built) > _MOST_INSTANCES:
                raise PastLimit(_MOST_INSTANCES, "different calls of definitions")
            if len(self._open) > limits.NESTING:
                raise PastLimit(limits.NESTING, "levels of nested definitions")
            self._open.append(name)
            try:
                self._built[key] = self._build(name, arguments)
            finally:
                self._open.pop()
        if self._built[key].definition.depth > limits.NESTING + 1:
            raise PastLimit(limits.NESTING, "levels of nested definitions")
        return self._built[key]

    def _standard(self, name: str, arguments: tuple[Real, ...]) -> Callee:
        standard = STANDARD.get(name)
        if standard is None:
            raise self._unknown(name)
        _require_angles(name, standard.angles, len(arguments))
        held = [*map(self.angles.read, arguments)]
        angles = [each.angle for each in held]
        gates = standard.body(*angles)
        wraps = bool(arguments) and len(gates) == 1 and _wraps(gates[0], arguments)
        is_disputed = bool(standard.disputed and standard.disputed(*angles) % 2)
        drift = reduce(Drift.plus, (each.drift for each in held), NO_DRIFT)
        doubts = Doubts(drift, name * is_disputed, wraps)
        return Callee(Definition(standard.width, gates), doubts)

    def _build(self, name: str, arguments: tuple[Real, ...]) -> Callee:
        if name not in self._defined:
            return self._standard(name.strip(), arguments)
        node, outer, keys, block, _ = self._defined[name]
        _require_angles(name, len(node.arguments), len(arguments))
        # A parameter is a real number, even where the call gives it a whole one.
        given = zip(map(name_of, node.arguments), map(Number, arguments), strict=True)
        names = {**outer, **dict(given)}
        index = {name_of(qubit): line for line, qubit in enumerate(node.qubits)}
        if len(index) < len(node.qubits):
            raise Refusal(f"the definition of {quoted(name)} names a qubit twice", name)
        steps, doubts, statements = [], Doubts(), []
        for each, (row, _) in zip(
            node.body, chain(block.statements, repeat((block.row, 0))), strict=False
        ):
            if kind_of(each) == "QuantumBarrier":
                statements.append((row, 0))
                continue
            if kind_of(each) not in ("QuantumGate", "QuantumPhase"):
                raise Refusal(f"the definition of {quoted(name)} may only call gates", name)
            if any(kind_of(q) != "Identifier" or name_of(q) not in index for q in each.qubits):
                raise Refusal(f"the definition of {quoted(name)} uses a qubit not its own", name)
            head = self.head(each, names)
            head = head._replace(name=keys.get(head.name, head.name))
            step, more = self.step(head, [index[name_of(qubit)] for qubit in each.qubits])
            steps.append(step._replace(row=row) if isinstance(step, Call) else step)
            statements.append((row, size_of(step)))
            doubts = doubts.plus(more)
        starts = [0, *accumulate(size for _, size in statements)]
        notes = tuple(n._replace(position=starts[: n.position + 1][-1]) for n in block.annotations)
        block = block._replace(annotations=notes, statements=tuple(statements))
        return Callee(Definition(len(index), steps, block), doubts)

    def _unknown(self, name: str) -> Refusal:
        return Refusal(f"{quoted(name)} is not a gate", name, [*self._defined, *STANDARD])


def size_of(step: Gate | Call) -> int:
    return step.definition.size if isinstance(step, Call) else 1


def _has_power(call: Any) -> bool:
    return any(each.modifier.name == "pow" for each in call.modifiers)


def _require_angles(name: str, wanted: int, given: int) -> None:
    if wanted != given:
        raise Refusal(f"{quoted(name)} takes {counted(wanted, 'angle')}, but has {given}", name)


def _control_count(argument: Real) -> int:
    if not 0 < whole(argument) <= limits.LINES:
        raise Refusal(f"a gate cannot have {argument.value:g} controls")
    return whole(argument)


def _wraps(gate: Gate, arguments: Sequence[Real]) -> bool:
    """Whether the angles as written go beyond (-π, π] for a phase, or 2π for a rotation."""
    if gate.kind == "phase" and not -1 < gate.angle <= 1:
        return True
    # Gates hold larger angles without their whole periods.
    return any(not abs(each.double) <= math.tau for each in arguments)
