"""Compiles a circuit's annotations into the contract of a question."""

from __future__ import annotations

from dataclasses import replace

from revcheck.circuit import Circuit
from revcheck.contracts.clauses import Clause, as_problem, read_clauses
from revcheck.contracts.netlist import Netlist, TooLarge
from revcheck.contracts.syntax import ContractError, Node
from revcheck.contracts.words import Arithmetic, Word, unsigned, word_of
from revcheck.engines.satisfying import SATISFY_SECONDS, Solver, is_refutable
from revcheck.gates import Gate, toffoli
from revcheck.miter.question import ONE, ZERO, Contract, Question, Side
from revcheck.problems import InputError


def with_contract(question: Question, circuit: Circuit, solver: Solver | None) -> Question:
    """`question` and the circuit's annotations. Raises `InputError` if they make no sense."""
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

    if requires != 1:
        _require_an_input(circuit, clauses, net, requires, question.variables, solver)
    side, contract = _assemble(net, requires, claims, question.variables, side)
    return replace(question, circuit=side, contract=contract)


def _holds(net: Netlist, side: Side, clause: Clause) -> int:
    def bit(position: int, line: int) -> int:
        if position:
            return net.node("line", position, line)
        source = side.sources[line]
        return int(source == ONE) if source < 0 else net.node("variable", source, 0)

    def read(node: Node) -> Word:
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


def _require_an_input(
    circuit: Circuit,
    clauses: list[Clause],
    net: Netlist,
    requires: int,
    variables: int,
    solver: Solver | None,
) -> None:
    """Under a precondition that nothing satisfies, every circuit would be right."""
    empty = Side((), tuple(range(variables)), ())
    _, never = _assemble(net, 1, [net.not_(requires)], variables, empty)
    try:
        if is_refutable(Question(variables, empty, None, contract=never), solver):
            return
        message = "no input satisfies this"
    except TimeoutError:
        message = f"no input that satisfies this was found in {SATISFY_SECONDS} s"
    *earlier, note = (clause.note for clause in clauses if clause.note.name == "requires")
    message += " and the other @requires" * bool(earlier) + ", so there is nothing to prove"
    problem = as_problem(circuit, note, ContractError(0, len(note.text), message))
    raise InputError(replace(problem, code="unsatisfiable"))
