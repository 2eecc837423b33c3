"""Compiles annotations into the contract of a question."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

from revcheck.base.pacing import paced
from revcheck.base.problems import InputError
from revcheck.contracts.clauses import Clause, ClauseReader
from revcheck.contracts.names import START, Local
from revcheck.miter.formulas import Contract, Term
from revcheck.miter.formulas.bounds import required_ranges
from revcheck.miter.formulas.builder import Terms
from revcheck.miter.formulas.terms import cone
from revcheck.miter.question import ZERO, Side, sources_of
from revcheck.model.annotations import CLAIMS, problem_on
from revcheck.model.circuit import Annotation, Circuit
from revcheck.model.gates import Gate, toffoli
from revcheck.model.packed import joined


class Compiled(NamedTuple):
    side: Side
    """With a tap for each line that is read midway."""
    contract: Contract
    """It has a claim for each `@ensures`, `@assert` and `@clean`, and then for each `Local`."""


def contract_for(
    circuit: Circuit,
    side: Side | None = None,
    annotations: Sequence[Annotation] | None = None,
    inner: Sequence[Local] = (),
) -> Compiled:
    """Raises `InputError` if the annotations, by default the circuit's, make no sense.

    `side` has the circuit's gates and lines. By default, its free lines are the variables.
    `@ancilla` is a matter of ports, and is left to `ancillas.with_ancillas`.
    """
    ports = circuit.ports
    side = side or Side(circuit.gates, sources_of(ports.starts, ports.free), ())
    notes = circuit.annotations if annotations is None else annotations
    reader = ClauseReader(circuit, notes)
    clauses = reader.clauses(("requires", "phase", *CLAIMS))
    roots = [
        reader.terms.all(each.term for each in clauses if each.note.name == "requires"),
        _phase(circuit, [each for each in clauses if each.note.name == "phase"]),
        *(each.term for each in clauses if each.note.name in CLAIMS),
        *(each.term for each in reader.local_clauses(inner)),
    ]
    terms, (requires, phase, *claims) = _wired(reader.terms.terms, roots, side.sources)
    if requires is not None and terms[requires].op == "constant" and terms[requires].data:
        requires = None
    claimed = tuple(claim for claim in claims if claim is not None)
    return _tapped(side, Contract(terms, requires, claimed, phase))


def fixed_variables(contract: Contract) -> dict[int, int]:
    """The variables that have one value on all inputs that `@requires` allows, as far as its
    comparisons show at a glance: all of `x` for `x == 5`, and its top bits for `x < 16`."""
    fixed = {}
    for at, (low, high) in required_ranges(contract.terms, contract.requires).items():
        if contract.terms[at].op == "inputs":
            for place, source in enumerate(contract.terms[at].data):
                if source >= 0 and low >> place == high >> place:
                    fixed[source] = low >> place & 1
    return fixed


def _wired(
    old: Sequence[Term], roots: Sequence[int | None], sources: Sequence[int]
) -> tuple[tuple[Term, ...], list[int | None]]:
    """With sources for the inputs, and `position * width + line` for each other line."""
    terms, moved = Terms(), dict[int, int]()
    for at in paced(cone(old, roots)):
        op, operands, data = old[at]
        if op == "lines" and data[0][0] == START:
            op, data = "inputs", tuple(sources[line] for _, line in data)
        elif op == "lines":
            data = tuple(position * len(sources) + line for position, line in data)
        moved[at] = terms.add(op, *map(moved.__getitem__, operands), data=data)
    kept, numbers = terms.kept(moved[at] for at in roots if at is not None)
    return kept, [None if at is None else numbers[moved[at]] for at in roots]


def _phase(circuit: Circuit, clauses: list[Clause]) -> int | None:
    for clause in clauses:
        if clause.term != clauses[0].term:
            message = "@phase: another @phase says something else; keep one, or join them with ^"
            raise InputError(problem_on(circuit, clause.note, "error", "syntax", message))
    return clauses[0].term if clauses else None


def _tapped(side: Side, contract: Contract) -> Compiled:
    """Taps the lines that are read midway. So far, each is `position * width + line`."""
    end, width = len(side.gates), len(side.sources)
    places = sorted({at for term in contract.terms if term.op == "lines" for at in term.data})
    copies = {at: width + copy for copy, at in enumerate(p for p in places if p < end * width)}
    contract = replace(contract, reads=tuple(places)).reading(lambda p: copies.get(p, p % width))
    if not copies:
        return Compiled(side, contract)
    parts: list[Sequence[Gate]] = []
    taps, done = list[int](), 0
    for place, copy in copies.items():
        position, line = divmod(place, width)
        parts += [side.gates[done:position], (toffoli((line,), copy),)]
        taps.append(position + len(taps))
        done = position
    gates = joined([*parts, side.gates[done:]])
    side = replace(side, gates=gates, sources=side.sources + (ZERO,) * len(taps))
    return Compiled(side, replace(contract, taps=tuple(taps)))
