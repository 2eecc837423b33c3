"""Gate calls of OpenQASM: their modifiers, their angles and the definitions that they name."""

from __future__ import annotations

import math
from collections.abc import Callable, Mapping, Sequence
from typing import Any, NamedTuple

from revcheck import limits
from revcheck.formats.angles import PI, Angle, Real, approximately, as_angle
from revcheck.formats.definitions import Call, Definition, repeated
from revcheck.formats.qasm_gates import STANDARD, global_phase, root
from revcheck.formats.qasm_syntax import RENAMED, PastLimit, Refusal
from revcheck.gates import Gate
from revcheck.problems import counted, quoted

CONSTANTS = {
    **dict.fromkeys(("pi", "π"), PI),
    **dict.fromkeys(("tau", "τ"), PI.plus(PI)),
    **dict.fromkeys(("euler", "ℇ"), approximately(math.e)),
}
_FUNCTIONS: dict[str, Callable[[float], float]] = {
    **{name: getattr(math, name) for name in ("sin", "cos", "tan", "exp", "sqrt", "log")},
    **{f"arc{name}": getattr(math, f"a{name}") for name in ("sin", "cos", "tan")},
    **{f"a{name}": getattr(math, f"a{name}") for name in ("sin", "cos", "tan")},
    "ln": math.log,
}
_OPERATORS: dict[str, Callable[[Real, Real], Real]] = {
    "+": Real.plus,
    "-": lambda a, b: a.plus(b.negated()),
    "*": Real.times,
    "/": Real.over,
    "**": Real.power,
    "%": lambda a, b: Real.of(whole(a) % whole(b)),
    "<<": lambda a, b: Real.of(whole(a)).times(Real.of(2).power(Real.of(whole(b)))),
}
_MOST_INSTANCES = 200_000

Names = Mapping[str, Real]


class Head(NamedTuple):
    """A gate call without its operands."""

    name: str
    arguments: tuple[Real, ...] = ()
    modifiers: tuple[tuple[str, Real], ...] = ()
    """`ctrl`, `negctrl`, `inv` or `pow`, from the left, each with its argument or 1."""


class Callee(NamedTuple):
    definition: Definition
    polarities: tuple[bool, ...]
    """Of the controls, which are the first operands."""
    variadic: bool = False
    """Whether further positive controls may follow those."""


def kind_of(node: Any) -> str:
    return type(node).__name__


def name_of(identifier: Any) -> str:
    name: str = identifier.name
    return name.removesuffix(RENAMED)


def whole(number: Real) -> int:
    if number.pis or number.plain.denominator != 1:
        raise Refusal(f"a whole number is needed here, not {number.value:g}")
    return int(number.plain)


def evaluate(node: Any, names: Names) -> Real:
    """The value of an expression. Raises `Refusal` or `ArithmeticError`."""
    kind = kind_of(node)
    if kind in ("IntegerLiteral", "FloatLiteral"):
        return Real.of(node.value)
    if kind == "Identifier":
        name = name_of(node)
        if name not in names:
            raise Refusal(f"{quoted(name)} is not a constant", name, list(names))
        return names[name]
    if kind == "UnaryExpression" and node.op.name == "-":
        return evaluate(node.expression, names).negated()
    try:
        if kind == "BinaryExpression" and node.op.name in _OPERATORS:
            return _OPERATORS[node.op.name](evaluate(node.lhs, names), evaluate(node.rhs, names))
        if kind == "FunctionCall" and node.name.name in _FUNCTIONS and len(node.arguments) == 1:
            argument = evaluate(node.arguments[0], names).value
            return approximately(_FUNCTIONS[node.name.name](argument))
    except ValueError:
        raise ArithmeticError from None
    if kind == "BinaryExpression" and node.op.name == "^":
        raise Refusal("in OpenQASM 3 a power is written **, not ^", "^")
    raise Refusal("only arithmetic on constants can be checked")


