"""What a check covers. A proof of nothing is refused, and what a proof leaves out is said."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import TYPE_CHECKING

from revcheck.base.limits import TOLERANCE
from revcheck.base.problems import InputError, Problem, listed
from revcheck.formats.annotations import on_one_row
from revcheck.miter.question import ONE, ZERO, Lookup, Question, Side
from revcheck.miter.wider_devices import idle_lines, leaves_constants_open
from revcheck.model.annotations import CLAIMS, definitions_with_contracts, problem_on
from revcheck.model.circuit import Annotation, Circuit, directive_problem
from revcheck.model.gates import distinct_gates
from revcheck.model.table import Table

if TYPE_CHECKING:
    from revcheck.checking.pairing import Pairing
    from revcheck.checking.side_questions import Decider

_PURPOSE = "so there is nothing to prove"


def require_an_input(circuit: Circuit, question: Question, solver: Decider | None) -> None:
    """Under a precondition that nothing satisfies, every circuit would be right."""
    contract = question.contract and question.contract.precondition()
    if contract is None:
        return
    from revcheck.miter.formulas import Term
    from revcheck.miter.formulas.sampling import allowed_patterns

    if allowed_patterns(contract, question.variables, count=1).width:
        return
    from revcheck.checking.side_questions import SATISFY_SECONDS, is_refutable

    # Just the inputs that it allows refute a claim that is always false.
    terms = (*contract.terms, Term("constant", data=0))
    empty = Side((), tuple(range(question.variables)), ())
    denial = replace(contract, terms=terms, claims=(len(terms) - 1,))
    try:
        if is_refutable(Question(question.variables, empty, None, contract=denial), solver):
            return
        message = "no input satisfies this"
    except TimeoutError:
        message = f"no input that satisfies this was found in {SATISFY_SECONDS} s"
    *earlier, note = (note for note in circuit.annotations if note.name == "requires")
    message = f"@requires: {message}{' and the other @requires' * bool(earlier)}, {_PURPOSE}"
    problem = problem_on(circuit, note, "error", "unsatisfiable", message)
    raise InputError(replace(problem, end_column=note.column + len(note.text.split("\n")[0]) + 1))


def require_an_entry(
    question: Question, tables: Sequence[Circuit | Table | None], solver: Decider | None
) -> None:
    """Raises `InputError` if no compared output is specified on any input that counts."""
    lookups = [each for each in (question.reference, question.care) if isinstance(each, Lookup)]
    if not any(each.cover.has_dont_cares for each in lookups):
        return
    from revcheck.checking.side_questions import SATISFY_SECONDS, is_refutable

    # A specified entry tells the constant 0 from the reference, or else the constant 1.
    width, count = len(question.circuit.sources), len(question.circuit.outputs)
    reference = question.reference
    if isinstance(reference, Side):
        reference = Side((), (ONE,), (0,) * count)
    contract = question.contract and question.contract.precondition()
    message = "this table specifies none of the compared outputs"
    message += " on the inputs that @requires allows" * bool(contract)
    try:
        for source in (ZERO, ONE):
            fixed = Side((), (source,) * width, (0,) * count)
            probe = Question(question.variables, fixed, reference, question.care, contract)
            if is_refutable(probe, solver):
                return
    except TimeoutError:
        message = f"no entry of this table that counts was found in {SATISFY_SECONDS} s"
    table = next(each for each in reversed(tables) if each)
    raise InputError(
        directive_problem(table, "variables", "error", "bad-reference", f"{message}, {_PURPOSE}")
    )


def reference_contract(circuit: Circuit, reference: Circuit | Table | None) -> tuple[Problem, ...]:
    """Only a reference's gates count. Raises `InputError` if it has a contract and nothing else."""
    own = {(note.name, note.text) for note in _with_inner(circuit)} if reference else set()
    notes = _with_inner(reference) if isinstance(reference, Circuit) else []
    claims = [n for n in notes if n.name in ("requires", "phase", *CLAIMS) and not n.path]
    unused = [note for note in claims if (note.name, note.text) not in own]
    if not isinstance(reference, Circuit) or not unused:
        return ()
    first = f"@{unused[0].name} on line {unused[0].row + 1}"
    if not reference.gates and any(note.name in CLAIMS for note in unused):
        message = (
            f"the reference has a contract ({first}) but no gates, and only its gates would be "
            "compared; copy the contract into this file, and check it without a reference"
        )
        raise InputError(directive_problem(circuit, "variables", "error", "bad-reference", message))
    message = (
        f"the reference's contract ({first}) has no effect on this check; "
        "check the reference itself, or copy the contract into this file"
    )
    return (directive_problem(circuit, "variables", "warning", "ignored-text", message),)


def _with_inner(circuit: Circuit) -> list[Annotation]:
    blocks = (each for each in definitions_with_contracts(circuit) if each.path == circuit.path)
    return [*circuit.annotations, *(note for block in blocks for note in block.annotations)]


