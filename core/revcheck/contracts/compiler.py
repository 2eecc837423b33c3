"""Compiles a circuit's annotations into the contract of a question."""

from __future__ import annotations

from dataclasses import replace

from revcheck.base.problems import InputError
from revcheck.contracts.clauses import Clause, as_problem, read_clauses
from revcheck.contracts.lowering import lowered
from revcheck.contracts.syntax import ContractError, Node
from revcheck.miter.formulas import Contract, Term
from revcheck.miter.formulas.builder import Terms
from revcheck.miter.formulas.terms import TooLarge
from revcheck.miter.question import ZERO, Question, Side
from revcheck.model.circuit import Circuit
from revcheck.model.gates import Gate, toffoli


def with_contract(question: Question, circuit: Circuit) -> Question:
    """`question` with the circuit's annotations. Raises `InputError` if they make no sense."""
    terms, side = Terms(), question.circuit
    conditions, claims = list[int](), list[int]()
    for clause in read_clauses(circuit):
        try:
            holds = _holds(terms, side, clause)
        except ContractError as error:
            raise InputError(as_problem(circuit, clause.note, error)) from None
        except TooLarge as error:
            whole = ContractError(0, len(clause.note.text), str(error))
            raise InputError(
                replace(as_problem(circuit, clause.note, whole), code="limit")
            ) from None
        (conditions if clause.note.name == "requires" else claims).append(holds)
    required = terms.all(conditions)
    requires = None if terms.value(required) else required
    kept, numbers = terms.kept([requires, *claims])
    contract = Contract(kept, numbers.get(requires), tuple(numbers[at] for at in claims))  # type: ignore[arg-type]
    side, contract = _tapped(side, contract)
    return replace(question, circuit=side, contract=contract)


def _holds(terms: Terms, side: Side, clause: Clause) -> int:
    def read(node: Node) -> int:
        position, lines = clause.readings[node.kind, node.name]
        if position:
            return terms.add("lines", data=tuple(position * len(side.sources) + at for at in lines))
        return terms.add("inputs", data=tuple(side.sources[line] for line in lines))

    return terms.all(lowered(each, terms, read) for each in clause.conditions)


def _tapped(side: Side, contract: Contract) -> tuple[Side, Contract]:
    """Taps the lines that are read midway. So far, each is `position * width + line`."""
    end, width = len(side.gates), len(side.sources)
    leaves: list[Term] = [term for term in contract.terms if term.op == "lines"]
    places = sorted({place for leaf in leaves for place in leaf.data})
    copies = {at: width + copy for copy, at in enumerate(p for p in places if p < end * width)}
    contract = replace(contract, reads=tuple(places)).reading(lambda p: copies.get(p, p % width))
    if not copies:
        return side, contract
    gates: list[Gate] = []
    taps, done = [], 0
    for place, copy in copies.items():
        position, line = divmod(place, width)
        gates += side.gates[done:position]
        taps.append(len(gates))
        gates.append(toffoli((line,), copy))
        done = position
    gates += side.gates[done:]
    side = replace(side, gates=tuple(gates), sources=side.sources + (ZERO,) * len(taps))
    return side, replace(contract, taps=tuple(taps))
