"""Reads combinational BLIF. The first model is the design, and the others are its parts."""

from __future__ import annotations

import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

from revcheck.base import limits
from revcheck.base.problems import counted, quoted
from revcheck.formats.netlists import (
    COMBINATIONAL,
    START,
    fanins_first,
    finished,
    unreadable,
    warn_of_annotations,
)
from revcheck.formats.scanning import Log, Word, blanked
from revcheck.model.circuit import Ports
from revcheck.model.netlist import FALSE, Netlist, Network

_TIMING = (
    ".area .delay .wire_load_slope .wire .input_arrival .default_input_arrival .output_required "
    ".default_output_required .input_drive .default_input_drive .max_input_load "
    ".default_max_input_load .output_load .default_output_load .cname .attr .param .clock"
)
_IGNORED = frozenset(_TIMING.split())
_REFUSED = {
    ".latch": f"a latch: {COMBINATIONAL}",
    ".mlatch": f"a latch: {COMBINATIONAL}",
    ".start_kiss": f"a state machine: {COMBINATIONAL}",
    ".gate": "a library cell, whose function this file lacks; in ABC, 'strash' before writing",
    ".blackbox": "a model without a function; give it one",
    ".search": "another file; copy its models to the end of this one",
}
_KNOWN = (".model", ".inputs", ".outputs", ".names", ".subckt", ".conn", ".exdc", ".end")
_Net = tuple[int, str]
"""An instance of a model, and a name in it."""


class _Statement(NamedTuple):
    words: list[str]
    row: int
    """The first, if it goes on after a backslash."""


class _Cover(NamedTuple):
    at: _Statement
    """Its words after the first are the inputs and then the output."""
    cubes: list[str]
    values: set[str]


@dataclass
class _Model:
    at: _Statement
    inputs: dict[str, _Statement] = field(default_factory=dict)
    outputs: list[tuple[str, _Statement]] = field(default_factory=list)
    covers: list[_Cover] = field(default_factory=list)
    calls: list[_Statement] = field(default_factory=list)
    dont_cares: _Model | None = None


def parse(rows: Sequence[str], path: str) -> Netlist:
    return _File(rows, Log(path)).netlist()


def _statements(rows: Sequence[str]) -> Iterator[_Statement]:
    words: list[str] = []
    start = 0
    for row, text in enumerate([*rows, ""]):
        text = blanked(text.partition("#")[0]).rstrip()
        start = start if words else row
        words += text.removesuffix("\\").split()
        if words and not text.endswith("\\"):
            yield _Statement(words, start)
            words = []


