"""Compiles a circuit's annotations into the contract of a question."""

from __future__ import annotations

from dataclasses import replace

from revcheck.base.problems import InputError
from revcheck.contracts.clauses import Clause, as_problem, read_clauses
from revcheck.contracts.netlist import Netlist, TooLarge
from revcheck.contracts.syntax import ContractError, Node
from revcheck.contracts.words import Arithmetic, BitVector, unsigned, word_of
from revcheck.miter.question import ONE, ZERO, Contract, Question, Side
from revcheck.model.circuit import Circuit
from revcheck.model.gates import Gate, toffoli


def with_contract(question: Question, circuit: Circuit) -> tuple[Question, Question | None]:
    """`question` with the circuit's annotations. Raises `InputError` if they make no sense.

    If there is a `@requires`, the second question is refuted by just the inputs that satisfy it.
    """
    net = Netlist()
    side = question.circuit
    requires, claims = 1, []
    clauses = read_clauses(circuit)
    for clause in clauses:
        try:
            holds = _holds(net, side, clause)
        except ContractError as error:
            raise InputError(as_problem(circuit, clause.note, error)) from None
        except TooLarge as error:
            whole = ContractError(0, len(clause.note.text), str(error))
            raise InputError(
                replace(as_problem(circuit, clause.note, whole), code="limit")
            ) from None
        if clause.note.name == "requires":
            requires = net.and_(requires, holds)
        else:
            claims.append(holds)

    never = None
    if requires != 1:
        empty = Side((), tuple(range(question.variables)), ())
        _, denial = _assemble(net, 1, [net.not_(requires)], question.variables, empty)
        never = Question(question.variables, empty, None, contract=denial)
    side, contract = _assemble(net, requires, claims, question.variables, side)
    return replace(question, circuit=side, contract=contract), never


def _holds(net: Netlist, side: Side, clause: Clause) -> int:
    def bit(position: int, line: int) -> int:
        if position:
            return net.node("line", position, line)
        source = side.sources[line]
        return int(source == ONE) if source < 0 else net.node("variable", source, 0)

    def read(node: Node) -> BitVector:
        position, lines = clause.readings[node.kind, node.name]
        return unsigned([bit(position, line) for line in lines])

    on = Arithmetic(net)
    return net.all(on.truth(word_of(each, on, read)) for each in clause.conditions)


def _assemble(
    net: Netlist, requires: int, claims: list[int], variables: int, side: Side
) -> tuple[Side, Contract]:
    """Numbers the signals as `Contract` wants them, and taps the lines that are read midway."""
    cone = net.cone((requires, *claims))
    end, width = len(side.gates), len(side.sources)
    read = {number: net.nodes[number][1:] for number in cone if net.nodes[number][0] == "line"}
    tapped = sorted(place for place in read.values() if place[0] < end)
    copies = {place: width + copy for copy, place in enumerate(tapped)}
    lines = {number: copies.get(place, place[1]) for number, place in read.items()}

    numbers = {0: 0, 1: 1}
    first_step = 2 + variables + width + len(tapped)
    steps: list[tuple[str, int, int]] = []
    for number in cone:
        kind, a, b = net.nodes[number]
        if kind == "variable":
            numbers[number] = 2 + a
        elif kind == "line":
            numbers[number] = 2 + variables + lines[number]
        else:
            numbers[number] = first_step + len(steps)
            steps.append((kind, numbers[a], numbers[b]))

    gates: list[Gate] = []
    taps, done = [], 0
    for position, line in tapped:
        gates += side.gates[done:position]
        taps.append(len(gates))
        gates.append(toffoli((line,), copies[position, line]))
        done = position
    if tapped:
        gates += side.gates[done:]
        side = replace(side, gates=tuple(gates), sources=side.sources + (ZERO,) * len(taps))
    claimed = tuple(numbers[claim] for claim in claims)
    reads = tuple(sorted(lines.values()))
    return side, Contract(tuple(steps), numbers[requires], claimed, tuple(taps), reads)
