"""Compiles a circuit's annotations into the contract of a question."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace
from functools import lru_cache

from revcheck.circuit import Circuit
from revcheck.contracts.clauses import Clause, as_problem, read_clauses
from revcheck.contracts.netlist import Netlist, TooLarge
from revcheck.contracts.syntax import COMPARISONS, ContractError, Node
from revcheck.contracts.words import Arithmetic, Word, constant, unsigned
from revcheck.engines import decide, sim
from revcheck.engines.interface import Budget, Outcome
from revcheck.gates import Gate, toffoli
from revcheck.miter.question import ONE, ZERO, Contract, Question, Side
from revcheck.problems import InputError

Solver = Callable[[Question, float], Outcome]
"""Decides a question within so many seconds."""

_SATISFY_SECONDS = 5


def with_contract(question: Question, circuit: Circuit, solver: Solver | None) -> Question:
    """`question` and the circuit's annotations. Raises `InputError` if they make no sense."""
    net = Netlist()
    side = question.circuit
    requires, claims = 1, []
    clauses = read_clauses(circuit)
    for clause in clauses:
        try:
            holds = _Compiler(net, side, clause).holds()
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


class _Compiler:
    def __init__(self, net: Netlist, side: Side, clause: Clause) -> None:
        self._net, self._side, self._clause = net, side, clause
        self._arithmetic = Arithmetic(net)

    def holds(self) -> int:
        conditions = map(self._word, self._clause.conditions)
        return self._net.all(map(self._arithmetic.truth, conditions))

    def _bit(self, position: int, line: int) -> int:
        if position:
            return self._net.node("line", position, line)
        source = self._side.sources[line]
        return int(source == ONE) if source < 0 else self._net.node("variable", source, 0)

    def _word(self, node: Node) -> Word:
        on = self._arithmetic
        words = [self._word(operand) for operand in node.operands]
        match node.kind:
            case "number":
                return constant(node.value)
            case "name" | "old":
                position, lines = self._clause.readings[node.kind, node.name]
                return unsigned([self._bit(position, line) for line in lines])
            case "[]":
                return unsigned(on.apply(">>", *words).bits[:1])
            case "if":
                return on.choose(on.truth(words[0]), words[1], words[2])
            case "not":
                return unsigned([self._net.not_(on.truth(words[0]))])
            case "neg":
                return on.subtract(constant(0), words[0])
            case "~":
                return on.invert(words[0])
        if node.operators[0] in COMPARISONS:
            links = map(on.apply, node.operators, words, words[1:])
            return unsigned([self._net.all(map(on.truth, links))])
        total = words[0]
        for operator, word, operand in zip(
            node.operators, words[1:], node.operands[1:], strict=True
        ):
            if operator == "**" and (not word.is_constant or word.low < 0):
                message = "an exponent must be a constant from 0 up; for 2 ** n, write 1 << n"
                raise ContractError(operand.start, operand.end, message)
            total = on.apply(operator, total, word)
        return total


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
        if _is_refutable(Question(variables, empty, None, contract=never), solver):
            return
        message = "no input satisfies this"
    except TimeoutError:
        message = f"no input that satisfies this was found in {_SATISFY_SECONDS} s"
    *earlier, note = (clause.note for clause in clauses if clause.note.name == "requires")
    message += " and the other @requires" * bool(earlier) + ", so there is nothing to prove"
    problem = as_problem(circuit, note, ContractError(0, len(note.text), message))
    raise InputError(replace(problem, code="unsatisfiable"))


@lru_cache(maxsize=16)
def _is_refutable(question: Question, solver: Solver | None) -> bool:
    """Remembered, since a precondition rarely changes while the gates are edited."""
    if sim.try_random(question):
        return True
    if solver is None:
        verdict = decide(question, "auto", Budget.of(_SATISFY_SECONDS)).verdict
    else:
        verdict = solver(question, _SATISFY_SECONDS).verdict
    if verdict == "unknown":
        raise TimeoutError
    return verdict == "different"
