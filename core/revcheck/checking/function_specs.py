"""A Python function, or a list of values, as the reference.

It is run on every input that `@requires` allows, and its results become tables in the contract.
The proof is then that of any contract. With too many inputs for that, it can only refute.
"""

from __future__ import annotations

import inspect
import operator
from collections.abc import Callable, Iterator, Mapping, Sequence
from itertools import groupby
from typing import Any, NamedTuple

from revcheck.base.bits import transposed
from revcheck.base.budget import Budget
from revcheck.base.pacing import paced
from revcheck.base.problems import InputError, Problem, counted, listed, nearest, quoted
from revcheck.checking.pairing import Options, Pairing
from revcheck.checking.wiring import pair
from revcheck.contracts.syntax import spelled
from revcheck.formats import format_of
from revcheck.miter.evaluation import contract_patterns
from revcheck.miter.formulas.integers import columns
from revcheck.miter.formulas.terms import Term, cone, conjuncts
from revcheck.miter.question import sourced
from revcheck.model.buses import find_buses, is_anonymous
from revcheck.model.circuit import Annotation, Bus, Circuit
from revcheck.simulate.measured import SignedLines, is_followed
from revcheck.simulate.patterns import Patterns, random_patterns

MOST_BITS = 20
_SAMPLES, _QUANTUM_SAMPLES = 2048, 16
Buses = dict[str, tuple[int, ...]]
Numbers = dict[str, int]


class Spec(NamedTuple):
    path: str
    """Its name, in angle brackets."""
    given: Callable[..., Any] | Sequence[int]


class TooWide(InputError):
    """A function has too many inputs to be run on all."""

    def __init__(self, function: Function, problem: Problem) -> None:
        super().__init__(problem)
        self.function = function


def as_spec(given: Any) -> Spec:
    if callable(given):
        return Spec(f"<function {getattr(given, '__name__', 'given').strip('<>')}>", given)
    if getattr(given, "ndim", 1) > 1:
        raise TypeError("a matrix as the reference must be a Qiskit Operator or a cirq.MatrixGate")
    if not all(hasattr(value, "__index__") for value in given):
        raise TypeError("a list as the reference must hold an integer for each input")
    return Spec("<list>", [*map(operator.index, given)])


