"""Reads Verilog as the gates that Yosys makes of it. An output bit that is x is a don't-care."""

from __future__ import annotations

import os
import re
from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import replace
from importlib.metadata import PackageNotFoundError

from revcheck.base.native import python_command
from revcheck.base.problems import InputError, listed, quoted
from revcheck.formats.netlists import (
    COMBINATIONAL,
    START,
    fanins_first,
    finished,
    unreadable,
    warn_of_annotations,
)
from revcheck.formats.scanning import Log, Word, blanked
from revcheck.formats.text import read_text, split_rows
from revcheck.formats.verilog import yosys
from revcheck.model.circuit import Bus, Ports
from revcheck.model.netlist import FALSE, TRUE, Netlist, Network

_MOST_FILES = 256
_COMMENT = re.compile(r'(?s)("[^"\n]*")|//[^\n]*|/\*.*?\*/')
_INCLUDE = re.compile(r'(`include\s*|\$readmem[bh]\s*\(\s*)"([^"\n]+)"')
_MODULE = re.compile(r"\bmodule\s+([A-Za-z_]\w*)")
_MESSAGE = re.compile(r"(?:\S+:\d\S*: )?(ERROR|Warning): (.*)")
_NAME = re.compile(r"\\([^\s'.]+?)(?:['.\s]|$)")
_PINS = {"$_NOT_": "A", "$_BUF_": "A", "$_AND_": "AB", "$_OR_": "AB", "$_XOR_": "AB"}
_PINS |= {"$_XNOR_": "AB", "$_MUX_": "ABS"}
_Value = tuple[int, int]
"""The literal of a net, and the one that is 1 where the net is x."""


def parse(rows: Sequence[str], path: str) -> Netlist:
    return Reader(path).parse(rows)


class Reader:
    """`read` supplies the text of included files."""

    def __init__(self, path: str, read: Callable[[str], str] = read_text) -> None:
        self._path, self._read = path, read

    def parse(self, rows: Sequence[str]) -> Netlist:
        design = _Design(self._path, "\n".join(rows), self._read)
        warn_of_annotations(rows, design.log, "//")
        return replace(design.netlist(), includes=tuple(design.paths[1:]))


