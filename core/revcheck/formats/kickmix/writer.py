"""Writes kickmix text."""

from __future__ import annotations

from collections.abc import Iterable
from fractions import Fraction

from revcheck.formats.kickmix.instructions import (
    APPEND,
    REGISTER,
    TAG,
    Instruction,
    in_quotes,
    spelled,
)
from revcheck.formats.kickmix.lowering import Lowering, is_exact, operands_of, spells
from revcheck.formats.writing import Comments, Writer, body_rows
from revcheck.model.circuit import Circuit
from revcheck.model.gates import Gate


def row_of(step: Instruction) -> str:
    words = [step.name, *map(spelled, step.operands)]
    if step.name in (APPEND, REGISTER):
        words.append(f"r{step.register}")
    if step.angle:
        words.append(_decimal(Fraction(step.angle)))
    if step.condition is not None:
        words += ["if", spelled(step.condition)]
    if step.text or step.name == TAG:
        words.append(in_quotes(step.text))
    return " ".join(words)


def _decimal(angle: Fraction) -> str:
    """Exact, as the denominator is a power of two."""
    digits = max(1, angle.denominator.bit_length() - 1)
    whole, rest = divmod(int(angle * 10**digits), 10**digits)
    return f"{whole}.{rest:0{digits}}"


def _gate_text(gate: Gate, lowering: Lowering) -> str:
    return "\n".join(map(row_of, lowering.instructions(gate)))


def write(circuit: Circuit, comments: Iterable[str] = (), among: Comments | None = None) -> str:
    lowering = Lowering(circuit)
    between = {at: [f"# {each}" for each in notes] for at, notes in (among or {}).items()}
    for at, tags in lowering.tags().items():
        between.setdefault(at, []).extend(map(row_of, tags))
    body = body_rows(circuit.gates, lambda gate: _gate_text(gate, lowering), between, "")
    top = [*(f"# {comment}" for comment in comments), *map(row_of, lowering.header())]
    return "\n".join([*top, *filter(None, body), ""])


WRITER = Writer(
    write,
    lambda gate, circuit: _gate_text(gate, Lowering(circuit)),
    lambda circuit: [*map(spelled, operands_of(circuit))],
    is_exact=is_exact,
    negations=(),
    spells=spells,
)
