"""States a question about outcomes and phases as a Boolean one, which every classical engine takes.

`deferring` leaves a reversible circuit with phases, and lifting turns the Toffoli gates that are
written in Clifford+T back into what they are. A binary counter on extra lines then adds the phases
up, so that the rules for signs become checks on lines. Each constant that a rule leaves open is
read off one simulated input, and the proof shows that it is the same on all.
"""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from fractions import Fraction
from typing import NamedTuple

from revcheck.base.budget import Budget
from revcheck.engines.measured.deferring import Deferred, deferred
from revcheck.engines.measured.rules import results, rules_of
from revcheck.miter.formulas import Term, term_values
from revcheck.miter.question import ONE, ZERO, Question, Side, sourced
from revcheck.model.gates import Gate, moved_gates, toffoli
from revcheck.simulate.boolean import run
from revcheck.simulate.measured import is_followed

_MOST_CONTROLS = 4_000_000
"""In all the gates of a counter. An angle of 128 binary digits takes a tenth of this."""
_TURN = "turn"
"""While a side is built: a phase where the controls hold, without a target."""


class Lowered(NamedTuple):
    question: Question
    """Its variables are the inputs, and then the material outcomes of each side."""
    sides: list[Deferred]
    harmless: bool = False
    """Whether a sign depends on outcomes alone."""

    def outcomes(self, witness: Sequence[int]) -> Iterator[tuple[tuple[int, ...], ...]]:
        """For each side, the measurements that give 1, in the ways that may show a difference."""
        wired = list(zip(self.sides, self.question.sides, strict=True))
        fixed = tuple(
            tuple(at for at, line in own.material.items() if witness[side.sources[line]])
            for own, side in wired
        )
        yield fixed
        for number, (own, side) in enumerate(wired):
            terms = sorted(own.coefficients, key=len)
            if self.question.is_boolean:
                run(side.gates, end := sourced(side.sources, witness, 1), 1)
                terms = [term for term in terms if end[own.coefficients[term]]]
            for term in terms:
                yield (
                    *fixed[:number],
                    tuple(sorted({*fixed[number], *term})),
                    *fixed[number + 1 :],
                )


def deferred_sides(question: Question, budget: Budget) -> list[Deferred]:
    reads = [*results(question), *(question.contract.reads if question.contract else ())]
    return [
        deferred(side, [*side.outputs, *side.zeros, *(() if number else reads)], budget)
        for number, side in enumerate(question.sides)
    ]


def as_boolean(
    question: Question, sides: list[Deferred], base: Sequence[int], budget: Budget
) -> Lowered | None:
    """None if superpositions or angles are left that no counter can follow."""
    rules, variables = rules_of(question), question.variables
    builders = []
    for number, (side, own) in enumerate(zip(question.sides, sides, strict=True)):
        if (gates := monomial(own.gates, own.width, side.strict_sign, budget)) is None:
            return None
        builder = _SideBuilder(side, own._replace(gates=gates), base, variables)
        builder.build(rules.outcomes, rules.bind(number), () if number else results(question))
        builders.append(builder)
        variables += len(own.material)

    _collect_terms(builders, variables, rules.reference and rules.expression is None, budget)
    digits = max(builder.digits() for builder in builders)
    if sum(builder.cost() for builder in builders) > _MOST_CONTROLS:
        return None
    contract, wanted = question.contract, 0
    if contract is not None and contract.phase is not None:
        wanted = bool(
            term_values(contract, base, [0] * len(question.circuit.sources))[contract.phase]
        )
    origin = [*base, *[0] * (variables - len(base))]
    built = [
        builder.finish(
            digits, origin, None if rules.plus else wanted * rules.bind(at) << digits - 1
        )
        for at, builder in enumerate(builders)
    ]
    counters = [builder.counter for builder in builders]

    for number, counter in enumerate(counters):
        side = built[number]
        if rules.reference:
            side = replace(side, outputs=(*side.outputs, *counter))
        if contract is not None and contract.phase is not None and not number:
            side = replace(side, zeros=(*side.zeros, *counter[1:]))
            sign = len(contract.terms)
            more = (
                Term("lines", (), counter[:1]),
                Term("not", (sign,)),
                Term("not", (contract.phase,)),
            )
            terms = (*contract.terms, *more, Term("==", (sign + 1, sign + 2)))
            claims, reads = (*contract.claims, sign + 3), (*contract.reads, counter[0])
            contract = replace(contract, terms=terms, claims=claims, reads=reads, phase=None)
        elif not rules.reference:
            side = replace(side, zeros=(*side.zeros, *counter))
        built[number] = side

    reference = built[1] if len(built) == 2 else question.reference
    contract = contract and replace(contract, taps=())
    boolean = Question(variables, built[0], reference, question.care, contract)
    return Lowered(boolean, sides, any(builder.harmless for builder in builders))


