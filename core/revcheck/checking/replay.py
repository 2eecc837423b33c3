"""Runs an engine's witness through the original circuits, before anyone sees it."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import TYPE_CHECKING, NamedTuple

from revcheck.base.problems import Code, Problem, listed, quoted
from revcheck.checking.location import suspect_row
from revcheck.checking.pairing import Pairing
from revcheck.miter.evaluation import Values, compare, expected_values, values_of
from revcheck.miter.outcomes import Outcome
from revcheck.miter.question import sourced
from revcheck.model.annotations import problem_on
from revcheck.model.buses import as_numbers
from revcheck.model.circuit import Circuit
from revcheck.model.result import Counterexample
from revcheck.model.wording import assignments, difference_message
from revcheck.simulate.boolean import quarter_value

if TYPE_CHECKING:
    from revcheck.contracts.violations import Violation


class Shown(NamedTuple):
    counterexample: Counterexample
    problems: tuple[Problem, ...]
    """The difference on its likeliest row, and each violated annotation on its own."""


def replay(pairing: Pairing, outcome: Outcome, row: int | None = None) -> Shown | None:
    """What the outcome's witness shows, or None if it shows nothing wrong."""
    if outcome.definition:
        return _in_definition(pairing.definition(outcome.definition), outcome)
    question, witness = pairing.question, outcome.witness
    if witness is None or len(witness) != question.variables or not set(witness) <= {0, 1}:
        return None
    if question.is_symbolic:
        from revcheck.checking import symbolic_replay

        there = symbolic_replay.at_its_angles(pairing, outcome)
        shown = there and replay(there, outcome, row)
        return shown and Shown(*symbolic_replay.with_angles(*shown, outcome))
    if question.deferred:
        from revcheck.checking.dynamic import unitary_pairing

        return replay(unitary_pairing(pairing), outcome, row)
    if question.is_measured:
        return _measured(pairing, outcome, row)
    if question.is_boolean:
        return _classical(pairing, witness, row)
    shown = None
    if question.is_classical and not question.partial:
        shown = _classical(pairing, witness, row)
        if not outcome.quantum:
            return shown
    return shown or _quantum(pairing, outcome, row)


def _in_definition(pairing: Pairing, outcome: Outcome) -> Shown | None:
    if (shown := replay(pairing, outcome._replace(definition=()))) is None:
        return None
    (found, problems), where = shown, f"in {quoted(pairing.name)}"
    found = replace(found, definition=pairing.name, explanation=f"{where}, {found.explanation}")
    return Shown(found, tuple(replace(p, message=f"{where}, {p.message}") for p in problems))


def _classical(
    pairing: Pairing,
    witness: Sequence[int],
    row: int | None,
    ends: Sequence[Sequence[int]] = (),
    states: Mapping[int, Sequence[int]] | None = None,
) -> Shown | None:
    """If the run is known, `ends` has the lines of each side, and `states` those of the circuit."""
    question = pairing.question
    actual = Values(ends[0]) if ends else values_of(question.circuit, witness, 1)
    expected = expected_values(question, witness, 1, Values(ends[1]) if ends[1:] else None)
    failures = compare(question, witness, actual, expected, 1).failures
    outputs = len(question.circuit.outputs)

    claims = outputs + (len(question.contract.claims) if question.contract else 0)
    violated = _violated(pairing, witness, states) if any(failures[outputs:claims]) else None
    dirty = iter(failures[claims:])
    for number, side in enumerate(question.sides):
        if lines := [line for line in side.zeros if next(dirty)]:
            violated = joined(violated, dirty_ancillas(pairing, witness, number, lines, row))
    if not any(failures[:outputs]):
        return violated
    wanted = {
        line: quarter_value(expected.high, expected.low, at)
        for at, line in enumerate(question.circuit.outputs)
        if not expected.cares or expected.cares[at]
    }
    got = {line: quarter_value(actual.high, actual.low, line) for line in wanted}
    found = counterexample(pairing, witness, wanted, got)
    also = violated.problems if violated else ()
    return Shown(found, (_difference(pairing, found, row), *also))


def _measured(pairing: Pairing, outcome: Outcome, row: int | None) -> Shown | None:
    from revcheck.checking import measured_replay

    if (witness := outcome.witness) is None or not (
        seen := measured_replay.observe(pairing, outcome)
    ):
        return None
    pairing, kind = pairing._replace(question=seen.question), seen.fault.kind
    rows = tuple(measured_replay.row_of(pairing.circuit, at) + 1 for at in seen.chosen[0])
    if kind == "values":
        states = measured_replay.states(pairing, witness, seen)
        shown = _classical(pairing, witness, row, seen.fault.ends, states)
        return shown and Shown(replace(shown.counterexample, outcomes=rows), shown.problems)
    found, base = (counterexample(pairing, each, {}, {}) for each in (witness, seen.base))
    cause = measured_replay.explanation(pairing, seen, assignments(base.numbers["inputs"]))
    relative = kind == "sign" and found != base
    found = replace(
        found, explanation=cause, outcomes=rows, states=(found.inputs, base.inputs) * relative
    )
    row = measured_replay.suspect(pairing, witness, seen, found) if row is None else row
    if pairing.reference and "sign" not in kind:
        return Shown(found, (_difference(pairing, found, row),))
    code: Code = "wrong-sign" if "sign" in kind else "contract-violated"
    message = f"{assignments(found.numbers['inputs'])}: {cause}"
    return Shown(found, (Problem(pairing.circuit.path, row + 1, 1, "error", code, message),))