class _Design:
    def __init__(self, path: str, text: str, read: Callable[[str], str]) -> None:
        self.log, self.paths = Log(path), [path]
        text = blanked(text)
        self._read, self._texts = read, [text]
        self._origins = [0]
        """For each file, the row of the first that leads to it."""
        self._code = _without_comments(text)
        for number, own in enumerate(self._texts):
            self._texts[number] = self._with_includes(number, own)

    def _with_includes(self, number: int, text: str) -> str:
        """Reads the files that a text names, and gives it their names in Yosys's folder."""
        code = _without_comments(text)

        def renamed(found: re.Match[str]) -> str:
            path = os.path.normpath(os.path.join(os.path.dirname(self.paths[number]), found[2]))
            if code[found.start()] == " " or len(self.paths) >= _MOST_FILES:
                return found[0]
            if path not in self.paths:
                try:
                    self._texts.append(blanked("\n".join(split_rows(self._read(path)))))
                except InputError:
                    return found[0]  # Yosys says so, unless an `ifdef leaves it out.
                self.paths.append(path)
                row = text.count("\n", 0, found.start())
                self._origins.append(self._origins[number] if number else row)
            return f'{found[1]}"{yosys.name_of(self.paths.index(path))}"'

        return _INCLUDE.sub(renamed, text)

    def netlist(self) -> Netlist:
        log = self.log
        words = Counter(re.findall(r"\w+", "\n".join(map(_without_comments, self._texts))))
        tops = [name for name in _MODULE.findall(self._code) if words[name] == 1]
        stem = os.path.splitext(os.path.basename(log.path))[0]
        is_marked = re.search(r"\(\*\s*top\b", self._code)
        try:
            gates = yosys.run(self._texts, stem if stem in tops and not is_marked else "")
        except PackageNotFoundError:
            command = f"{python_command()} -m pip install {yosys.PACKAGE}"
            message = f"Verilog needs revcheck's extra 'verilog'; get it with '{command}'"
            return self._failed(message)
        except OSError as error:
            return self._failed(f"Yosys could not be started: {error}")
        self._report(gates.messages, failed=not gates.top)
        if not gates.top:
            return unreadable(log)
        at = self._find(rf"(?<=module)\s+\\?{re.escape(gates.top)}\b")
        if len(tops) > 1 and gates.top != stem and not is_marked:
            others = listed([name for name in tops if name != gates.top])
            message = f"{quoted(gates.top)} is read, not {others}; mark the design with (* top *)"
            log.warn(at, "ignored-text", message)
        return self._from_gates(gates, at)

    def _failed(self, message: str) -> Netlist:
        self.log.error(START, message)
        netlist = unreadable(self.log)
        problems = (replace(problem, code="unreadable") for problem in netlist.problems)
        return replace(netlist, problems=tuple(problems))

    def _find(self, pattern: str) -> Word:
        found = re.search(pattern, self._code)
        return Word("", self._code.count("\n", 0, found.start()), 0) if found else START

    def _placed(self, text: str, message: str) -> tuple[Word, str]:
        """By the place that Yosys gives in `text`, or else by the first name there."""
        message = re.sub(r"/work/(\d+)", lambda found: self._name(int(found[1])), message)
        message = message.replace("`", "'").replace("\\", "").rstrip(".:")
        if (place := yosys.PLACE.search(text)) and int(place[1]) < len(self.paths):
            number, row = int(place[1]), max(int(place[2]) - 1, 0)
            if number:
                where = f"{self._name(number)}, line {row + 1}"
                return Word("", self._origins[number], 0), f"{where}: {message}"
            rows = self._code.split("\n")
            odd = re.search(r"[^\0-~]", rows[row := min(row, len(rows) - 1)])
            if odd and "syntax error" in message:
                message = f"Verilog takes only ASCII outside comments, not {quoted(odd[0])}"
                return Word(odd[0], row, odd.start()), message
            return Word("", row, 0), message
        name = _NAME.search(text) or re.search(r"`([^']+)'", text)
        return self._find(rf"(?<!\w){re.escape(name[1])}(?!\w)") if name else START, message

    def _name(self, number: int) -> str:
        return os.path.basename(self.paths[min(number, len(self.paths) - 1)])

    def _report(self, rows: list[str], failed: bool) -> None:
        found = [each for each in map(_MESSAGE.fullmatch, rows) if each]
        checked = any("check -assert" in each[2] for each in found)
        for each in found:
            # What `check -assert` found is printed as warnings, without a place.
            if each[1] == "ERROR" or (checked and each[0].startswith("Warning")):
                if "check -assert" not in each[2]:
                    self.log.error(*self._placed(each[0], f"Yosys: {each[2]}"))
            elif not each[0].startswith("Warning"):
                at, message = self._placed(each[0], f"Yosys: {each[2]}")
                self.log.warn(at, "yosys", message)
        if failed and not self.log.has_errors:
            self.log.error(START, f"Yosys failed: {rows[-1][:200] if rows else 'it was stopped'}")

    def _from_gates(self, gates: yosys.Gates, at: Word) -> Netlist:
        log, stored = self.log, dict[tuple[Word, str], None]()
        for kind, _, place in gates.cells:
            if kind == "$check":
                message = "assertions in a netlist are ignored; state it in the circuit's contract"
                log.once(self._placed(place, "")[0], "warning", "ignored-text", message)
            elif kind not in _PINS and not kind.startswith(("$scopeinfo", "$print")):
                stores = re.search("FF|LATCH|SR|ff|mem", kind)
                message = (
                    f"a register: {COMBINATIONAL}" if stores else f"{kind}, which has no gates"
                )
                message = "a latch; assign it on every path" if "LATCH" in kind else message
                where, message = self._placed(place, f"this makes {message}")
                stored[where, message] = None
        for where, message in stored:
            log.error(where, message)
        ins, outs = (_side(gates, direction) for direction in ("input", "output"))
        for name, port in gates.ports:
            if port["direction"] == "inout":
                log.error(self._find(r"\binout\b"), f"{quoted(name)} must be an input or an output")
        network = Network(len(ins[0]))
        values: dict[int | str, _Value] = {"0": (FALSE, FALSE), "1": (TRUE, FALSE)}
        values["x"] = (FALSE, TRUE)
        values |= {bit: (own, FALSE) for bit, own in zip(ins[2], network.inputs, strict=True)}
        cells = {
            pins["Y"][0]: (kind, [pins[pin][0] for pin in _PINS[kind]])
            for kind, pins, _ in gates.cells
            if kind in _PINS
        }
        used = {*outs[2], *(bit for _, bits in cells.values() for bit in bits)}
        if not log.has_errors and used - values.keys() - cells.keys():
            where = self._find(r"(?i)'[bhdo]\w*z")
            log.error(
                where if where.row else at, "a net can be z or has no driver; give it a value"
            )
        if log.has_errors:
            return unreadable(log)

        def on_loop(_: int | str) -> None:
            log.error(at, f"a net of this module depends on itself: {COMBINATIONAL}")

        for bit in fanins_first({bit: bits for bit, (_, bits) in cells.items()}, on_loop):
            kind, bits = cells[bit]
            values[bit] = _cell(network, kind, *map(values.__getitem__, bits))
        results = [values.get(bit, values["0"]) for bit in outs[2]]
        ports = Ports(ins[0], outs[0], input_buses=ins[1], output_buses=outs[1])
        literals, doubts = ([each[part] for each in results] for part in (0, 1))
        return finished(network, ports, literals, log, {"variables": at.row}, doubts)


