"""The calls that a repair may bring in: those that the file has, and those that are like them."""

from __future__ import annotations

import re
from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence

from revcheck.formats.grammar import Section
from revcheck.model.gates import Gate, Gates, gate, inverted, line_of
from revcheck.model.kinds import IRREVERSIBLE_KINDS, KINDS
from revcheck.repairs.proving import RepairProver
from revcheck.repairs.scopes import Scope, common_gates, is_template
from revcheck.repairs.statements import CircuitText

MOST_CALLEES, MOST_UNCALLED = 32, 4

Callees = dict[str, Gates]
"""For the text of a template, its gates: line `i` is its operand `i`."""


def arity(text: str) -> int:
    return text.count("{}")


def head_of(text: str) -> str:
    return re.sub(r"[\s,;'-]*\{\}.*", "", text, flags=re.DOTALL)


def callees_of(prover: RepairProver, scopes: Sequence[Scope]) -> Callees:
    assert prover.source is not None
    found: Callees = {}
    counts = Counter(item.kind for scope in scopes for item in scope.items if is_template(item))
    common = dict(counts.most_common(MOST_CALLEES))
    for scope in scopes:
        for at, item in enumerate(scope.items):
            if item.kind in common and item.targets and item.kind not in found:
                gates = common_gates(prover.source.circuit.gates, scope.instances, at, item)
                if gates and IRREVERSIBLE_KINDS.isdisjoint(each.kind for each in gates):
                    places = {line: place for place, line in enumerate(item.targets)}
                    found[item.kind] = tuple(each.moved(places) for each in gates)
    found |= _uncalled(prover, prover.source)
    for text, gates in list(found.items()):
        for other, changed in _variants(prover.source, text, gates):
            found.setdefault(other, changed)
    return found


def uncalled_definitions(source: CircuitText) -> list[Section]:
    circuit, top = source.circuit, Section(None, 0, len(source.rows) - 1)
    if sections := source.format.grammar.sections:
        first = circuit.rows[0] if circuit.rows else len(source.rows)
        sections(top, source.rows[:first], circuit.directives)
    called = {call.block.name.lower() for call in circuit.calls}
    return [each for each in top.blocks if each.name and each.name.text.lower() not in called]


def _uncalled(prover: RepairProver, source: CircuitText) -> Iterator[tuple[str, Gates]]:
    """The only call of a definition may be what is missing. The reader says what it would do."""
    circuit, terminator = source.circuit, source.writer.terminator
    row = circuit.rows[0] if circuit.rows else circuit.directives.get("begin", 0) + 1
    for each in uncalled_definitions(source)[:MOST_UNCALLED]:
        assert each.name is not None
        sample = source.writer.gate(Gate("x", (0,), (1,)), circuit) if circuit.lines[1:] else ""
        between = re.search(r", ?", sample)
        operands = (between[0] if between else " ").join(["{}"] * len(each.lines))
        text = f"{each.name.text.replace('{', '{{').replace('}', '}}')} {operands}{terminator}"
        if 0 < len(each.lines) <= len(circuit.lines):
            read = prover.parsed([*source.rows[:row], text.format(*circuit.lines)])
            if read.gates and read.calls:
                yield text, read.gates


def _variants(source: CircuitText, text: str, gates: Gates) -> Iterator[tuple[str, Gates]]:
    """The inverse, and the call with its first control added, dropped or negated."""
    negations, head = source.writer.negations, head_of(text)
    if not negations and "version 2" in source.circuit.directives:
        return
    count, rest = arity(text), text[len(head) :]
    between = found[1] if (found := re.search(r"\{\}'?(.*?)-?\{\}", text)) else " "
    opening, _, others = rest.partition("{}")
    opening = opening.removesuffix("-")
    mark = source.writer.inverse_call
    if mark:
        a, b = mark.split("{}")
        is_marked = head.startswith(a) and head.endswith(b)
        other = head.removeprefix(a).removesuffix(b) if is_marked else mark.format(head)
        yield other + rest, inverted(gates)
    shifted = range(1, count + 1)
    for control, modifier in ((0, "ctrl @ "), (~0, "negctrl @ ")):
        word = negations[0] if control and negations else "{}"
        longer = ("" if negations else modifier) + head + opening + word + between
        yield longer + rest[len(opening) :], tuple(g.moved(shifted, (control,)) for g in gates)
        if count > 1 and all(control in each.controls for each in gates):
            flipped = {control: ~control}
            plain = head.removeprefix(modifier)
            if negations or plain != head:
                tail = others.removeprefix("'")
                word = "{}" if control or not negations else negations[0]
                start = "" if negations else "ctrl @ " if control else "negctrl @ "
                turned = (gate(g[0], (flipped.get(c, c) for c in g[1]), *g[2:]) for g in gates)
                yield start + plain + opening + word + tail, tuple(turned)
                bare = (g._replace(controls=tuple(set(g[1]) - {control})) for g in gates)
                lower = range(-1, count)
                yield (
                    plain + opening + tail.removeprefix(between),
                    tuple(g.moved(lower) for g in bare),
                )


def operands_matching(
    callee: Gates, count: int, gates: Gates, width: int
) -> tuple[int, ...] | None:
    """The operands with which a call gives these gates. Lines with the same roles are alike."""
    if len(callee) != len(gates) or any(
        a[::3] != b[::3] for a, b in zip(callee, gates, strict=True)
    ):
        return None
    theirs = _roles(gates)
    lines = defaultdict(list)
    for line, roles in theirs.items():
        lines[tuple(roles)].append(line)
    lines[()] = [line for line in range(min(width, count + len(theirs))) if line not in theirs]
    mine = _roles(callee)
    try:
        found = tuple(lines[tuple(mine.get(place, ()))].pop(0) for place in range(count))
    except IndexError:
        return None
    return found if len(mine) == len(theirs) else None


def _roles(gates: Gates) -> dict[int, list[tuple[int, int]]]:
    roles = defaultdict(list)
    for at, (kind, controls, targets, _) in enumerate(gates):
        for control in controls:
            roles[line_of(control)].append((at, -1 - (control < 0)))
        for place, line in enumerate(targets):
            roles[line].append((at, 0 if KINDS[kind].symmetric else place))
    return roles