def monomial(
    whole: tuple[Gate, ...], width: int, strict: bool, budget: Budget
) -> tuple[Gate, ...] | None:
    """The same unitary up to a global phase, without a Hadamard gate, if lifting gets that far."""
    if is_followed(whole):
        return whole
    from revcheck.engines.measured.clifford_t import without_superpositions
    from revcheck.engines.quantum.lifting import lifted
    from revcheck.engines.quantum.operations import Dial, TooFine, as_gates, lower
    from revcheck.miter.cancelling import rewiring

    try:
        dial, wires = Dial(whole), list(range(width))
    except TooFine:
        return None
    if dial.has_floats or strict:
        return None
    budget.report("lifting gates")
    if is_followed(fewer := without_superpositions(whole, budget)):
        return fewer
    dial = Dial(fewer)
    gates = as_gates(lifted(lower(fewer, wires, dial), dial, budget), dial)
    return (*gates, *rewiring(range(width), wires)) if is_followed(gates) else None


class _SideBuilder:
    """One side, beside the copies of it that the rules compare it with."""

    def __init__(self, side: Side, own: Deferred, base: Sequence[int], first: int) -> None:
        self._side, self._own, self._base = side, own, base
        self._variables = {line: first + at for at, line in enumerate(own.material.values())}
        self.gates: list[Gate] = []
        self.sources: list[int] = []
        self.counter: tuple[int, ...] = ()
        self.harmless = False
        self._zeros = list(side.zeros)
        self._constant: list[int] = []
        """Lines that may end as 0 or as 1, if they do so on every input."""

    def build(self, outcomes: bool, bound: bool, kept: Sequence[int]) -> None:
        lenient, material = not self._side.strict_sign, bool(self._own.material)
        counted = bound or (material and outcomes)
        self._copy(True, True, counted)
        coefficients = list(self._own.coefficients.values()) if outcomes else []
        self._zeros += coefficients
        if material and outcomes and lenient:
            self._compare(coefficients, self._copy(False, True, -1))
            if not bound:
                self._copy(False, False, 1)
        elif lenient:
            self._constant = coefficients
        if material and (kept or (outcomes and not bound)):
            offset = self._copy(True, False, -(outcomes and not bound))
            self.gates += [toffoli((line,), offset + line) for line in kept]
            self._zeros += [offset + line for line in kept]

    def _compare(self, lines: Iterable[int], offset: int) -> None:
        self.gates += [toffoli((offset + line,), line) for line in lines]

    def _copy(self, inputs: bool, outcomes: bool, weight: int) -> int:
        """On the real input or the base, with the outcomes or with none. Returns its first line."""
        offset, width = len(self.sources), self._own.width
        sources = [*self._side.sources, *[ZERO] * (width - len(self._side.sources))]
        if not inputs:
            sources = [ONE if bit else ZERO for bit in sourced(sources, self._base, 1)]
        for line, variable in self._variables.items() if outcomes else ():
            sources[line] = variable
        self.sources += sources
        gates = self._own.gates
        for each in moved_gates(gates, range(offset, offset + width)) if offset else gates:
            kind, controls, targets, angle = each
            if kind not in ("phase", "rz"):
                self.gates.append(each)
            elif weight:
                turned = angle if weight > 0 else -angle
                self.gates.append(Gate(_TURN, (*controls, *targets), (), turned))
                if kind == "rz":
                    self.gates.append(Gate(_TURN, controls, (), -Fraction(turned) / 2))
        return offset

    def _angles(self) -> Iterator[Fraction]:
        return (
            Fraction(gate.angle) for gate in self.gates if gate.kind == _TURN and gate.angle % 1
        )

    def digits(self) -> int:
        return max((angle.denominator.bit_length() for angle in self._angles()), default=1)

    def cost(self) -> int:
        return sum(digit**2 // 2 for angle in self._angles() for digit, _ in _signed_digits(angle))

    def finish(self, digits: int, origin: Sequence[int], count: int | None) -> Side:
        """On `origin`, the counter ends at `count`. With None, it starts at 0."""
        counter = self.counter = tuple(range(len(self.sources), len(self.sources) + digits))
        gates: list[Gate] = []
        for each in self.gates:
            if each[0] != _TURN:
                gates.append(each)
            elif each.angle == 1:
                gates.append(toffoli(each.controls, counter[0]))
            else:
                gates += _counting(each.controls, Fraction(each.angle), counter)
        start = 0
        if count is not None or self._constant:
            run(gates, end := sourced([*self.sources, *[ZERO] * digits], origin, 1), 1)
            flipped = [line for line in self._constant if end[line]]
            gates += [toffoli((), line) for line in flipped]
            self.harmless = bool(flipped)
            reached = sum(end[line] << place for place, line in enumerate(reversed(counter)))
            start = 0 if count is None else count - reached
        starts = [ONE if start >> place & 1 else ZERO for place in reversed(range(digits))]
        side, zeros = self._side, tuple(self._zeros)
        return Side(
            tuple(gates),
            (*self.sources, *starts),
            side.outputs,
            zeros=zeros,
            words=side.words,
            is_netlist=side.is_netlist,
        )


def _collect_terms(
    builders: list[_SideBuilder], variables: int, across: bool, budget: Budget
) -> None:
    """Adds up the angles on equal signals, so that few are left for the counter.

    With `across`, only the difference between the sides matters, and they share their terms.
    """
    if all(builder.digits() == 1 for builder in builders):
        return
    from revcheck.miter.graph import FALSE, TRUE, variable_literals
    from revcheck.miter.hashing import HashedGraph

    graph = HashedGraph(variables, budget)
    firsts: dict[tuple[int, int], tuple[int, int]] = {}
    for number, builder in enumerate(builders):
        state, gates = sourced(builder.sources, variable_literals(variables), TRUE), builder.gates
        for at, each in enumerate(gates):
            if each.kind != _TURN:
                graph.run((each,), state)
                continue
            literal = graph.conjoin([state[c] if c >= 0 else state[~c] ^ 1 for c in each.controls])
            owner, place = firsts.setdefault((0 if across else number, literal), (number, at))
            if literal == FALSE or (owner, place) != (number, at):
                gates[at] = each._replace(angle=0)
            if literal != FALSE and (owner, place) != (number, at):
                first = builders[owner].gates[place]
                angle = first.angle + (each.angle if owner == number else -each.angle)
                builders[owner].gates[place] = first._replace(angle=angle)


def _signed_digits(angle: Fraction) -> Iterator[tuple[int, bool]]:
    """The fewest terms ±π/2^digit that make the angle, each with whether it is added."""
    top, digit = angle.numerator, angle.denominator.bit_length() - 1
    while digit >= 0:
        if top & 1:
            yield digit, (added := top & 3 == 1)
            top += -1 if added else 1
        top, digit = top >> 1, digit - 1


def _counting(controls: Sequence[int], angle: Fraction, counter: Sequence[int]) -> Iterator[Gate]:
    for digit, added in _signed_digits(angle):
        steps = [
            toffoli((*controls, *counter[at + 1 : digit + 1]), counter[at])
            for at in range(digit + 1)
        ]
        yield from steps if added else reversed(steps)
