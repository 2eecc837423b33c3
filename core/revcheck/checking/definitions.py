"""Contracts inside definitions: each is a circuit of its own, and a claim at each of its calls.

A definition is cut out of the gates of every call, so that what is proved of it is true of that
call, whatever has happened to `Circuit.calls` since the file was read.
"""

from __future__ import annotations

import re
from bisect import bisect_left, bisect_right
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from typing import NamedTuple

from revcheck.base.pacing import paced
from revcheck.base.problems import Problem
from revcheck.checking.pairing import Pairing
from revcheck.contracts.names import Local
from revcheck.contracts.syntax import spelled
from revcheck.miter.question import Call, Definition, Question
from revcheck.model.annotations import has_own_contract, problem_on
from revcheck.model.buses import find_buses
from revcheck.model.circuit import Annotation, BlockCall, Circuit, Ports
from revcheck.model.gates import Gate, gate, inverted, is_packed

_ALWAYS = Annotation("assert", "1", 0, 0, 0)
"""Gives a definition that only has a `@requires` something to claim."""


class Definitions(NamedTuple):
    pairings: tuple[Pairing, ...]
    calls: list[list[BlockCall]]
    """Of each."""
    inner: tuple[Local, ...]
    """What the calls must see to."""
    problems: tuple[Problem, ...]

    def added_to(self, question: Question) -> Question:
        taps = [at - n for n, at in enumerate(question.contract.taps)] if question.contract else []

        def tapped(call: BlockCall) -> Call:
            start = call.start + bisect_right(taps, call.start)
            stop = max(start, call.stop + bisect_left(taps, call.stop))
            return Call(start, stop, call.lines, call.controls)

        wired = (
            Definition(pairing.question, tuple(tapped(call) for call in calls if not call.inverted))
            for pairing, calls in zip(self.pairings, self.calls, strict=True)
        )
        return replace(question, definitions=tuple(wired))


def definitions_of(circuit: Circuit, paired: Callable[[Circuit], Pairing]) -> Definitions:
    """Those that the circuit calls outside of one another. Raises `InputError`."""
    found: dict[object, tuple[Pairing, list[BlockCall]]] = {}
    inner, problems = list[Local](), list[Problem]()
    for call, within, path in paced(_outermost(circuit)):
        try:
            body = _cut_out(circuit, call, within)
        except KeyError:
            message = (
                "this is ignored: the definition uses bits or qubits other than its parameters"
            )
            where = replace(circuit, path=call.block.path)
            notes = call.block.annotations
            problems += (problem_on(where, n, "warning", "ignored-text", message) for n in notes)
            continue
        key = (body.path, body.lines, body.annotations, body.gates, body.calls)
        if key not in found:
            found[key] = (paired(body)._replace(name=call.block.name), [])
            problems += found[key][0].problems
        pairing, calls = found[key]
        calls.append(call)
        inner += _obligations(pairing.circuit, call, path)
    pairings, each_calls = zip(*found.values(), strict=True) if found else ((), ())
    return Definitions(pairings, [*each_calls], tuple(inner), tuple(dict.fromkeys(problems)))


def _outermost(circuit: Circuit) -> Iterator[tuple[BlockCall, Sequence[BlockCall], str]]:
    """Each with the calls within it, and the file that it stands in."""
    calls, paths, at = circuit.calls, [circuit.path], 0
    while at < len(calls):
        call, end = calls[at], at + 1
        del paths[call.depth + 1 :]
        if call.block.parameters and has_own_contract(call.block):
            end = _end_of(calls, at)
            yield call, calls[at + 1 : end], paths[-1]
        paths.append(call.block.path or circuit.path)
        at = end


def _end_of(calls: Sequence[BlockCall], at: int) -> int:
    later = (n for n in range(at + 1, len(calls)) if calls[n].depth <= calls[at].depth)
    return next(later, len(calls))


def _backwards(calls: Sequence[BlockCall]) -> list[BlockCall]:
    """In the opposite order, but each still before those within it."""
    groups, at = [], 0
    while at < len(calls):
        end = _end_of(calls, at)
        groups.append([calls[at], *_backwards(calls[at + 1 : end])])
        at = end
    return [call for group in reversed(groups) for call in group]


def _cut_out(circuit: Circuit, call: BlockCall, within: Sequence[BlockCall]) -> Circuit:
    """Raises `KeyError` if a gate uses another line, or lacks a control of the call."""
    block, outer = call.block, set(call.controls)
    lines = {line: place for place, line in enumerate(call.lines)}
    lines |= {~line: ~place for line, place in lines.items()}

    def controls(own: Sequence[int]) -> tuple[int, ...]:
        if not outer.issubset(own):
            raise KeyError
        return tuple(lines[control] for control in own if control not in outer)

    def moved(each: Gate) -> Gate:
        return gate(
            each.kind, controls(each.controls), [lines[t] for t in each.targets], each.angle
        )

    def nested(each: BlockCall) -> BlockCall:
        start, stop = each.start - call.start, each.stop - call.start
        start, stop = (size - stop, size - start) if call.inverted else (start, stop)
        own, backwards = tuple(lines[at] for at in each.lines), each.inverted != call.inverted
        depth = each.depth - call.depth - 1
        return BlockCall(
            each.block, start, stop, each.row, own, controls(each.controls), backwards, depth
        )

    gates = circuit.gates[call.start : call.stop]
    gates, size = gates.mapped(moved) if is_packed(gates) else tuple(map(moved, gates)), len(gates)
    rows = tuple(row for row, count in block.statements for _ in range(count))
    path = block.path or circuit.path
    return Circuit(
        block.parameters,
        inverted(gates) if call.inverted else gates,
        block.ports or Ports(block.parameters, block.parameters),
        path,
        rows if len(rows) == size else (block.row,) * size,
        {"variables": block.row},
        _annotations(circuit, call) if path == circuit.path else (*block.annotations, _ALWAYS),
        calls=tuple(map(nested, _backwards(within) if call.inverted else within)),
    )


def _annotations(circuit: Circuit, call: BlockCall) -> tuple[Annotation, ...]:
    """Its own, and each `@let` around it whose name it does not use otherwise."""

    def name(let: Annotation) -> str:
        return re.split(r"[\s(=]", let.text.lstrip())[0]

    own = call.block.annotations
    around = [note for note in circuit.annotations if note.name == "let"]
    taken = {name(note) for note in own if note.name == "let"}
    taken |= find_buses(call.block.parameters).keys() if around else set()
    return (*own, *(note for note in around if name(note) not in taken), _ALWAYS)


def _obligations(body: Circuit, call: BlockCall, path: str) -> Iterator[Local]:
    """Its `@requires`, and that its ancillas are 0. An inverted call meets them at its end."""
    ports, at = body.ports, call.stop if call.inverted else call.start
    notes = [note for note in body.annotations if note.name == "requires"]
    fixed = [(line, bit) for line, bit in enumerate(ports.starts) if bit is not None]
    origin = (call.block.name, path, call.row)
    if notes:
        buses = {**find_buses(body.lines), **find_buses(ports.inputs, ports.input_buses)}
        names = {name: tuple(call.lines[line] for line in bus) for name, bus in buses.items()}
        lets = tuple(note for note in body.annotations if note.name == "let")
        yield from (Local(note, names, at, at, call.controls, lets, origin) for note in notes)
    if fixed:
        names = {body.lines[line]: (call.lines[line],) for line, _ in fixed}
        text = " and ".join(f"{spelled(body.lines[line])} == {bit}" for line, bit in fixed)
        yield Local(Annotation("requires", text, 0, 0, 0), names, at, at, call.controls, (), origin)
