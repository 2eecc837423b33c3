"""Reads combinational AIGER. The header says whether it is text or binary, whatever its name."""

from __future__ import annotations

import io
import re
from collections.abc import Iterator, Sequence
from itertools import islice

from revcheck.base import limits
from revcheck.base.problems import quoted
from revcheck.formats.netlists import COMBINATIONAL, START, fanins_first, finished, unreadable
from revcheck.formats.scanning import Log, Word, as_count, blanked
from revcheck.formats.text import decode, split_rows
from revcheck.model.circuit import Ports
from revcheck.model.netlist import FALSE, Netlist, Network

_SYMBOL = re.compile(r"(?i)([io])([0-9]{1,9})\s+(.+)")
_Rows = Iterator[tuple[int, str]]


class _Damaged(Exception):
    """Takes a row and a message. What follows cannot be placed, so reading ends."""


def parse(rows: Sequence[str], path: str) -> Netlist:
    return _netlist(_filled(rows, 0), None, path)


def parse_bytes(data: bytes, path: str) -> Netlist:
    if not data.startswith(b"aig "):
        return parse(split_rows(decode(data)[0]), path)
    stream = io.BytesIO(data)
    return _netlist(enumerate(row.decode("latin-1") for row in stream), stream, path)


def _filled(rows: Sequence[str], start: int) -> _Rows:
    return ((row, seen) for row, text in enumerate(rows, start) if (seen := blanked(text).strip()))


def _netlist(rows: _Rows, binary: io.BytesIO | None, path: str) -> Netlist:
    log = Log(path)
    try:
        return _read(rows, binary, log)
    except _Damaged as damage:
        row, message = damage.args
        log.error(Word("", row, 0), message)
        return unreadable(log)


def _read(rows: _Rows, binary: io.BytesIO | None, log: Log) -> Netlist:
    header, text = next(rows, (0, ""))
    inputs, outputs, ands = _counts(header, text, binary is not None)
    if inputs + outputs > limits.LINES or ands > limits.GATES:
        wide = ands <= limits.GATES
        log.past_limit(START, *((limits.LINES, "ports") if wide else (limits.GATES, "gates")))
        return unreadable(log)

    def section(count: int, width: int, what: str) -> list[tuple[int, ...]]:
        found = [_numbers(row, text, width, what) for row, text in islice(rows, count)]
        if len(found) < count:
            raise _Damaged(
                header, f"the file is cut off: it has {len(found):,} of {count:,} {what}"
            )
        return found

    network = Network(inputs)
    own = [(header, each) for each in network.inputs] if binary else section(inputs, 1, "inputs")
    roots = section(outputs, 1, "outputs")
    gates = _deltas(binary, inputs, ands) if binary else section(ands, 3, "AND gates")
    if binary:
        rows = ((header, text) for _, text in _filled(split_rows(decode(binary.read())[0]), 0))
    places: dict[int, int] = {}
    for row, literal, *_ in (*own, *gates):
        if literal & 1 or not literal or literal >> 1 in places:
            raise _Damaged(row, f"{literal} cannot be defined here: it is odd, 0 or defined twice")
        places[literal >> 1] = row
    for row, *literals in (*roots, *gates):
        for literal in literals:
            if literal > 1 and literal >> 1 not in places:
                raise _Damaged(row, f"literal {literal} is no input and no AND gate")

    def on_loop(node: int) -> None:
        raise _Damaged(places[node], f"literal {2 * node} depends on itself: {COMBINATIONAL}")

    values = {0: FALSE} | {at[1] >> 1: each for at, each in zip(own, network.inputs, strict=True)}
    fanins = {literal >> 1: (a, b) for _, literal, a, b in gates}
    for node in fanins_first({n: (a >> 1, b >> 1) for n, (a, b) in fanins.items()}, on_loop):
        values[node] = network.conjoin(*[values[each >> 1] ^ each & 1 for each in fanins[node]])
    results = [values[literal >> 1] ^ literal & 1 for _, literal in roots]
    return finished(network, _symbols(rows, inputs, outputs), results, log, {"variables": header})


def _counts(row: int, text: str, is_binary: bool) -> tuple[int, int, int]:
    """The inputs, outputs and AND gates. A bad-state property is an output."""
    magic, *words = text.split() or [""]
    if magic.lower() == "aig" and not is_binary:
        raise _Damaged(row, "this header is that of binary AIGER; name the file .aig")
    counts = [count for count in map(as_count, words) if count is not None]
    if magic.lower() not in ("aag", "aig") or not 5 <= len(counts) == len(words) <= 9:
        raise _Damaged(row, "an AIGER file begins with 'aag' or 'aig' and the counts M I L O A")
    most, inputs, latches, outputs, ands, bad, *others = *counts, 0
    if latches:
        raise _Damaged(row, f"this has latches ({latches:,}): {COMBINATIONAL}")
    if any(others):
        raise _Damaged(row, "constraints, justice and fairness are not supported; remove them")
    if most < inputs + ands:
        raise _Damaged(row, f"the largest variable is {most:,}, fewer than the inputs and gates")
    return inputs, outputs + bad, ands


def _numbers(row: int, text: str, width: int, what: str) -> tuple[int, ...]:
    words = text.split()
    numbers = [number for number in map(as_count, words) if number is not None]
    if not len(words) == len(numbers) == width:
        wanted = "one literal" if width == 1 else "three literals"
        raise _Damaged(row, f"the header promises more {what}, and each is a row of {wanted}")
    return row, *numbers


def _deltas(stream: io.BytesIO, inputs: int, ands: int) -> list[tuple[int, ...]]:
    """Each gate is two differences, in seven bits a byte; the top bit says that more follow."""

    def below(literal: int) -> int:
        for shift in range(0, 35, 7):
            if not (byte := stream.read(1)):
                raise _Damaged(0, f"the file is cut off: it has {len(gates):,} of {ands:,} gates")
            literal -= (byte[0] & 0x7F) << shift
            if byte[0] < 0x80 and literal >= 0:
                return literal
            if literal < 0:
                break
        raise _Damaged(0, f"gate {len(gates) + 1:,} is damaged; was the file copied as text?")

    gates: list[tuple[int, ...]] = []
    for literal in range(2 * inputs + 2, 2 * (inputs + ands) + 2, 2):
        gates.append((0, literal, first := below(literal), below(first)))
    return gates


def _symbols(rows: _Rows, inputs: int, outputs: int) -> Ports:
    names = {"i": [f"in{at}" for at in range(inputs)], "o": [f"out{at}" for at in range(outputs)]}
    for row, text in rows:
        if re.match(r"(?i)c(?![0-9])", text):
            break
        if (found := _SYMBOL.fullmatch(text)) and int(found[2]) < len(names[found[1].lower()]):
            names[found[1].lower()][int(found[2])] = found[3]
        elif not re.match(r"b[0-9]", text):
            wanted = "a port's name, such as 'i0 a', or the 'c' that opens the comments"
            raise _Damaged(row, f"after the gates, expected {wanted}, not {quoted(text)}")
    return Ports(tuple(names["i"]), tuple(names["o"]))
