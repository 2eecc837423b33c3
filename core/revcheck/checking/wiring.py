"""Wires a circuit, its reference and its contract into one question."""

from __future__ import annotations

import os
from collections.abc import Sequence
from dataclasses import replace
from typing import TYPE_CHECKING

from revcheck.base.problems import Code, InputError, errors
from revcheck.checking import comparison, coverage, surplus
from revcheck.checking.pairing import Options, Pairing, unpaired
from revcheck.contracts import annotated, unknown_annotations
from revcheck.formats import format_of
from revcheck.miter.matching import Matching, all_zero, match
from revcheck.miter.question import Lookup, Question, Side, sources_of
from revcheck.model.annotations import (
    CONTRACT,
    definitions_with_contracts,
    has_ancillas,
    has_contract,
)
from revcheck.model.buses import find_buses
from revcheck.model.circuit import Circuit, directive_problem
from revcheck.model.table import Cover, Table

if TYPE_CHECKING:
    from revcheck.checking.definitions import Definitions
    from revcheck.checking.side_questions import Decider
    from revcheck.contracts.names import Local


def pair(
    circuit: Circuit,
    reference: Circuit | Table | None,
    options: Options | None = None,
    matching: Matching | None = None,
    solver: Decider | None = None,
) -> Pairing:
    """Raises `InputError`, with every problem so far, if there is no question to ask.

    `solver` finds out whether any input satisfies `@requires`; by default, in this process.
    """
    options = options or Options()
    found = (
        problem for file in (circuit, reference, options.care) if file for problem in file.problems
    )
    circuit = annotated(circuit, options.contract.annotations)
    problems = (*dict.fromkeys(found), *options.contract.problems, *unknown_annotations(circuit))
    if errors(problems):
        raise InputError(*problems)
    try:
        problems += coverage.reference_contract(circuit, reference)
        options = comparison.with_annotations(options, circuit)
        circuit, reference = with_ancillas(circuit, reference, options)
        matching = matching and matching.unfixed
        views = None
        if options.partial or any(side and side.ports.layout for side in (circuit, reference)):
            from revcheck.checking.dynamic import as_distributions

            if views := as_distributions(circuit, reference, options.partial):
                (circuit, reference), options = views, options._replace(partial=True)
        if special := reference and _may_be_netlist(circuit, reference):
            from revcheck.checking import netlists

            assert reference is not None
            reference, matching = netlists.paired(circuit, reference, options, matching)
        if matching is None and reference:
            matching = match(circuit, reference, options.match, options.from_zero)
        elif matching is None:
            matching = _alone(circuit, options.from_zero)
        care = None
        if options.care is not None:
            matching, care = _care(circuit, reference, options.care, matching)
        question = _question(circuit, reference, options, matching, care)
        if views:
            question = replace(question, deferred=True)
        if not options.partial and care is None:
            question = _with_surplus(circuit, reference, matching, question)
        called = _definitions(circuit, options, solver)
        inner, problems = (
            called.inner if called else (),
            problems + (called.problems if called else ()),
        )
        if inner or any(note.name in CONTRACT for note in circuit.annotations):
            question, matching = _with_contract(circuit, question, matching, options, inner)
            coverage.require_an_input(circuit, question, solver)
            problems += tuple(coverage.idle_claims(circuit, question))
        question = called.added_to(question) if called else question
        if special:
            question = netlists.as_function(question, circuit, reference)
        counting = netlists.about_the_function(question, reference) if special else question
        coverage.require_an_entry(counting, (reference, options.care), solver)
    except InputError as error:
        raise InputError(*problems, *error.problems) from None
    problems = tuple(dict.fromkeys(problems + matching.problems))
    own = called.pairings if called else ()
    return Pairing(circuit, reference, options, matching, question, problems, own, inner)


def _definitions(circuit: Circuit, options: Options, solver: Decider | None) -> Definitions | None:
    if not definitions_with_contracts(circuit):
        return None
    from revcheck.checking.definitions import definitions_of

    own = Options(options.engine, tolerance=options.tolerance)
    return definitions_of(circuit, lambda body: pair(body, None, own, solver=solver))


def with_ancillas(
    circuit: Circuit, reference: Circuit | Table | None, options: Options
) -> tuple[Circuit, Circuit | Table | None]:
    """Both sides, with the lines of `@ancilla` out of their ports. Raises `InputError`."""
    circuit = annotated(circuit, options.contract.annotations)
    sides = [circuit, reference] if isinstance(reference, Circuit) else [circuit]
    if not any(map(has_ancillas, sides)):
        return circuit, reference
    from revcheck.contracts import ancillas

    shared = options.contract.given
    if sides[-1].path.startswith(circuit.path + "@"):  # An older version of the circuit.
        shared = circuit.annotations
    elif len({os.path.splitext(side.path)[0] for side in sides}) == 1:  # One file serves both.
        shared = options.contract.annotations
    sides = ancillas.with_ancillas(sides, [note for note in shared if note.name == "ancilla"])
    return sides[0], sides[1] if sides[1:] else reference


def _with_contract(
    circuit: Circuit,
    question: Question,
    matching: Matching,
    options: Options,
    inner: Sequence[Local],
) -> tuple[Question, Matching]:
    from revcheck.contracts.compiler import contract_for, fixed_variables

    side, contract = contract_for(circuit, question.circuit, inner=inner)
    # A search for the order of the ports needs all of them.
    if options.match != "search" and (bits := fixed_variables(contract)):
        from revcheck.checking.fixed_inputs import with_constants

        question, matching = with_constants(question, matching, bits)
        side, contract = contract_for(circuit, question.circuit, inner=inner)
    says_something = contract.claims or (contract.requires, contract.phase) != (None, None)
    return replace(question, circuit=side, contract=contract if says_something else None), matching


