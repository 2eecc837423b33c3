"""After a difference: do the sides agree once their work qubits start at 0?

OpenQASM cannot say that a qubit is an ancilla. Which ones are is a guess, and counts once proved.
"""

from __future__ import annotations

import re
import shlex
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import replace

from revcheck.base.budget import Budget
from revcheck.base.problems import Edit, InputError, Problem, QuickFix, listed
from revcheck.checking.pairing import Pairing
from revcheck.checking.wiring import pair
from revcheck.engines import decide
from revcheck.formats import format_of
from revcheck.miter.wider_devices import idle_lines, leaves_constants_open
from revcheck.model.circuit import Annotation, Circuit, directive_problem
from revcheck.project.contract_files import outside

_WORK = re.compile(r"anc|aux|help|work|scratch|te?mp", re.IGNORECASE)


def hint(pairing: Pairing, budget: Budget) -> Problem | None:
    """A warning that names the ancillas under which the sides are equivalent."""
    circuit, reference, options = pairing.circuit, pairing.reference, pairing.options
    if not isinstance(reference, Circuit) or not pairing.question.variables:
        return None
    for mine, theirs in _guesses(pairing, reference):
        names = [*dict.fromkeys(mine + theirs)]
        given = options.contract.given + outside({"ancilla": names}).given
        flagged = options._replace(contract=options.contract._replace(given=given))
        try:
            other = pair(circuit, reference, flagged)
        except InputError:
            continue
        if not _holds(other, budget):
            continue
        flags = " ".join(f"--ancilla {shlex.quote(name)}" for name in names)
        flags = f"ancillas={' '.join(names)!r}" if circuit.path.startswith("<") else flags
        message = f"the two agree if these qubits start at 0, and end there: {listed(names)}; "
        message += f"accept this with {flags}"
        if fix := _as_comment(pairing, mine, other, budget):
            message += f" or the comment '{fix.edits[0].text.strip()}'"
        problem = directive_problem(circuit, "variables", "warning", "weaker-check", message)
        return replace(problem, fix=fix)
    return None


def borrowed(pairing: Pairing) -> list[tuple[int, int]]:
    """The matched inputs that the reference leaves alone and the circuit does not."""
    assert isinstance(pairing.reference, Circuit)
    if not (theirs := idle_lines(pairing.reference, measured_too=True)):
        return []
    mine = idle_lines(pairing.circuit, measured_too=True)
    return [
        (at, place) for at, place in pairing.matching.inputs if place in theirs and at not in mine
    ]


def _guesses(pairing: Pairing, reference: Circuit) -> Iterator[tuple[list[str], list[str]]]:
    """Names for each side. Any two adders agree if an addend is 0, so not every register is tried:
    only those that one side lacks or leaves idle, and those that are named as work space."""
    sides = (pairing.circuit, reference)
    if not any(map(leaves_constants_open, sides)):
        return
    from revcheck.contracts.syntax import grouped

    mine, theirs = ([side.ports.inputs[at] for at in side.ports.free] for side in sides)
    shared, lent = set(mine) & set(theirs), borrowed(pairing)
    unshared = set(mine) ^ set(theirs) if shared else set()
    idle = {side.ports.inputs[at] for both in lent for side, at in zip(sides, both, strict=True)}
    work = {label for label in (*mine, *theirs) if _WORK.match(label)}
    tried: list[set[str]] = [set()]
    for labels in (work, idle, unshared, work | idle | unshared):
        if labels not in tried and not labels.issuperset(mine):
            tried.append(labels)
            first, second = (
                grouped([each for each in free if each in labels], side.ports.inputs)
                for free, side in zip((mine, theirs), sides, strict=True)
            )
            yield [*map(_unquoted, first)], [*map(_unquoted, second)]


def _unquoted(name: str) -> str:
    return re.sub(r'"(\w+\[\d+\])"', r"\1", name)


def _holds(pairing: Pairing, budget: Budget) -> bool:
    share = budget.at_most(budget.remaining * 0.6)
    return decide(pairing.question, "auto", share).verdict == "equivalent"


def _as_comment(
    pairing: Pairing, names: Sequence[str], proved: Pairing, budget: Budget
) -> QuickFix | None:
    """A comment speaks of the circuit only, so it need not do what the flags do."""
    circuit, text = pairing.circuit, " ".join(names)
    if not names or circuit.path.startswith("<") or format_of(circuit.path).binary:
        return None
    with suppress(InputError):
        notes = (Annotation("ancilla", text, 0, 0, 0), *circuit.annotations)
        other = pair(replace(circuit, annotations=notes), pairing.reference, pairing.options)
        if other.question == proved.question or _holds(other, budget):
            row = f"{format_of(circuit.path).comment} @ancilla {text}\n"
            return QuickFix(f"Add '@ancilla {text}'", (Edit(0, 0, 0, 0, row),))
    return None
