"""Contracts: what a circuit must compute, said in comments, in flags or in a file.

`syntax` parses an expression, `lowering` turns it into terms, `clauses` does so for annotations,
`compiler` makes the contract that engines take, and `violations` says in numbers why it failed.
This module imports none of them, since most checks have no contract.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

from revcheck.base.problems import Problem, Severity, nearest
from revcheck.model.annotations import ANNOTATIONS, problem_on
from revcheck.model.circuit import Annotation, Circuit

_SHORT = ("let", "phase")
"""Many an unrelated word, such as `set` or `base`, is somewhat like these."""


def unknown_annotations(circuit: Circuit) -> tuple[Problem, ...]:
    """A likely typo is an error, as it would switch a check off. `@author` is only a warning."""
    problems = []
    for note in circuit.annotations:
        if note.name in ANNOTATIONS:
            continue
        guess = nearest(note.name, ANNOTATIONS, likeness=0.65)
        guess = nearest(note.name, _SHORT, likeness=0.75) if guess in _SHORT else guess
        severity: Severity = "error" if guess else "warning"
        known = ", ".join("@" + name for name in ANNOTATIONS)
        hint = f"did you mean '@{guess}'?" if guess else f"it is ignored (known: {known})"
        message = f"'@{note.name[:60]}' is not an annotation; {hint}"
        problem = problem_on(circuit, note, severity, "unknown-annotation", message)
        problems.append(
            replace(problem, column=max(1, note.column - len(note.name) - bool(note.text)))
        )
    return tuple(problems)


def annotated(circuit: Circuit, outside: Sequence[Annotation]) -> Circuit:
    """With these annotations after its own, in the place of any that came from outside before."""
    if not outside:
        return circuit
    own = (note for note in circuit.annotations if not note.path)
    return replace(circuit, annotations=(*own, *outside))