def _quantum(pairing: Pairing, outcome: Outcome, row: int | None) -> Shown | None:
    from revcheck.checking import quantum_replay
    from revcheck.engines.quantum.parts import is_about_ancillas

    lines = pairing.circuit.lines
    shown: list[Shown | None] = []
    for seen in quantum_replay.observe(pairing.question, outcome):
        if is_about_ancillas(seen.part):
            assert seen.outcome is not None
            own = seen.part.circuit
            number = int(own.sources is not pairing.question.circuit.sources)
            dirty = [line for line in own.outputs if seen.outcome >> line & 1]
            shown.append(dirty_ancillas(pairing, seen.witness, number, dirty, row))
            continue
        if seen.part.reference is None:
            known = dict([quantum_replay.result_of(seen)])
            shown.append(_violated(pairing, seen.witness, known, quantum_replay.how_often(seen)))
            continue
        values = quantum_replay.values(seen, len(lines))
        found = counterexample(pairing, seen.witness, *values)
        other = counterexample(pairing, seen.witness if seen.other is None else seen.other, {}, {})
        words, ports = assignments(other.numbers["inputs"]), pairing.circuit.ports
        # The results of a dynamic circuit go by their bits, whichever line has them.
        names = ports.outputs if ports.layout and ports.layout.results else lines
        found = replace(
            found,
            states=() if seen.other is None else (found.inputs, other.inputs),
            explanation=quantum_replay.explanation(seen, values, names, words, outcome.prepared),
            superposed=bool(outcome.prepared),
            distance=seen.distance if outcome.tolerance else None,
        )
        shown.append(Shown(found, (_difference(pairing, found, row),)))
    return joined(*shown)


def joined(*shown: Shown | None) -> Shown | None:
    """The first counterexample, with the problems of all."""
    first = next(filter(None, shown), None)
    problems = dict.fromkeys(problem for each in shown if each for problem in each.problems)
    return first and first._replace(problems=tuple(problems))


def dirty_ancillas(
    pairing: Pairing, witness: Sequence[int], side: int, lines: Sequence[int], row: int | None
) -> Shown:
    """For lines of the circuit or, if `side` is 1, of the reference, which do not end at 0."""
    circuit = pairing.circuit
    owner = pairing.reference if side else circuit
    assert isinstance(owner, Circuit)
    names = listed([owner.lines[line] for line in lines])
    cause = f"ancilla {names} does" if len(lines) == 1 else f"ancillas {names} do"
    cause = f"{'in the reference, ' * side}{cause} not end at 0"
    own = () if side else lines
    found = counterexample(pairing, witness, dict.fromkeys(own, 0), dict.fromkeys(own, 1))
    if row is None:
        row = circuit.directives.get("variables", 0) if side else suspect_row(pairing, found)
    message = f"{assignments(found.numbers['inputs'])}: {cause}"
    problem = Problem(circuit.path, row + 1, 1, "error", "dirty-ancilla", message)
    return Shown(replace(found, explanation=cause), (problem,))


def _difference(pairing: Pairing, found: Counterexample, row: int | None) -> Problem:
    assert pairing.reference is not None
    message = difference_message(found, pairing.reference.path)
    row = suspect_row(pairing, found) if row is None else row
    return Problem(pairing.circuit.path, row + 1, 1, "error", "not-equivalent", message)


def _violated(
    pairing: Pairing,
    witness: Sequence[int],
    known: Mapping[int, Sequence[int]] | None = None,
    odds: str = "",
) -> Shown | None:
    from revcheck.contracts.violations import find_violations

    circuit = pairing.circuit
    start = sourced(pairing.question.circuit.sources, witness, 1)
    violations = find_violations(circuit, start, known, pairing.inner)
    if not violations:
        return None
    # An assertion speaks of the lines on the way, and not of how they end.
    first, finals = (
        violations[0],
        [v for v in violations if v.note.name != "assert" and not v.local],
    )
    expected = {line: bit for each in finals for line, bit in each.expected.items()}
    actual = {line: bit for each in finals for line, bit in each.actual.items()}
    found = counterexample(pairing, witness, expected, actual)
    inputs = assignments(found.numbers["inputs"])
    problems = tuple(_problem(circuit, each, inputs, odds) for each in violations)
    return Shown(replace(found, explanation=_cause(first) + odds), problems)


def _cause(violation: Violation) -> str:
    if (local := violation.local) is None:
        return violation.message
    return f"a call does not give {quoted(local.origin[0])} what it requires: {violation.message}"


def _problem(circuit: Circuit, violation: Violation, inputs: str, odds: str) -> Problem:
    code: Code = "dirty-ancilla" if violation.note.name == "clean" else "contract-violated"
    message = f"{inputs}: {_cause(violation)}{odds}"
    if violation.local:
        _, path, row = violation.local.origin
        return Problem(path, row + 1, 1, "error", code, message)
    return problem_on(circuit, violation.note, "error", code, message)


def counterexample(
    pairing: Pairing,
    witness: Sequence[int],
    expected: Mapping[int, int | str],
    actual: Mapping[int, int | str],
) -> Counterexample:
    """Puts names to values that are given by line of the circuit."""
    lines, ports = pairing.circuit.lines, pairing.circuit.ports
    inputs = {line: bit for (line, _), bit in zip(pairing.matching.inputs, witness, strict=True)}
    inputs |= {each.line: each.bit for each in pairing.matching.fixed}
    return Counterexample(
        {lines[line]: inputs[line] for line in sorted(inputs)},
        {lines[line]: expected[line] for line in sorted(expected)},
        {lines[line]: actual[line] for line in sorted(actual)},
        {
            "inputs": as_numbers(inputs, ports.inputs, ports.input_buses, lines),
            "expected": as_numbers(expected, ports.outputs, ports.output_buses, lines),
            "actual": as_numbers(actual, ports.outputs, ports.output_buses, lines),
        },
    )
