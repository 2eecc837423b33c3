"""Turns the inputs that `@requires` fixes into constants, which every engine makes use of."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import replace

from revcheck.miter.matching import Fixed, Matching
from revcheck.miter.question import ONE, ZERO, Lookup, Question, Side


def with_constants(
    question: Question, matching: Matching, bits: Mapping[int, int]
) -> tuple[Question, Matching]:
    """Without the variables that `bits` has. `question` has no contract yet."""
    free = [at for at in range(question.variables) if at not in bits]
    moved = {old: new for new, old in enumerate(free)}
    moved |= {at: ONE if bit else ZERO for at, bit in bits.items()}

    def sources(side: Side | Lookup) -> tuple[int, ...]:
        return tuple(moved.get(source, source) for source in side.sources)

    circuit, reference, care = question.circuit, question.reference, question.care
    if isinstance(reference, Side):
        reference = replace(reference, sources=sources(reference))
    elif reference is not None:
        reference = reference._replace(sources=sources(reference))
    question = replace(
        question,
        variables=len(free),
        circuit=replace(circuit, sources=sources(circuit)),
        reference=reference,
        care=care and care._replace(sources=sources(care)),
    )
    fixed = tuple(Fixed(at, *matching.inputs[at], bits[at]) for at in sorted(bits))
    values = {each.line: each.bit for each in fixed}
    constants = tuple(values.get(line, own) for line, own in enumerate(matching.constants))
    inputs = tuple(matching.inputs[at] for at in free)
    return question, matching._replace(inputs=inputs, constants=constants, fixed=fixed)
