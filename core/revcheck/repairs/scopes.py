"""The places where a circuit's statements stand: its own body, each definition, and each loop.

A scope is a small circuit of its own, with one *item* for each statement, so that it is edited and
described like any other. Its lines are a definition's parameters, or a loop's operands such as
`q[i+1]`. An item is a gate on those, or else a *template*: a `Gate` whose kind is the statement's
text with a `{}` for each operand, and whose targets are the operands.
"""

from __future__ import annotations

import re
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from itertools import accumulate, pairwise
from typing import NamedTuple

from revcheck.base.lazy import resolve
from revcheck.formats.definitions import BodyText, Round
from revcheck.formats.scanning import GateSpan
from revcheck.formats.text import read_text, split_rows
from revcheck.model.circuit import Annotation, BlockCall, Circuit, Ports
from revcheck.model.gates import Gate, Gates, gate, inverted, line_of
from revcheck.model.kinds import KINDS
from revcheck.repairs.statements import CircuitText

MOST_FIXED_OPERANDS = 64
_TOKEN = re.compile(r"[^\s,;()\[\]{}]+(?:\s*\[[^\[\]]*\])?")
_INDEXED = re.compile(r"(.+)\[(.*?)([-+][0-9]+)?\]")


class Instance(NamedTuple):
    """One call of a definition, or one round of a loop."""

    borders: Sequence[int]
    """The position before each statement and after the last; descending if it is `inverted`."""
    lines: Sequence[int]
    controls: tuple[int, ...] = ()
    inverted: bool = False

    def span(self, start: int, stop: int) -> tuple[int, int]:
        a, b = self.borders[start], self.borders[stop]
        return (b, a) if self.inverted else (a, b)

    def placed(self, gates: Gates) -> Gates:
        """The scope's gates as they are here."""
        moved = tuple(each.moved(self.lines, self.controls) for each in gates)
        return inverted(moved) if self.inverted else moved

    def unplaced(self, gates: Gates, own: Mapping[int, int]) -> Gates | None:
        """The other way, with the scope's line for each of the circuit's. None if one has none."""
        found = []
        for kind, controls, targets, angle in gates:
            rest = [each for each in controls if each not in self.controls]
            needed = (*map(line_of, rest), *targets)
            if len(rest) + len(self.controls) > len(controls) or not own.keys() >= set(needed):
                return None
            found.append(Gate(kind, tuple(rest), targets, angle).moved(own))
        return inverted(found) if self.inverted else tuple(found)


class Scope(NamedTuple):
    name: str
    """Empty for the circuit's body, and `for` for a loop."""
    text: CircuitText
    instances: Sequence[Instance]
    used: int
    """How many of its lines the text names. A loop has further ones, which a repair may need."""

    @property
    def items(self) -> Gates:
        return self.text.circuit.gates

    @property
    def width(self) -> int:
        return len(self.text.circuit.lines)


def is_template(item: Gate) -> bool:
    return item.kind not in KINDS


def with_lines(item: Gate, lines: Mapping[int, int]) -> Gate:
    """A gate or a template, with the lines that `lines` does not name as they are."""
    targets = tuple(lines.get(line, line) for line in item.targets)
    if is_template(item):
        return item._replace(targets=targets)
    controls = (lines.get(c, c) if c >= 0 else ~lines.get(~c, ~c) for c in item.controls)
    return gate(item.kind, controls, targets, item.angle)


def bodies_of(source: CircuitText) -> list[BodyText]:
    """Only of formats whose statements need not have a row each."""
    at = source.format.bodies_at
    return list(resolve(at)(source.rows, source.circuit)) if at else []


def scopes_of(source: CircuitText, bodies: Sequence[BodyText]) -> Iterator[Scope]:
    """The definitions and loops first, and the circuit's body last."""
    circuit = source.circuit
    called = {(call.start, call.stop) for call in circuit.calls if call.block.parameters}
    calls: dict[tuple[str, str, int], list[BlockCall]] = defaultdict(list)
    for call in circuit.calls:
        if call.block.parameters and call.block.statements and call.stop > call.start:
            calls[call.block[:3]].append(call)
    files = {circuit.path: (source, _by_head(bodies))}
    for (name, path, row), same in calls.items():
        if path not in files:
            own = CircuitText(replace(circuit, path=path), split_rows(read_text(path)))
            files[path] = own, _by_head(bodies_of(own))
        own, spans = files[path]
        block = same[0].block
        places = spans.get((name, row)) or [own.code_on(row) for row, _ in block.statements]
        if all(len(call.block.statements) == len(places) for call in same):
            instances = [*map(_instance, same)]
            yield _scope(own, name, block.parameters, places, instances, called, block.annotations)
    for body in bodies:
        if body.rounds:
            operands, used = _loop_operands(body.rounds, circuit.lines)
            lines = zip(*operands.values(), strict=True) if operands else [()] * len(body.rounds)
            rounds = [Instance(r.borders, each) for r, each in zip(body.rounds, lines, strict=True)]
            scope = _scope(source, body.name, tuple(operands), body.statements, rounds, called)
            yield scope._replace(used=used)
    places = list(source.statements(0, len(circuit.gates)))
    whole = Instance([0, *(each.stop for each in places)], range(len(circuit.lines)))
    yield _scope(source, "", circuit.lines, places, [whole], called)