def _without_comments(text: str) -> str:
    return _COMMENT.sub(lambda found: found[1] or re.sub(r"[^\n]", " ", found[0]), text)


def _side(
    gates: yosys.Gates, direction: str
) -> tuple[tuple[str, ...], tuple[Bus, ...], list[int | str]]:
    """The labels, buses and nets of the inputs or the outputs, least significant bit first."""
    labels: list[str] = []
    buses, nets = [], []
    for name, port in gates.ports:
        if port["direction"] == direction:
            indices = range(first := port.get("offset", 0), first + len(port["bits"]))
            nets += port["bits"]
            if len(indices) == 1:
                labels.append(name)
            else:
                buses.append(Bus(name, tuple(range(len(labels), len(nets)))))
                labels += [f"{name}[{at}]" for at in indices[:: -1 if port.get("upto") else 1]]
    return tuple(labels), tuple(buses), nets


def _cell(network: Network, kind: str, first: _Value, *others: _Value) -> _Value:
    """By Verilog's tables: an x spreads unless the other operands settle the result."""
    (a, odd_a), (b, odd_b), *_ = first, *others, first
    both, either = network.conjoin, network.disjoin
    if kind in ("$_NOT_", "$_BUF_"):
        return a ^ (kind == "$_NOT_"), odd_a
    if kind in ("$_XOR_", "$_XNOR_"):
        return network.xor(a, b) ^ (kind == "$_XNOR_"), either(odd_a, odd_b)
    if kind == "$_MUX_":
        select, odd = others[1]
        differ = network.xor(a, b)
        doubt = either(
            both(odd_a, either(select ^ 1, odd)),
            both(odd_b, either(select, odd)),
            both(odd, differ),
        )
        return network.xor(a, both(select, differ)), doubt
    flip = kind == "$_OR_"
    a, b = a ^ flip, b ^ flip
    return both(a, b) ^ flip, either(both(odd_a, either(b, odd_b)), both(odd_b, a))
