"""Lines that only one side has and that are not declared garbage. They should end as they began.

One that does not is a forgotten uncompute: it stays entangled with the result. In OpenQASM that is
a difference, as it is for any circuit with quantum gates. The other formats can declare garbage,
and their authors often do not bother, so there it is a warning.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from typing import TYPE_CHECKING

from revcheck.base.budget import Budget
from revcheck.base.problems import Problem, listed
from revcheck.engines import decide
from revcheck.miter.question import ONE, ZERO, Question, Side, sourced
from revcheck.model.circuit import directive_problem
from revcheck.model.wording import assignments
from revcheck.simulate.boolean import Lines

if TYPE_CHECKING:
    from revcheck.checking.pairing import Pairing

SECONDS = 5.0


def _idle_twin(side: Side, lines: Sequence[int], moved: bool) -> Side:
    """What the lines should end as. If data has `moved`, it leaves a 0 where it came from."""
    sources = (side.sources[line] for line in lines)
    ends = tuple(ZERO if moved and source != ONE else source for source in sources)
    return Side((), ends, tuple(range(len(lines))))


def with_surplus(question: Question, lines: Sequence[int]) -> Question:
    """The reference circuit gets an idle partner for each of these lines of the circuit."""
    circuit, reference = question.sides
    added = range(len(reference.sources), len(reference.sources) + len(lines))
    sources = reference.sources + _idle_twin(circuit, lines, True).sources
    return replace(
        question,
        circuit=replace(circuit, outputs=(*circuit.outputs, *lines)),
        reference=replace(reference, sources=sources, outputs=(*reference.outputs, *added)),
    )


def needs_a_look(pairing: Pairing) -> bool:
    """Whether `dirty_lines` has anything to do after a proof."""
    question = pairing.question
    covered = not question.is_classical and isinstance(question.reference, Side)
    return bool(_unchecked(pairing)) and not question.partial and not covered


def _unchecked(pairing: Pairing) -> list[int]:
    """A line that the contract speaks of is meant to change, or is checked there."""
    contract = pairing.question.contract
    side = pairing.question.circuit
    seen = {*side.outputs, *side.zeros, *(contract.reads if contract else ())}
    return [line for line in pairing.matching.surplus if line not in seen]


def dirty_lines(pairing: Pairing, budget: Budget) -> Problem | None:
    """A warning, unless the surplus lines that the check left out are proved clean."""
    from revcheck.checking.replay import counterexample

    circuit, question, lines = pairing.circuit, pairing.question, _unchecked(pairing)
    side = replace(question.circuit, outputs=tuple(lines), garbage=(), zeros=())
    contract = question.contract and replace(question.contract, claims=(), phase=None)
    twin = _idle_twin(side, lines, False)
    outcome = decide(Question(question.variables, side, twin, None, contract, True), "auto", budget)
    if outcome.verdict == "equivalent":
        return None
    cause = "could not be shown to end as they began"
    if outcome.witness is not None:
        inputs = counterexample(pairing, outcome.witness, {}, {}).numbers["inputs"]
        cause = f"do not end as they began on the input {assignments(inputs)}"
        if question.is_classical:
            start = sourced(side.sources, outcome.witness, 1)
            end = Lines(start, 1).after(side.gates)
            lines = [line for line in lines if end.value(line) != start[line]] or lines
    message = (
        f"lines that the reference lacks {cause}: {listed([circuit.lines[at] for at in lines])}; "
        "uncompute them, or declare them as garbage"
    )
    return directive_problem(circuit, "garbage", "warning", "dirty-ancilla", message)