def _by_head(bodies: Sequence[BodyText]) -> dict[tuple[str, int], Sequence[GateSpan]]:
    return {(body.name, body.header.row): body.statements for body in bodies}


def _instance(call: BlockCall) -> Instance:
    sums = accumulate((size for _, size in call.block.statements), initial=0)
    borders = [call.stop - done if call.inverted else call.start + done for done in sums]
    return Instance(borders, call.lines, call.controls, call.inverted)


def _loop_operands(
    rounds: Sequence[Round], names: Sequence[str]
) -> tuple[dict[str, tuple[int, ...]], int]:
    """The line in each round, of the operands in the text and then of others that are like them."""
    index = {name: line for line, name in enumerate(names)}
    registers = dict.fromkeys(name.partition("[")[0] for name in names if "[" in name)
    written = {text: tuple(each.lines.get(text, -1) for each in rounds) for text in rounds[0].lines}
    found = {text: lines for text, lines in written.items() if min(lines) >= 0}
    used, known = len(found), set(found.values())

    def add(text: str, lines: tuple[int, ...]) -> None:
        if min(lines) >= 0 and lines not in known and text not in found:
            found[text] = lines
            known.add(lines)

    for shift in (0, 1, -1, 2, -2):
        for text, lines in list(found.items())[:used]:
            parts = _INDEXED.fullmatch(text)
            places = [_INDEXED.fullmatch(names[line]) for line in lines]
            if not parts or not parts[2] or parts[2].isdigit() or not all(places):
                continue
            offset = int(parts[3] or 0) + shift
            for register in list(registers)[:MOST_FIXED_OPERANDS]:
                moved = (f"{register}[{int(place[2]) + shift}]" for place in places if place)
                other = f"{register}[{parts[2]}{f'{offset:+}' if offset else ''}]"
                add(other, tuple(index.get(name, -1) for name in moved))
    for line, name in enumerate(names[:MOST_FIXED_OPERANDS]):
        add(name, (line,) * len(rounds))
    return found, used


def _scope(
    source: CircuitText,
    name: str,
    lines: Sequence[str],
    places: Sequence[GateSpan],
    instances: Sequence[Instance],
    called: set[tuple[int, int]],
    notes: Sequence[Annotation] = (),
) -> Scope:
    """Statements without gates, such as barriers, are left out."""
    every = range(len(places))
    kept = [at for at in every if any(i.borders[at] != i.borders[at + 1] for i in instances)]
    instances = [i._replace(borders=[i.borders[at] for at in (*kept, -1)]) for i in instances]
    spans = [places[at]._replace(start=n, stop=n + 1) for n, at in enumerate(kept)]
    index, circuit = {line: at for at, line in enumerate(lines)}, source.circuit
    items = []
    for at, span in enumerate(spans):
        where = [each.span(at, at + 1) for each in instances]
        plain = called.isdisjoint(where[:1]) or (bool(name) and len(spans) == 1)
        plain = plain and all(b - a == 1 for a, b in where)
        if plain and not name:
            items.append(circuit.gates[where[0][0]])
            continue
        item = template(source.flat_code(span), index, source.writer.negations)
        gates = common_gates(circuit.gates, instances, at, item) if plain else None
        items.append(gates[0] if gates else item)
    rows = tuple(span.row for span in spans)
    ends = {"begin": rows[0] - 1, "end": spans[-1].end_row + 1} if name and spans else {}
    own = Circuit(
        tuple(lines),
        tuple(items),
        Ports((), ()),
        circuit.path,
        rows,
        {**circuit.directives, **ends},
        tuple(notes) or circuit.annotations,
    )
    return Scope(name, CircuitText(own, source.rows, source.touched, spans), instances, len(lines))


def common_gates(gates: Gates, instances: Sequence[Instance], at: int, item: Gate) -> Gates | None:
    """A statement's gates on the scope's lines, unless they differ among the instances."""
    found = set()
    for each in (*instances[:8], *instances[8:][-8:]):
        own = {each.lines[line]: line for line in item.lines}
        found.add(each.unplaced(gates[slice(*each.span(at, at + 1))], own))
    return found.pop() if len(found) == 1 else None


def template(code: str, index: Mapping[str, int], negations: Sequence[str]) -> Gate:
    """The operands are the last words that name lines. A negation stays in the text."""
    tokens = [] if "{" in code else list(_TOKEN.finditer(code))[1:]
    forms = [form.split("{}") for form in ("{}", *negations)]
    borders, lines = [len(code)], []
    for token in reversed(tokens):
        word = "".join(token[0].split())
        names = ((a, word.removeprefix(a).removesuffix(b), b) for a, b in forms)
        found = next(((a, n, b) for a, n, b in names if n in index and a + n + b == word), None)
        if found is None:
            break
        lines.append(index[found[1]])
        borders += [token.end() - len(found[2]), token.start() + len(found[0])]
    parts = [code[a:b] for a, b in [*pairwise([0, *reversed(borders)])][::2]]
    text = "{}".join(part.replace("{", "{{").replace("}", "}}") for part in parts)
    return Gate(text + " " * (text in KINDS), (), tuple(reversed(lines)))