class Function:
    """A spec, fitted to a circuit's buses. Its methods raise `InputError`."""

    def __init__(self, circuit: Circuit, spec: Spec, options: Options) -> None:
        self._circuit, self._options, self.name = circuit, options, spec.path
        self.note = ""
        self.plain = self._paired([("assert", "1", ())])
        """With what else the contract says."""
        ports = self.plain.circuit.ports
        self._inputs = _buses(ports.inputs, ports.input_buses, ports.ordered_free, circuit.lines)
        self._outputs = _buses(ports.outputs, ports.output_buses, ports.ordered_kept, circuit.lines)
        self._call = (
            self._of_function(spec.given) if callable(spec.given) else self._of_list(spec.given)
        )

    def _refusal(self, message: str) -> InputError:
        return InputError(Problem(self.name, 1, 1, "error", "bad-reference", message))

    def _paired(self, notes: Sequence[tuple[str, str, Any]]) -> Pairing:
        added = (Annotation(name, text, 0, 0, 0, values, self.name) for name, text, values in notes)
        contract = self._options.contract
        contract = contract._replace(
            given=(*contract.given, *added), spec=self.name, spec_note=self.note
        )
        return pair(self._circuit, None, self._options._replace(contract=contract))

    def _of_function(self, function: Callable[..., Any]) -> Callable[[Numbers], Any]:
        """Parameters take the buses of their names or, if none has such a name, all in order."""
        try:
            parameters = [*inspect.signature(function).parameters.values()]
        except ValueError:
            return lambda inputs: function(*inputs.values())
        if any(each.kind == each.VAR_KEYWORD for each in parameters):
            return lambda inputs: function(**inputs)
        needed = [each for each in parameters if each.default is each.empty]
        named = [each for each in parameters if each.name in self._inputs]
        if all(each in named and each.kind != each.VAR_POSITIONAL for each in needed):
            self._inputs = {each.name: self._inputs[each.name] for each in named}
            if all(each.kind != each.POSITIONAL_ONLY for each in named):
                return lambda inputs: function(**inputs)
        elif not any(each.kind == each.VAR_POSITIONAL for each in needed) and (
            named or len(needed) != len(self._inputs)
        ):
            wrong = next(each.name for each in needed if each not in named)
            buses = listed([*self._inputs])
            raise self._refusal(f"{quoted(wrong)} is no input bus; the circuit has {buses}")
        return lambda inputs: function(*inputs.values())

    def _of_list(self, values: Sequence[int]) -> Callable[[Numbers], Numbers]:
        starts = self.plain.circuit.ports.starts
        # An oracle keeps its inputs, and its list says only what the other lines get.
        fresh = {
            n: bus for n, bus in self._outputs.items() if None not in (starts[at] for at in bus)
        }
        fits = fresh and max(values, default=0) >> sum(map(len, fresh.values())) == 0
        inputs, outputs = self._inputs, fresh if fits else self._outputs
        if not format_of(self._circuit.path).lowest_first:
            inputs, outputs = dict(reversed(inputs.items())), dict(reversed(outputs.items()))
        bits, width = (sum(map(len, buses.values())) for buses in (inputs, outputs))
        if len(values) != 1 << bits:
            have = f"the circuit has {counted(bits, 'input bit')} ({listed([*inputs])})"
            raise self._refusal(f"{have}, so the list needs 2**{bits} values, not {len(values):,}")
        if wrong := [value for value in values if value >> width]:
            raise self._refusal(f"{wrong[0]:#x} does not fit in {counted(width, 'output bit')}")
        self.note = f"the list maps {listed([*inputs])} to {listed([*outputs])}, lowest bits first"

        def call(numbers: Numbers) -> Numbers:
            index, found = 0, {}
            for name in reversed(inputs):
                index = index << len(inputs[name]) | numbers[name]
            rest = values[index]
            for name, bus in outputs.items():
                rest, found[name] = divmod(rest, 1 << len(bus))
            return found

        return call

    def _results(self, inputs: Numbers) -> Numbers:
        """By output bus. A bus that is left out, or None, may be anything."""
        found, outputs = self._call(inputs), self._outputs
        if found is None:
            return {}
        if hasattr(found, "__index__") and len(outputs) == 1:
            found = dict.fromkeys(outputs, found)
        elif isinstance(found, tuple) and len(found) == len(outputs):
            found = dict(zip(outputs, found, strict=True))
        elif not isinstance(found, Mapping):
            wanted = f"a dict with some of the output buses ({listed([*outputs])})"
            raise self._refusal(f"it must return {wanted}, not {type(found).__name__}")
        for name, value in found.items():
            if name not in outputs:
                guess = nearest(str(name), outputs)
                hint = f"did you mean '{guess}'?" if guess else f"there are {listed([*outputs])}"
                raise self._refusal(
                    f"it returns {quoted(str(name))}, which is no output bus; {hint}"
                )
            if value is not None and not hasattr(value, "__index__"):
                raise self._refusal(f"it returns a {type(value).__name__} for {quoted(name)}")
        return {name: operator.index(value) for name, value in found.items() if value is not None}

    def _numbers(self, signals: Sequence[int], count: int) -> list[Numbers]:
        """For each pattern of the variables, the values of the input buses."""
        start = sourced(self.plain.question.circuit.sources, signals, (1 << count) - 1)
        values = [transposed([start[at] for at in bus], count) for bus in self._inputs.values()]
        rows = zip(*values, strict=True) if values else [()] * count
        return [dict(zip(self._inputs, row, strict=True)) for row in rows]

    def tabulated(self) -> Pairing:
        sources = self.plain.question.circuit.sources
        bits, parts = list[int](), []
        for name, bus in self._inputs.items():
            for is_free, run in groupby(enumerate(bus), lambda each: sources[each[1]] >= 0):
                if is_free and (found := [*run]):
                    part = f"old({spelled(name)}) >> {found[0][0]} & {(1 << len(found)) - 1:#x}"
                    parts.append(f"({part}) << {len(bits)}")
                    bits += [sources[line] for _, line in found]
        if len(bits) > MOST_BITS:
            message = (
                f"a function of {len(bits):,} bits cannot be run on all its inputs; "
                "for a proof, state it with ensures=…"
            )
            raise TooWide(self, self._refusal(message).problems[0])
        tables: dict[str, list[int | None]] = {}
        for index, inputs in paced(self._allowed(bits)):
            for name, value in self._results(inputs).items():
                if name not in tables:
                    tables[name] = [None] * (1 << len(bits))
                tables[name][index] = value
        if not tables:
            raise self._refusal("it gives no output on any input, so there is nothing to prove")
        index_text = " | ".join(parts) or "0"
        notes = []
        for name, table in tables.items():
            text = f'{spelled(name)} == "∗values"[{index_text}]'
            values = [("∗values", tuple(value or 0 for value in table))]
            if None in table:
                text = f'{text} if "∗cares"[{index_text}] else 1'
                values.append(("∗cares", tuple(int(value is not None) for value in table)))
            notes.append(("ensures", text, tuple(values)))
        return self._paired(notes)

    def _allowed(self, variables: list[int]) -> Iterator[tuple[int, Numbers]]:
        """The inputs, by their index, without those that `@requires` rules out by themselves."""
        question, places = self.plain.question, {at: n for n, at in enumerate(variables)}
        terms = question.contract.terms if question.contract else ()
        conditions = [
            root
            for root in conjuncts(terms, question.contract.requires if question.contract else None)
            if all(
                source < 0 or source in places
                for at in cone(terms, [root])
                if terms[at].op == "inputs"
                for source in terms[at].data
            )
        ]
        count = 1 << min(12, len(variables))
        for first in range(0, 1 << len(variables), count):
            own = transposed(range(first, first + count), len(variables))
            signals = [own[places[at]] if at in places else 0 for at in range(question.variables)]

            def read(leaf: Term, signals: list[int] = signals) -> list[int]:
                return transposed(sourced(leaf.data, signals, (1 << count) - 1), count)

            truth = columns(terms, cone(terms, conditions), read, count)
            for at, inputs in enumerate(self._numbers(signals, count)):
                if all(truth[root][at] for root in conditions):
                    yield first + at, inputs

    def samples(self, budget: Budget) -> Iterator[Pairing | None]:
        """For each sampled input: a check of it alone, or None if simulation shows it right."""
        question = self.plain.question
        side, patterns = question.circuit, contract_patterns(question, _SAMPLES)
        if question.contract is None or question.contract.requires is None:
            patterns = patterns.joined(random_patterns(question.variables, _SAMPLES))
        ends: dict[str, list[int]] = {}
        if is_followed(side.gates):
            start = sourced(side.sources, patterns.signals, patterns.ones)
            end = SignedLines(start, patterns.ones, 0).after(side.gates).high
            for name, bus in self._outputs.items():
                ends[name] = transposed([end[line] for line in bus], patterns.width)
        elif patterns.width > _QUANTUM_SAMPLES:
            patterns = patterns.picked(range(_QUANTUM_SAMPLES))
        for at, inputs in enumerate(self._numbers(patterns.signals, patterns.width)):
            budget.check()
            wanted = self._results(inputs)
            is_right = all(name in ends and ends[name][at] == wanted[name] for name in wanted)
            yield None if is_right else self._pinned(patterns, at, wanted)

    def _pinned(self, patterns: Patterns, at: int, wanted: Numbers) -> Pairing:
        ports = self.plain.circuit.ports
        start = sourced(self.plain.question.circuit.sources, patterns.at(at), 1)
        inputs = _buses(ports.inputs, ports.input_buses, ports.free, self._circuit.lines)
        given = {n: sum(start[at] << k for k, at in enumerate(bus)) for n, bus in inputs.items()}
        return self._paired(
            [
                (kind, f"{spelled(name)} == {value:#x}", ())
                for kind, numbers in (("requires", given), ("ensures", wanted))
                for name, value in numbers.items()
            ]
        )


def _buses(
    labels: Sequence[str], declared: Sequence[Bus], among: Sequence[int], lines: Sequence[str]
) -> Buses:
    """Each of these lines in one bus, in their order. One without a label goes by its name."""
    places, found = {line: at for at, line in enumerate(among)}, {}
    rest, named = set(among), find_buses(labels, declared)
    for name, bus in named.items():
        is_mark = len(bus) == 1 and (is_anonymous(name) or name + "0" == labels[bus[0]])
        if rest.intersection(bus) and not is_mark and rest.issuperset(places.keys() & bus):
            found[name] = bus
            rest.difference_update(bus)
    found |= {lines[line]: (line,) for line in rest if named.get(lines[line], (line,)) == (line,)}
    return dict(
        sorted(found.items(), key=lambda e: min(places.get(at, len(places)) for at in e[1]))
    )