def _may_be_netlist(circuit: Circuit, reference: Circuit | Table) -> bool:
    """Whether a side is one, the circuit may be an oracle, or kickmix's buses meet a table."""
    is_wider = len(circuit.ports.free) >= len(reference.ports.free) + len(reference.ports.kept)
    if isinstance(reference, Circuit):
        return circuit.is_netlist or reference.is_netlist or is_wider
    return circuit.is_netlist or is_wider or format_of(circuit.path).strict_sign


def _with_surplus(
    circuit: Circuit, reference: Circuit | Table | None, matching: Matching, question: Question
) -> Question:
    if matching.surplus and format_of(circuit.path).strict_surplus:
        if isinstance(reference, Circuit) and not reference.is_netlist:
            question = surplus.with_surplus(question, matching.surplus)
        else:
            # A table does not list the inputs that pass through.
            lines = tuple(at for at in matching.surplus if matching.constants[at] == 0)
            question = replace(question, circuit=_clearing(question.circuit, lines))
    if matching.their_surplus and isinstance(question.reference, Side):
        theirs = _clearing(question.reference, matching.their_surplus)
        question = replace(question, reference=theirs)
    return question


def _clearing(side: Side, lines: tuple[int, ...]) -> Side:
    return replace(side, zeros=(*side.zeros, *lines))


def _alone(circuit: Circuit, from_zero: bool) -> Matching:
    if not has_contract(circuit):
        raise _unusable(circuit, "unpaired", unpaired(circuit.path))
    ports = all_zero(circuit.ports) if from_zero else circuit.ports
    return Matching(tuple((line, line) for line in ports.free), (), ports.starts, "label", "label")


def _question(
    circuit: Circuit,
    reference: Circuit | Table | None,
    options: Options,
    matching: Matching,
    care: Lookup | None,
) -> Question:
    inputs, outputs = matching.inputs, matching.outputs
    mine = _side(
        circuit,
        sources_of(matching.constants, [line for line, _ in inputs]),
        tuple(line for line, _ in outputs),
        tuple(line for line, _ in matching.garbage),
    )
    theirs: Side | Lookup | None = None
    if reference is not None:
        sources = sources_of(reference.ports.starts, [place for _, place in inputs])
        places = tuple(place for _, place in outputs)
        if isinstance(reference, Circuit):
            theirs = _side(reference, sources, places, tuple(at for _, at in matching.garbage))
        else:
            theirs = _as_asked(Lookup(reference.cover, sources, places), options)
    care = care and _as_asked(care, options)
    question = Question(len(inputs), mine, theirs, care, partial=options.partial)
    tolerance = comparison.tolerance_of(question, options, circuit, reference)
    return replace(question, tolerance=tolerance)


def _side(
    circuit: Circuit, sources: tuple[int, ...], outputs: tuple[int, ...], garbage: tuple[int, ...]
) -> Side:
    ports, strict = circuit.ports, format_of(circuit.path).strict_sign
    words = tuple(bus for bus in find_buses(ports.inputs, ports.input_buses).values() if bus[1:])
    return Side(circuit.gates, sources, outputs, garbage, ports.ancillas, ports.bits, strict, words)


def _as_asked(table: Lookup, options: Options) -> Lookup:
    if not options.unlisted_dont_care or not isinstance(table.cover, Cover):
        return table
    return table._replace(cover=table.cover._replace(unlisted="-"))


def _care(
    circuit: Circuit, reference: Circuit | Table | None, table: Table, matching: Matching
) -> tuple[Matching, Lookup]:
    """Wires a care table in, and drops the outputs that it has no column for.

    The table describes the reference, so it is matched to that, unless only the circuit shares
    its labels.
    """
    if reference is None:
        raise _unusable(circuit, "bad-reference", "a care table needs a reference to compare with")
    mine = replace(circuit, ports=circuit.ports._replace(constants=matching.constants))
    ways = []
    failure = None
    for end, side in ((1, reference), (0, mine)):
        try:
            if isinstance(side, Circuit):
                ways.append((end, match(side, table)))
        except InputError as error:
            failure = error.problems[0]
    if failure and not ways:
        message = failure.message.replace("the reference has", "the care table has")
        raise _unusable(table, "bad-reference", message)
    end, way = min(ways, key=lambda way: (way[1].inputs_by, way[1].outputs_by))

    variables = {pair[end]: variable for variable, pair in enumerate(matching.inputs)}
    columns = dict(way.outputs)
    twins = () if end else getattr(circuit, "twins", ())
    columns |= {twin: columns[line] for line, twin in twins if line in columns}
    outputs = tuple(pair for pair in matching.outputs if pair[end] in columns)
    if not outputs:
        raise _unusable(table, "bad-reference", "the care table has none of the compared outputs")
    read = ((variables[line], place) for line, place in way.inputs if line in variables)
    places = [place for _, place in sorted(read)]
    care = Lookup(
        table.cover,
        sources_of(table.ports.starts, places),
        tuple(columns[pair[end]] for pair in outputs),
    )
    return matching._replace(outputs=outputs), care


def _unusable(side: Circuit | Table, code: Code, message: str) -> InputError:
    return InputError(directive_problem(side, "variables", "error", code, message))
