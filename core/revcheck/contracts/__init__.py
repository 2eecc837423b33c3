"""Contracts: what a circuit must compute, said in comments.

`syntax` parses an expression, `clauses` binds its names to lines, `compiler` turns it into the
Boolean steps that engines take, and `violations` says in numbers why it failed. This module
imports none of them, since most checks have no contract.
"""

from __future__ import annotations

from revcheck.base.problems import Problem, Severity, nearest
from revcheck.model.annotations import ANNOTATIONS
from revcheck.model.circuit import Circuit


def unknown_annotations(circuit: Circuit) -> tuple[Problem, ...]:
    """A likely typo is an error, as it would switch a check off. `@author` is only a warning."""
    problems = []
    for note in circuit.annotations:
        if note.name in ANNOTATIONS:
            continue
        guess = nearest(note.name, ANNOTATIONS, likeness=0.65)
        severity: Severity = "error" if guess else "warning"
        known = ", ".join("@" + name for name in ANNOTATIONS)
        hint = f"did you mean '@{guess}'?" if guess else f"it is ignored (known: {known})"
        message = f"'@{note.name[:60]}' is not an annotation; {hint}"
        column = max(1, note.column - len(note.name) - bool(note.text))
        problems.append(
            Problem(circuit.path, note.row + 1, column, severity, "unknown-annotation", message)
        )
    return tuple(problems)
