"""Likely mistakes in a circuit that reads without error, each with a quick fix where there is one.

What the readers notice themselves (a wrong count, an undeclared line) is in `Circuit.problems`.
"""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import replace

from revcheck.base.problems import InputError, Problem, errors
from revcheck.checking.contract_sources import with_contract_file
from revcheck.checking.pairing import Options, Pairing
from revcheck.contracts import unknown_annotations
from revcheck.ide.lints.dead_gates import dead_gates
from revcheck.ide.lints.masks import mask_problems
from revcheck.ide.lints.pasted import with_look_alikes
from revcheck.ide.lints.port_order import relabel, relabelling
from revcheck.model.annotations import CONTRACT
from revcheck.model.circuit import Circuit

__all__ = ["lint", "relabelling", "with_fixes"]


def lint(circuit: Circuit, rows: Sequence[str], compiled: bool = False) -> tuple[Problem, ...]:
    """`rows` is the text that `circuit` was read from. It needs no reference and no solver.

    `compiled` says that a check has read the contract, and has reported its errors.
    """
    found = unknown_annotations(circuit)
    if errors(circuit.problems):
        return found
    masks = mask_problems(circuit, rows)
    unread = () if compiled else _contract_errors(circuit)
    wrong = (with_look_alikes(each, rows) if each.file == circuit.path else each for each in unread)
    return (*found, *wrong, *masks, *dead_gates(circuit, rows))


def with_fixes(
    problems: Iterable[Problem], circuit: Circuit, rows: Sequence[str], pairing: Pairing | None
) -> tuple[Problem, ...]:
    """A result's problems, with quick fixes on those about this circuit's masks and ports."""

    def fixed(problem: Problem) -> Problem:
        if problem.file != circuit.path or problem.fix:
            return problem
        if problem.code == "port-order" and pairing is not None:
            return replace(problem, fix=relabel(pairing, rows))
        if problem.code == "garbage-mismatch":
            twins = (p for p in mask_problems(circuit, rows) if replace(p, fix=None) == problem)
            return next(twins, problem)
        return with_look_alikes(problem, rows)

    return tuple(map(fixed, problems))


def _contract_errors(circuit: Circuit) -> tuple[Problem, ...]:
    try:
        own = unknown_annotations(circuit)
        circuit, _ = with_contract_file(circuit, Options())
        if typos := [each for each in errors(unknown_annotations(circuit)) if each not in own]:
            return tuple(typos)
        if any(note.name in CONTRACT for note in circuit.annotations):
            from revcheck.contracts.clauses import read_clauses

            read_clauses(circuit)
    except InputError as error:
        return error.problems
    return ()
