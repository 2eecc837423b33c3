"""A circuit with what it is checked against, and the question that this asks."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

from revcheck.circuit import Circuit, directive_problem
from revcheck.miter.matching import Matching, match
from revcheck.miter.question import ONE, ZERO, Lookup, Question, Side
from revcheck.problems import InputError, Problem, errors
from revcheck.table import Table


class Options(NamedTuple):
    engine: str = "auto"
    match: str = "auto"
    care: Table | None = None
    partial: bool = False


class Pairing(NamedTuple):
    circuit: Circuit
    reference: Circuit | Table | None
    options: Options
    matching: Matching
    """Variable `i` of the question is line `matching.inputs[i][0]` of the circuit."""
    question: Question
    problems: tuple[Problem, ...]
    """Warnings about the files and their ports."""


def pair(
    circuit: Circuit,
    reference: Circuit | Table | None,
    options: Options | None = None,
    matching: Matching | None = None,
) -> Pairing:
    """Raises `InputError`, with every problem so far, if there is no question to ask."""
    options = options or Options()
    files = (circuit, reference, options.care)
    problems = tuple(dict.fromkeys(p for file in files if file for p in file.problems))
    if errors(problems):
        raise InputError(*problems)
    try:
        if reference is None:
            message = "nothing to check against; add a comment such as '# @reference spec.pla'"
            place = (circuit.path, circuit.directives, "variables")
            raise InputError(directive_problem(*place, "error", "bad-reference", message))
        matching = matching or match(circuit, reference, options.match)
        question = _question(circuit, reference, options, matching)
    except InputError as error:
        raise InputError(*problems, *error.problems) from None
    problems = tuple(dict.fromkeys(problems + matching.problems))
    return Pairing(circuit, reference, options, matching, question, problems)


def _question(
    circuit: Circuit, reference: Circuit | Table, options: Options, matching: Matching
) -> Question:
    inputs, outputs = matching.inputs, matching.outputs
    mine = Side(
        circuit.gates,
        _sources(matching.constants, [line for line, _ in inputs]),
        tuple(line for line, _ in outputs),
    )
    sources = _sources(reference.ports.starts, [place for _, place in inputs])
    places = tuple(place for _, place in outputs)
    theirs = (
        Side(reference.gates, sources, places)
        if isinstance(reference, Circuit)
        else Lookup(reference.cover, sources, places)
    )
    return Question(len(inputs), mine, theirs, partial=options.partial)


def _sources(constants: Sequence[int | None], free: Sequence[int]) -> tuple[int, ...]:
    sources = [ONE if value else ZERO for value in constants]
    for variable, line in enumerate(free):
        sources[line] = variable
    return tuple(sources)
