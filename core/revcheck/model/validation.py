"""Checks a circuit or table that a program has built, since no reader has seen it."""

from __future__ import annotations

import math
from collections.abc import Iterable
from contextlib import suppress
from dataclasses import replace
from fractions import Fraction
from numbers import Integral, Rational, Real
from typing import Any

from revcheck.base.pacing import paced
from revcheck.base.problems import InputError, Problem, counted, errors
from revcheck.model.circuit import Circuit, Ports
from revcheck.model.gates import Gate, Gates, gate, is_packed, line_of
from revcheck.model.kinds import KINDS, ROTATION_KINDS
from revcheck.model.packed import stored
from revcheck.model.table import Table

_PHASES = {"z": "1", "s": "1, 2", "t": "1, 4", "sdg": "-1, 2", "tdg": "-1, 4"}


def validated(source: object) -> Circuit | Table:
    """With its gates in canonical form. Raises `InputError`, or `TypeError` for another type."""
    if not isinstance(source, Circuit | Table):
        kind = type(source).__name__
        raise TypeError(
            f"expected a path, a Circuit or Table from load() or parse(), "
            f"or a circuit of Qiskit, Cirq or kickmix, not {kind}"
        )
    if errors(source.problems):
        return source
    try:
        return _circuit(source) if isinstance(source, Circuit) else _table(source)
    except ValueError as error:
        raise InputError(Problem(source.path, 1, 1, "error", "syntax", str(error))) from None


def _circuit(circuit: Circuit) -> Circuit:
    width = len(circuit.lines)
    if not width or len(set(circuit.lines)) < width:
        raise ValueError("a circuit needs at least one line, and a different name for each")
    _check_ports(circuit.ports, width, width)
    gates = _gates(circuit.gates, width, set(circuit.ports.bits))
    for note in circuit.annotations:
        if note.name == "assert" and not 0 <= note.position <= len(gates):
            raise ValueError(f"the @assert on line {note.row + 1} stands beyond the last gate")
    return replace(
        circuit,
        lines=tuple(circuit.lines),
        gates=gates,
        rows=circuit.rows if len(circuit.rows) == len(gates) else (),
    )


def _gates(given: Iterable[Gate], width: int, bits: set[int]) -> Gates:
    if is_packed(given):
        with suppress(ValueError):  # The rest finds its place.
            for each in paced(given.distinct()):
                _check_bits(_gate(each, width), bits)
            return given
    gates = tuple(given)
    # By identity: readers share their gates, and a float angle compares equal to an exact one.
    fitted = dict(zip(map(id, gates), gates, strict=True))
    for key, each in fitted.items():
        try:
            fitted[key] = _gate(each, width)
            _check_bits(fitted[key], bits)
        except ValueError as error:
            place = next(at for at, other in enumerate(gates) if other is each)
            raise ValueError(f"gates[{place}], {str(each)[:200]}: {error}") from None
    return stored(tuple(map(fitted.__getitem__, map(id, gates))))


def _gate(given: Any, width: int) -> Gate:
    if not isinstance(given, Gate):
        raise ValueError("this is not a revcheck.Gate")
    kind, controls, targets, angle = given
    if not isinstance(kind, str) or kind not in KINDS:
        turn = _PHASES.get(str(kind).lower())
        hint = f"; write Gate('phase', controls, targets, Fraction({turn}))" if turn else ""
        raise ValueError(f"the kind must be one of {', '.join(sorted(KINDS))}{hint}")
    for lines in (controls, targets):
        if not isinstance(lines, tuple | list | range) or not all(map(_is_whole, lines)):
            raise ValueError("controls and targets must be tuples of line numbers")
    if len(targets) != (wanted := KINDS[kind].targets):
        raise ValueError(f"this kind takes {counted(wanted, 'target')}")
    lines = (*map(line_of, controls), *targets)
    if min(lines) < 0 or max(lines) >= width:
        raise ValueError(f"the lines are 0 to {width - 1}, and only a control can be negative (~c)")
    if len(set(lines)) < len(lines):
        raise ValueError("a line is used twice")
    if type(angle) is not int and not isinstance(angle, Fraction) and isinstance(angle, Real):
        exact = isinstance(angle, Rational)
        angle = Fraction(int(angle.numerator), int(angle.denominator)) if exact else float(angle)
    if not isinstance(angle, Real) or (isinstance(angle, float) and not math.isfinite(angle)):
        raise ValueError("the angle must be a Fraction or a finite float, in units of π")
    if angle and kind not in ROTATION_KINDS:
        raise ValueError("this kind takes no angle")
    return gate(kind, map(int, controls), map(int, targets), angle if kind in ROTATION_KINDS else 0)


def _check_bits(given: Gate, bits: set[int]) -> None:
    family, written = KINDS[given.kind].family, [line in bits for line in given.targets]
    if family == "storing" and not written[0]:
        raise ValueError("its target must be a classical bit: list that line in ports.bits")
    if family == "measuring" and (written[0] or not all(written[1:])):
        raise ValueError("it measures a qubit, and only a line in ports.bits can take the outcome")
    if family not in ("storing", "measuring", "diagonal") and given.kind != "x" and any(written):
        raise ValueError("this kind cannot act on a classical bit")


def _is_whole(number: object) -> bool:
    return type(number) is int or isinstance(number, Integral)


def _table(table: Table) -> Table:
    cover = table.cover
    _check_ports(table.ports, cover.inputs, cover.outputs)
    for cube, values in cover.cubes:
        sized = (len(cube), len(values)) == (cover.inputs, cover.outputs)
        if not sized or cube.strip("01-") or values.strip("01-~"):
            raise ValueError(f"the cube {cube!r} {values!r} does not fit the table")
    return table


def _check_ports(ports: Ports, inputs: int, outputs: int) -> None:
    if not isinstance(ports, Ports):
        raise ValueError("the ports must be those of a circuit or table from load() or parse()")
    sizes = {"inputs": inputs, "constants": inputs, "outputs": outputs, "garbage": outputs}
    for name, size in sizes.items():
        if (given := getattr(ports, name)) is not None and len(given) != size:
            raise ValueError(f"ports.{name} has {len(given):,} entries for {counted(size, 'line')}")
    if not set(ports.starts) <= {None, 0, 1}:
        raise ValueError("ports.constants takes 0, 1 or None for each line")
    for buses, size in ((ports.input_buses, inputs), (ports.output_buses, outputs)):
        for name, lines in buses:
            if not all(0 <= line < size for line in lines):
                raise ValueError(f"the bus {name!r} has a line that does not exist")
