"""Replays a difference at the values of the parameters that it was found for."""

from __future__ import annotations

import math
from dataclasses import replace

from revcheck.base.problems import Problem, listed
from revcheck.checking.pairing import Pairing
from revcheck.engines.symbolic.deciding import instantiated
from revcheck.miter.outcomes import Outcome
from revcheck.model.circuit import Circuit
from revcheck.model.result import Counterexample
from revcheck.model.symbols import with_values


def at_its_angles(pairing: Pairing, outcome: Outcome) -> Pairing | None:
    """None if one is missing, as in the outcome of an earlier version."""
    values, circuit, reference = dict(outcome.angles), pairing.circuit, pairing.reference
    try:
        circuit = replace(circuit, gates=with_values(circuit.gates, values))
        if isinstance(reference, Circuit):
            reference = replace(reference, gates=with_values(reference.gates, values))
        question = instantiated(pairing.question, values)
    except KeyError:
        return None
    return pairing._replace(circuit=circuit, reference=reference, question=question)


def with_angles(
    found: Counterexample, problems: tuple[Problem, ...], outcome: Outcome
) -> tuple[Counterexample, tuple[Problem, ...]]:
    angles = {name: value * math.pi ** (1 - power) for (name, power), value in outcome.angles}
    words = f"at {listed([f'{name}={value:.6g}' for name, value in angles.items()])}"
    explanation = ", ".join(filter(None, (found.explanation, words)))
    problems = tuple(replace(each, message=f"{each.message}\n{words}") for each in problems)
    return replace(found, angles=angles, explanation=explanation), problems