def head_of(node: Any, names: Names) -> Head:
    modifiers = tuple(
        (each.modifier.name, evaluate(each.argument, names) if each.argument else Real.of(1))
        for each in node.modifiers
    )
    if kind_of(node) == "QuantumPhase":
        return Head("gphase", (evaluate(node.argument, names),), modifiers)
    arguments = tuple(evaluate(argument, names) for argument in node.arguments)
    return Head(name_of(node.name), arguments, modifiers)


class Library:
    """The standard gates and a file's own. Each is built once for each list of arguments."""

    def __init__(self) -> None:
        self._defined: dict[str, tuple[Any, Names, dict[str, str]]] = {}
        self._built: dict[tuple[str, tuple[Real, ...]], Definition] = {}
        self._callees: dict[int, tuple[Head, Callee]] = {}
        """By identity, since hashing a head's fractions would take longer than reading it."""
        self._depth = 0
        self.rounded: tuple[Real, Angle] | None = None
        """The first decimal that was read as a multiple of π."""

    def define(self, node: Any, names: Names) -> None:
        name = name_of(node.name)
        if name in self._defined:
            raise Refusal(f"gate {quoted(name)} is defined twice", name)
        called = {name_of(each.name) for each in node.body if kind_of(each) == "QuantumGate"}
        for missing in sorted(called - self._defined.keys() - STANDARD.keys()):
            raise self._unknown(missing)
        # A body keeps the standard gate even if the file defines that name later.
        keys = {each: each if each in self._defined else " " + each for each in called}
        self._defined[name] = (node, dict(names), keys)
        self._callees.clear()

    def step(self, head: Head, operands: Sequence[int], spare: int = 0) -> Gate | Call:
        """The call on these lines. A global phase, which has none, is carried by `spare`."""
        if len(set(operands)) < len(operands):
            raise Refusal("a qubit is used twice in one gate")
        if head.name == "gphase":
            return self._phase_step(head, operands, spare)
        if id(head) not in self._callees:
            self._callees[id(head)] = (head, self._callee(head))
        definition, polarities, variadic = self._callees[id(head)][1]
        wanted = len(polarities) + definition.width
        if len(operands) < wanted or (len(operands) > wanted and not variadic):
            needs = f"takes {counted(wanted, 'qubit')} here, but has {len(operands)}"
            raise Refusal(f"{quoted(head.name.strip())} {needs}", head.name)
        split = len(operands) - definition.width
        polarities += (True,) * (split - len(polarities))
        controls = [q if on else ~q for q, on in zip(operands, polarities, strict=False)]
        if len(definition.steps) == 1 and isinstance(only := definition.steps[0], Gate):
            return only.moved(operands[split:], controls)
        return Call(definition, tuple(controls), tuple(operands[split:]))

    def _phase_step(self, head: Head, operands: Sequence[int], spare: int) -> Gate | Call:
        if len(head.arguments) != 1:
            raise Refusal("'gphase' takes 1 angle", "gphase")
        angle = self._angle(head.arguments[0])
        polarities: list[bool] = []
        for modifier, argument in head.modifiers:
            if modifier in ("ctrl", "negctrl"):
                polarities += [modifier == "ctrl"] * _control_count(argument)
            else:
                angle *= -1 if modifier == "inv" else whole(argument)
        if not polarities:
            return Call(Definition(1, global_phase(angle)), (), (spare,))
        if len(operands) < len(polarities):
            raise Refusal(f"'gphase' needs {counted(len(polarities), 'qubit')} here", "gphase")
        *controls, last = (q if on else ~q for q, on in zip(operands, polarities, strict=False))
        flip = [Gate("x", (), (0,))] if last < 0 else []
        body = [*flip, Gate("phase", (), (0,), angle), *flip]
        return Call(Definition(1, body), tuple(controls), (max(last, ~last),))

    def _callee(self, head: Head) -> Callee:
        standard = None if head.name in self._defined else STANDARD.get(head.name.strip())
        definition = self._definition(head.name, head.arguments)
        inner = (True,) * (standard.controls or 0) if standard else ()
        outer: tuple[bool, ...] = ()
        for modifier, argument in reversed(head.modifiers):
            if modifier in ("ctrl", "negctrl"):
                outer = (modifier == "ctrl",) * _control_count(argument) + outer
            else:
                definition = _power(definition, Real.of(-1) if modifier == "inv" else argument)
        return Callee(definition, outer + inner, bool(standard and standard.controls is None))

    def _definition(self, name: str, arguments: tuple[Real, ...]) -> Definition:
        key = (name if name in self._defined else " " + name.strip(), arguments)
        if key not in self._built:
            if self._depth and len(self._built) > _MOST_INSTANCES:
                raise PastLimit(_MOST_INSTANCES, "different calls of definitions")
            if self._depth > limits.NESTING:
                raise PastLimit(limits.NESTING, "levels of nested definitions")
            self._depth += 1
            try:
                self._built[key] = self._build(name, arguments)
            finally:
                self._depth -= 1
        if self._built[key].depth > limits.NESTING + 1:
            raise PastLimit(limits.NESTING, "levels of nested definitions")
        return self._built[key]

    def _build(self, name: str, arguments: tuple[Real, ...]) -> Definition:
        if name not in self._defined:
            standard = STANDARD.get(name.strip())
            if standard is None:
                raise self._unknown(name)
            _require_angles(name.strip(), standard.angles, len(arguments))
            return Definition(standard.width, standard.body(*map(self._angle, arguments)))
        node, outer, keys = self._defined[name]
        _require_angles(name, len(node.arguments), len(arguments))
        names = {**outer, **dict(zip(map(name_of, node.arguments), arguments, strict=True))}
        index = {name_of(qubit): line for line, qubit in enumerate(node.qubits)}
        if len(index) < len(node.qubits):
            raise Refusal(f"the definition of {quoted(name)} names a qubit twice", name)
        steps = []
        for each in node.body:
            if kind_of(each) == "QuantumBarrier":
                continue
            if kind_of(each) not in ("QuantumGate", "QuantumPhase"):
                raise Refusal(f"the definition of {quoted(name)} may only call gates", name)
            if any(kind_of(q) != "Identifier" or name_of(q) not in index for q in each.qubits):
                raise Refusal(f"the definition of {quoted(name)} uses a qubit not its own", name)
            head = head_of(each, names)
            head = head._replace(name=keys.get(head.name, head.name))
            steps.append(self.step(head, [index[name_of(qubit)] for qubit in each.qubits]))
        return Definition(len(index), steps)

    def _angle(self, radians: Real) -> Angle:
        angle, rounded = as_angle(radians)
        if rounded and self.rounded is None:
            self.rounded = (radians, angle)
        return angle

    def _unknown(self, name: str) -> Refusal:
        return Refusal(f"{quoted(name)} is not a gate", name, [*self._defined, *STANDARD])


def _require_angles(name: str, wanted: int, given: int) -> None:
    if wanted != given:
        raise Refusal(f"{quoted(name)} takes {counted(wanted, 'angle')}, but has {given}", name)


def _control_count(argument: Real) -> int:
    if not 0 < whole(argument) <= limits.LINES:
        raise Refusal(f"a gate cannot have {argument.value:g} controls")
    return whole(argument)


def _power(definition: Definition, exponent: Real) -> Definition:
    if not exponent.pis and exponent.plain.denominator == 1:
        if abs(exponent.plain) * definition.size > limits.GATES:
            raise PastLimit(limits.GATES, "gates")
        base = definition.inverse if exponent.plain < 0 else definition
        return repeated(base, abs(int(exponent.plain)))
    single = definition.size == 1 and not exponent.pis
    gates = root(definition.gates[0], exponent.plain) if single else None
    if gates is None:
        raise Refusal("a fractional power is supported for x, sx, phase gates and rotations only")
    return Definition(definition.width, gates)
