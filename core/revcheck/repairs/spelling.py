"""Writes a gate the way its neighbours are written.

Each format has several spellings (`tof`, `cnot`, `T2`; `-a`, `a'`), and the user's other tools may
know only the one that the file has.
"""

from __future__ import annotations

import re
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from revcheck.model.gates import Gate, line_of
from revcheck.model.kinds import KINDS
from revcheck.repairs.changes import Splice
from revcheck.repairs.statements import CircuitText

_SEPARATOR = re.compile(r"([\s,]+)")
_COUNTED_NAME = re.compile(r"[A-Za-z]+[0-9]+")
_NEIGHBOURS = 100


class _Spelled(NamedTuple):
    """A statement of one gate, taken apart."""

    gate: Gate
    name: str
    """With modifiers and angle."""
    spaces: list[str]
    """What stands before each operand."""
    operands: dict[int, str]
    """The word for each control and target, in the order of the text."""


def spelled(source: CircuitText, splice: Splice) -> list[str]:
    """The rows for a splice's new gates, among which may be the templates of `scopes`."""
    start, stop, new = splice
    old = _statement_at(source, start) if len(new) == stop - start == 1 else None
    models = list(_neighbours(source, start))
    implied = _implied_conditions(source, start) if stop > start else set()
    texts = {
        gate: _like(
            source,
            gate._replace(controls=tuple(c for c in gate.controls if c not in implied)),
            old,
            models,
        )
        for gate in set(new)
    }
    return [row for gate in new for row in texts[gate].split("\n")]


def _implied_conditions(source: CircuitText, position: int) -> set[int]:
    """The bits that control a gate although its statement does not name them."""
    circuit = source.circuit
    bits = set(circuit.ports.bits).intersection(circuit.gates[position].controls)
    code = source.code(source.statement(position)) if bits else ""
    return {
        bit
        for bit in bits
        if not re.search(rf"\b{re.escape(circuit.lines[bit].partition('[')[0])}\b", code)
    }


def _like(source: CircuitText, gate: Gate, old: _Spelled | None, models: list[_Spelled]) -> str:
    if gate.kind not in KINDS:
        return gate.kind.format(*(source.circuit.lines[line] for line in gate.targets))
    text = source.writer.gate(gate, source.circuit)
    plain = _taken_apart(source, gate, text)
    if plain is None or not models or not set(gate.lines).isdisjoint(source.circuit.ports.bits):
        return text

    # Modifiers that say which operands are negative also fix their order.
    modifiers = not source.writer.negations and min(gate.controls, default=0) < 0
    name, words = plain.name, plain.operands
    if not source.writer.negations:
        positive = [model for model in models if min(model.gate.controls, default=0) >= 0]
        name = name if modifiers else _name(plain, positive)
    else:
        counted = (model.name for model in models if _COUNTED_NAME.fullmatch(model.name))
        if _COUNTED_NAME.fullmatch(name) and next(counted, "").isupper():
            plain = plain._replace(name=name.upper())
        name, words = _name(plain, models), _negated_alike(source, words, models)
    order = list(words) if old is None or modifiers else _in_old_order(gate, old)
    between = next((m.spaces[-1] for m in models if len(m.spaces) > 1), plain.spaces[-1])
    spaces = (old.spaces if old else models[0].spaces[:1]) + [between] * len(order)
    operands = "".join(space + words[each] for space, each in zip(spaces, order, strict=False))
    return name + operands + source.writer.terminator


def _name(plain: _Spelled, models: list[_Spelled]) -> str:
    def shape(gate: Gate) -> tuple[object, ...]:
        return gate.kind, gate.angle, len(gate.controls)

    return next((each.name for each in models if shape(each.gate) == shape(plain.gate)), plain.name)


def _negated_alike(
    source: CircuitText, words: dict[int, str], models: list[_Spelled]
) -> dict[int, str]:
    lines = source.circuit.lines
    for control, word in (item for model in models for item in model.operands.items()):
        if control < 0:
            form = next(f for f in source.writer.negations if f.format(lines[~control]) == word)
            return {c: form.format(lines[~c]) if c < 0 else own for c, own in words.items()}
    return words


def _in_old_order(gate: Gate, old: _Spelled) -> list[int]:
    """The operands, with each new control in the place of one that is gone."""
    known = [line_of(operand) for operand in old.operands]
    controls = {line_of(control): control for control in gate.controls}
    added = sorted(line for line in controls if line not in known)
    order = [line if line in controls or not added else added.pop(0) for line in known] + added
    before = known[: len(old.gate.controls)]
    if len(controls) > len(before) and before == sorted(before):
        order.sort()
    targets = list(gate.targets)
    if KINDS[gate.kind].symmetric and (targets[0] == known[-1] or targets[1] in known[-2:-1]):
        targets.reverse()
    return [controls[line] for line in order if line in controls] + targets


def _neighbours(source: CircuitText, position: int) -> Iterator[_Spelled]:
    """The nearest statements of one gate first."""
    gates = source.circuit.gates
    near = range(max(0, position - _NEIGHBOURS), min(len(gates), position + _NEIGHBOURS))
    ordered = sorted(near, key=lambda at: abs(at - position))
    return filter(None, (_statement_at(source, at) for at in ordered))


def _statement_at(source: CircuitText, position: int) -> _Spelled | None:
    statement = source.statement(position)
    bits, lines = source.circuit.ports.bits, source.circuit.gates[position].lines
    if statement.span != (position, position + 1) or any(line in bits for line in lines):
        return None
    return _taken_apart(source, source.circuit.gates[position], source.code(statement))


def _taken_apart(source: CircuitText, gate: Gate, code: str) -> _Spelled | None:
    """None unless the statement ends in the names of its gate's lines, the targets last."""
    lines, count = source.circuit.lines, len(gate.lines)
    parts = _SEPARATOR.split(code.rstrip("; \t"))
    if gate.kind not in KINDS or "\n" in code or "/*" in code or len(parts) <= 2 * count:
        return None
    known = {lines[line]: line for line in (*gate.controls, *gate.targets) if line >= 0}
    for control in (control for control in gate.controls if control < 0):
        known |= {
            form.format(lines[~control]): control for form in source.writer.negations or ["{}"]
        }
    words = parts[1 - 2 * count :: 2]
    if not all(word in known for word in words):
        return None
    operands = {known[word]: word for word in words}
    targets: Sequence[int] = tuple(operands)[len(gate.controls) :]
    if gate.targets != tuple(sorted(targets) if KINDS[gate.kind].symmetric else targets):
        return None
    return _Spelled(gate, "".join(parts[: -2 * count]), parts[-2 * count :: 2], operands)