class _File:
    def __init__(self, rows: Sequence[str], log: Log) -> None:
        self._rows, self._log = rows, log
        self._models: dict[str, _Model] = {}
        self._drivers: dict[_Net, tuple[_Cover, list[_Net]]] = {}
        self._instances = 0

    def netlist(self) -> Netlist:
        log = self._log
        warn_of_annotations(self._rows, log)
        self._read()
        if not self._models and not log.has_errors:
            log.error(START, "no model; a netlist has .inputs, .outputs and .names")
        if log.has_errors:
            return unreadable(log)
        top = next(iter(self._models.values()))
        network, names = Network(len(top.inputs)), [name for name, _ in top.outputs]
        inputs = dict(zip(top.inputs, network.inputs, strict=True))
        values = self._build(top, inputs, network)
        doubts = self._build(top.dont_cares, inputs, network) if top.dont_cares else {}
        firsts = {"inputs": top.inputs.values(), "outputs": [at for _, at in top.outputs]}
        directives = {name: min(at.row for at in each) for name, each in firsts.items() if each}
        return finished(
            network,
            Ports(tuple(inputs), tuple(names)),
            [values.get(name, FALSE) for name in names],
            log,
            {"variables": top.at.row, **directives},
            [FALSE if name in inputs else doubts.get(name, FALSE) for name in names],
        )

    def _word(self, at: _Statement, text: str) -> Word:
        pattern = re.compile(rf"(?<![^\s=]){re.escape(text)}(?![^\s=\\#])")
        for row in range(at.row, len(self._rows)):
            if found := pattern.search(self._rows[row]):
                return Word(text, row, found.start())
            if "\\" not in self._rows[row]:
                break
        return Word("", at.row, 0)

    def _error(self, at: _Statement, text: str, message: str) -> None:
        if not self._log.full:
            self._log.error(self._word(at, text), message)

    def _read(self) -> None:
        model: _Model | None = None
        cover: _Cover | None = None
        for at in _statements(self._rows):
            first, *names = at.words
            if first[0] != ".":
                self._cube(cover, at)
                continue
            cover, key = None, first.lower()
            if key == ".model" or model is None:
                if key != ".model" and self._models:
                    self._error(at, first, "this follows .end; begin another model with .model")
                    return
                model, name = _Model(at), " ".join(names) if key == ".model" else ""
                if self._models.setdefault(name, model) is not model:
                    self._error(at, name, f"model {quoted(name)} is defined twice")
            if key == ".names" and names:
                model.covers.append(cover := _Cover(at, [], set()))
            elif key == ".conn" and len(names) == 2:
                model.covers.append(_Cover(at, ["1"], {"1"}))
            elif key == ".subckt" and names:
                model.calls.append(at)
            elif key == ".inputs":
                for name in names:
                    if name in model.inputs:
                        self._error(at, name, f"input {quoted(name)} is declared twice")
                    model.inputs[name] = at
            elif key == ".outputs":
                model.outputs += [(name, at) for name in names]
            elif key == ".exdc":
                model.dont_cares = _Model(at)
                model = model.dont_cares
            elif key == ".end":
                model = None
            elif key != ".model" and key not in _IGNORED:
                self._refuse(at, key)
        if model is not None:
            end = Word("", len(self._rows) - 1, 0)
            self._log.warn(end, "missing-end", "no .end, so the file may be cut off")

    def _refuse(self, at: _Statement, key: str) -> None:
        first = at.words[0]
        if key in _REFUSED:
            self._error(at, first, f"{quoted(' '.join(at.words[:3]))} is {_REFUSED[key]}")
        elif key in _KNOWN:
            self._error(at, first, f"{key} has the wrong number of names")
        else:
            self._log.unknown(self._word(at, first), f"{quoted(first)} is not a directive", _KNOWN)

    def _cube(self, cover: _Cover | None, at: _Statement) -> None:
        if cover is None:
            if not self._log.has_errors:
                self._error(at, at.words[0], "this row belongs to no .names")
            return
        text, width = "".join(at.words), len(cover.at.words) - 2
        cube, value = text[:-1], text[-1]
        if len(cube) != width or len(at.words[-1]) > 1 or cube.strip("01-") or value not in "01":
            wanted = f"{counted(width, 'symbol')} of 0, 1 and -, a space, and " * bool(width)
            self._error(at, at.words[0], f"a row of this .names has {wanted}0 or 1")
        elif cover.values - {value}:
            self._error(at, at.words[0], "the rows of one .names must all end in 1, or all in 0")
        else:
            cover.cubes.append(cube)
            cover.values.add(value)

    def _build(self, top: _Model, inputs: Mapping[str, int], network: Network) -> dict[str, int]:
        """The literal of each of the model's own nets."""
        drivers = self._drivers
        drivers.clear()
        own = self._instance(top, ())
        if self._log.has_errors:
            return {}
        values = {(own, name): literal for name, literal in inputs.items()}
        for net in values.keys() & drivers.keys():
            self._error(drivers[net][0].at, net[1], f"{quoted(net[1])} is an input, but is driven")
        uses = [((own, name), at) for name, at in top.outputs]
        uses += [(net, cover.at) for cover, nets in drivers.values() for net in nets]
        missing = {
            net: at for net, at in reversed(uses) if net not in drivers and net not in values
        }
        for (_, name), at in reversed(missing.items()):
            self._error(at, name, f"nothing drives {quoted(name)}; is it missing from .inputs?")
        if self._log.has_errors:
            return {}

        def on_loop(net: _Net) -> None:
            message = f"{quoted(net[1])} depends on itself: {COMBINATIONAL}"
            self._error(drivers[net][0].at, net[1], message)

        for net in fanins_first({net: nets for net, (_, nets) in drivers.items()}, on_loop):
            cover, nets = drivers[net]
            literal = network.cover(cover.cubes, [values[each] for each in nets])
            values[net] = literal ^ ("0" in cover.values)
        return {name: literal for (instance, name), literal in values.items() if instance == own}

    def _instance(self, model: _Model, callers: tuple[str, ...]) -> int:
        """Adds a copy of the model's nets, and returns its number."""
        own = self._instances = self._instances + 1
        for cover in model.covers:
            _, *names, output = cover.at.words
            self._drive((own, output), cover, [(own, name) for name in names])
        for at in model.calls:
            name = at.words[1]
            if self._log.has_errors:
                break
            if (part := self._models.get(name)) is None:
                self._error(at, name, f"model {quoted(name)} is not defined in this file")
            elif name in callers:
                self._error(at, name, f"model {quoted(name)} contains itself")
            elif len(callers) >= limits.NESTING:
                self._log.past_limit(self._word(at, name), limits.NESTING, "nested models")
            elif len(self._drivers) + self._instances > limits.GATES:
                self._log.past_limit(self._word(at, name), limits.GATES, "gates")
            else:
                self._connect(at, own, part, self._instance(part, (*callers, name)))
        return own

    def _connect(self, at: _Statement, outer: int, part: _Model, inner: int) -> None:
        wire, outputs = _Cover(at, ["1"], {"1"}), dict(part.outputs)
        unconnected = dict(part.inputs)
        for word in at.words[2:]:
            port, _, net = word.partition("=")
            if net and port in unconnected:
                del unconnected[port]
                self._drive((inner, port), wire, [(outer, net)])
            elif net and port in outputs:
                self._drive((outer, net), wire, [(inner, port)])
            else:
                message = f"expected PORT=NET, once for each port of {quoted(at.words[1])}"
                self._error(at, word, f"{message}, not {quoted(word)}")
        for port in unconnected:
            self._error(at, at.words[1], f"its input {quoted(port)} is not connected")

    def _drive(self, net: _Net, cover: _Cover, nets: list[_Net]) -> None:
        if net in self._drivers:
            other = self._drivers[net][0].at.row + 1
            self._error(cover.at, net[1], f"{quoted(net[1])} is also driven on line {other}")
        self._drivers[net] = (cover, nets)