def idle_claims(circuit: Circuit, question: Question) -> Iterator[Problem]:
    """Postconditions that every circuit keeps, such as `a == a`, or `a < 256` on eight bits."""
    notes = [note for note in circuit.annotations if note.name in CLAIMS]
    if (contract := question.contract) is None or not circuit.gates:
        return
    claims = [contract.terms[at] for at in contract.claims]
    idle = [term.op == "constant" and term.data != 0 for term in claims]
    if contract.is_light:
        from revcheck.miter.formulas.bit_blasting import compiled

        idle = [signal == 1 for signal in compiled(contract).claims]
    for note, holds in zip(notes, idle, strict=False):
        if holds and note.name == "ensures":
            message = "this holds whatever the gates do; is an old(…) missing?"
            yield problem_on(circuit, note, "warning", "always-true", message)


def _taken_constants(circuit: Circuit, starts: Sequence[int | None], side: str) -> Iterator[str]:
    own = circuit.ports.starts
    taken = [line for line, start in enumerate(starts) if start is not None and own[line] is None]
    idle = idle_lines(circuit) if taken and leaves_constants_open(circuit) else set()
    for value in (0, 1):
        if names := [circuit.lines[at] for at in taken if starts[at] == value and at not in idle]:
            yield f"{side}taken as ancillas that start at {value}: {listed(names)}"
    if names := [circuit.lines[line] for line in taken if line in idle]:
        yield f"{side}idle qubits were left out: {listed(names)}"


def tolerance_note(pairing: Pairing, tolerance: float) -> str:
    note = f"computed in floating point, within a tolerance of {tolerance:g}"
    is_derived = pairing.options.tolerance is None and tolerance > TOLERANCE
    return note + ", which the rounding of the decimal angles allows" * is_derived


def assumptions(pairing: Pairing) -> Iterator[str]:
    """The notes of a proof: what it took for granted, and which changed lines it did not see."""
    circuit, question = pairing.circuit, pairing.question
    starts = pairing.matching.unfixed.constants
    if names := [*dict.fromkeys(each.name for each in pairing.definitions)]:
        yield f"these definitions keep their own contracts: {listed(names)}"
    if note := pairing.options.contract.spec_note:
        yield note
    if files := pairing.options.contract.files:
        yield f"with the contract in {', '.join(files)}"
    for side, whose in ((circuit, ""), (pairing.reference, "in the reference, ")):
        notes = side.annotations if isinstance(side, Circuit) else ()
        if named := [on_one_row(note.text) for note in notes if note.name == "ancilla"]:
            yield f"{whose}ancillas, which start and end at 0: {'; '.join(named)[:200]}"
    if required := [on_one_row(n.text) for n in circuit.annotations if n.name == "requires"]:
        yield f"only for the inputs that @requires allows: {'; '.join(required)[:200]}"
    if pairing.options.from_zero:
        yield "only the run from the input of all zeros was compared"
    else:
        yield from _taken_constants(circuit, starts, "")
    if isinstance(reference := pairing.reference, Circuit) and not pairing.options.from_zero:
        fixed = set(reference.ports.free).difference(
            at for _, at in pairing.matching.unfixed.inputs
        )
        theirs = [0 if line in fixed else None for line in range(len(reference.lines))]
        yield from _taken_constants(reference, theirs, "in the reference, ")
    if isinstance(pairing.reference, Circuit) and pairing.reference.is_netlist:
        from revcheck.checking import netlists

        yield from netlists.assumptions(pairing)
    if question.is_measured and not question.deferred:
        from revcheck.engines.measured.rules import rules_of

        if not rules_of(question).bind(0):
            yield "the sign that an input gets was not checked"
    if question.deferred and isinstance(reference, Circuit):
        layouts = (circuit.ports.layout, reference.ports.layout)
        sides = zip(layouts, question.sides, strict=False)
        left = (n for own, s in sides if own for n, line in own.results if line not in s.outputs)
        if names := [*dict.fromkeys(left)]:
            yield f"these bits were not compared: {listed(names)}"
    sees_garbage = not question.is_classical and not question.partial and question.care is None
    if circuit.is_netlist or (sees_garbage and isinstance(question.reference, Side)):
        return
    wired, reads = question.circuit, question.contract.reads if question.contract else ()
    if question.contract and question.contract.is_light:
        from revcheck.miter.formulas.bit_blasting import compiled

        reads = compiled(question.contract).lines  # `b & 1` names a bus, and reads one line.
    seen = {*wired.outputs, *wired.zeros, *reads, *set(wired.bits).difference(circuit.ports.kept)}
    if unseen := set(range(len(circuit.lines))) - seen:
        unseen &= {line for gate in distinct_gates(circuit.gates) for line in gate.targets}
    if unseen:
        names = [circuit.lines[line] for line in sorted(unseen)]
        yield f"gates act on lines whose outputs were not checked: {listed(names)}"
