"""The ports of an OpenQASM circuit, from MQT's layout comments, measurements and resets."""

from __future__ import annotations

import re
from collections.abc import Sequence

from revcheck.base.problems import quoted
from revcheck.formats.annotations import LAYOUT
from revcheck.formats.qasm.measurements import Settled
from revcheck.formats.scanning import Log, Word, as_count
from revcheck.model.circuit import Layout, Ports

_DIRECTIVES = {"i": "inputs", "o": "outputs"}


def read_ports(
    comments: Sequence[Word],
    lines: tuple[str, ...],
    settled: Settled,
    directives: dict[str, int],
    log: Log,
) -> Ports:
    """`lines` are the qubits.

    Entry `k` of `// i` or `// o` is the qubit on which logical qubit `k` starts or ends. A logical
    qubit takes the name of line `k` as its label, which it has in the circuit before mapping.
    """
    placed = _comments(comments, len(lines), directives, log)
    measured, zeros, bits = settled.measured, settled.zeros, settled.bits
    if not (placed or measured or zeros or bits):
        return Ports(lines, lines)
    every = range(len(lines))
    starts = placed.get("i", list(every))
    ends = placed.get("o", starts)
    inputs = dict(zip(starts, lines, strict=False))
    outputs = {**dict(zip(ends, lines, strict=False)), **measured}
    kept, free = set(measured or ends), inputs.keys() - zeros
    every = range(len(lines) + len(bits))
    overwritten = set(measured.values())
    outputs |= {line: name for line, name in enumerate(bits, len(lines)) if name not in overwritten}
    layout = Layout(
        tuple(dict.fromkeys([*starts, *every])),
        tuple(dict.fromkeys([*measured, *ends, *every])),
        bool(placed),
        bool(measured),
        settled.results,
        settled.dynamic,
    )
    return Ports(
        tuple(inputs.get(line, "0") for line in every),
        tuple(outputs.get(line, "g") for line in every),
        None if len(free) == len(every) else tuple(None if q in free else 0 for q in every),
        None if len(kept) == len(every) else tuple(line not in kept for line in every),
        layout=layout if placed or measured or bits else None,
        bits=tuple(every[len(lines) :]),
    )


def _comments(
    comments: Sequence[Word], width: int, directives: dict[str, int], log: Log
) -> dict[str, list[int]]:
    placed: dict[str, list[int]] = {}
    for comment in comments:
        text, row, column = comment
        found = LAYOUT.fullmatch(text)
        assert found is not None
        if row > directives.get("variables", 0):
            message = "a layout comment is ignored unless it comes before the qubits' declaration"
            log.warn(comment, "ignored-text", message)
            continue
        if found[1] in placed:
            log.error(Word("", row, 0), f"'// {found[1]}' is given twice")
        directives[_DIRECTIVES[found[1]]] = row
        qubits: dict[int, None] = {}
        for entry in re.finditer(r"[0-9]+", text):
            qubit, at = as_count(entry[0]), Word(entry[0], row, column + entry.start())
            if qubit is None or qubit >= width:
                log.error(at, f"the layout names qubit {quoted(at.text)}, but there are {width}")
            elif qubit in qubits:
                log.error(at, f"the layout names qubit {qubit} twice")
            else:
                qubits[qubit] = None
        placed[found[1]] = list(qubits)
    return placed
