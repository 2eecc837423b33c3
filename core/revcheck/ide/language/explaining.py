"""What an editor says about a row: on hover, and inline along the counterexample."""

from __future__ import annotations

import re
from bisect import bisect_left, bisect_right
from collections.abc import Iterator
from itertools import groupby
from typing import NamedTuple

from revcheck.base.problems import counted, listed
from revcheck.formats.scanning import Word
from revcheck.ide.language.describing import Quote, describe_costs, describe_gate, describe_line
from revcheck.ide.language.in_contracts import explained
from revcheck.ide.language.occurrences import line_at
from revcheck.ide.language.structure import SourceFile
from revcheck.model.annotations import ANNOTATIONS
from revcheck.model.circuit import Circuit
from revcheck.model.costs import circuit_costs
from revcheck.model.result import Counterexample
from revcheck.model.wording import assignments
from revcheck.simulate.traces import Trace

_MOST_VALUES = 12
_LONGEST_HINT = 200


class Evidence(NamedTuple):
    counterexample: Counterexample
    trace: Trace


class Explanation(NamedTuple):
    about: Word
    paragraphs: list[str]


class Hint(NamedTuple):
    row: int
    column: int
    text: str


def gates_on(circuit: Circuit, first: int, last: int) -> range:
    """The positions of the gates on the rows from `first` to `last`."""
    return range(bisect_left(circuit.rows, first), bisect_right(circuit.rows, last))


def explain(
    source: SourceFile, row: int, column: int, evidence: Evidence | None, quote: Quote
) -> Explanation | None:
    if not 0 <= row < len(source.rows):
        return None
    if keyword := _keyword(source, row, column):
        return keyword
    circuit = source.parsed
    if not isinstance(circuit, Circuit):
        return None
    if named := explained(source, row, column, evidence.trace if evidence else None, quote):
        return Explanation(*named)
    gates = gates_on(circuit, row, row)
    end = source.code_end(row)
    found = line_at(source, row, column)
    about, lines, paragraphs = Word(source.rows[row][:end], row, 0), [], []
    word = found.word if found and found.block.name is None else None
    if found and word and source.grammar.registers and word != found.declaration:
        index = re.match(r"\[\d+\]", source.rows[row][word.end :])
        word = word._replace(text=word.text + index[0]) if index else word
    if word and word.text in circuit.lines:
        about, lines = word, [circuit.lines.index(word.text)]
        paragraphs.append(describe_line(circuit, lines[0], quote) + ".")
    elif word and (members := dict(circuit.ports.input_buses).get(word.text)):
        names = quote(listed([circuit.lines[line] for line in members]))
        about, lines = word, [*members]
        paragraphs.append(f"Register {quote(word.text)}, least significant first: {names}.")
    elif not gates and (head := source.words(row)[:1]) and column <= end and source.grammar.symbols:
        paragraphs += filter(None, [source.grammar.gates.get(head[0].text)])
    if gates and column <= end:
        used, bits = circuit.gates[gates.start : gates.stop], circuit.ports.bits
        what = (
            counted(len(used), "gate")
            if used[1:]
            else describe_gate(used[0], circuit.lines, quote, bits)
        )
        paragraphs[:0] = [what + ".", describe_costs(circuit_costs(used, len(circuit.lines), bits))]
        lines = sorted({line for gate in set(used) for line in gate.lines})
    if evidence and lines:
        paragraphs.append(_values(circuit, evidence, gates, lines, quote))
    return Explanation(about, paragraphs) if paragraphs else None


def _keyword(source: SourceFile, row: int, column: int) -> Explanation | None:
    known = {
        **source.grammar.directives,
        **{f"@{name}": text for name, text in ANNOTATIONS.items()},
    }
    for found in re.finditer(r"^\s*(\.\w+)|(?:#|//|^)\s*(@\w+)", source.rows[row]):
        word = Word(found[found.lastindex or 0], row, found.start(found.lastindex or 0))
        if word.column <= column <= word.end and (meaning := known.get(word.text.lower())):
            return Explanation(word, [meaning])
    return None


def _values(
    circuit: Circuit, evidence: Evidence, gates: range, lines: list[int], quote: Quote
) -> str:
    shown = lines[:_MOST_VALUES]
    before = evidence.trace.values(gates.start, shown)
    after = evidence.trace.values(gates.stop, shown)
    values = [
        f"{quote(circuit.lines[line])} = {old}" + f" → {new}" * (new != old)
        for line, old, new in zip(shown, before, after, strict=True)
    ]
    if evidence.trace.signed:
        was, now = map(evidence.trace.sign, (gates.start, gates.stop))
        values.insert(0, f"sign = {was}" + f" → {now}" * (now != was))
    inputs = _short(assignments(evidence.counterexample.numbers["inputs"]))
    more = ", …" * (len(lines) > len(shown))
    return f"Under the counterexample {quote(inputs)}: {', '.join(values)}{more}."


def hints(source: SourceFile, evidence: Evidence, first: int, last: int) -> Iterator[Hint]:
    """The input, what each row from `first` to `last` changes, and how it ends."""
    circuit, numbers = source.parsed, evidence.counterexample.numbers
    if not isinstance(circuit, Circuit):
        return
    top = circuit.directives.get("variables", -1) if source.grammar.symbols else -1
    texts = {circuit.directives.get("begin", top): assignments(numbers["inputs"])}
    for row, group in groupby(gates_on(circuit, first, last), circuit.rows.__getitem__):
        positions = list(group)
        lines = sorted({line for at in positions for line in circuit.gates[at].targets})
        before = evidence.trace.values(positions[0], lines)
        after = evidence.trace.values(positions[-1] + 1, lines)
        texts[row] = "  ".join(
            f"{circuit.lines[line]}: {old} → {new}"
            for line, old, new in zip(lines, before, after, strict=True)
            if old != new
        )
        was, now = map(evidence.trace.sign, (positions[0], positions[-1] + 1))
        drawn = ["outcome 1"] * (row + 1 in evidence.counterexample.outcomes)
        texts[row] = "  ".join(
            filter(None, [*drawn, texts[row], f"sign: {was} → {now}" * (was != now)])
        )
    if numbers.get("expected"):
        ending = f"{assignments(numbers['actual'])}, expected {assignments(numbers['expected'])}"
        texts[circuit.directives.get("end", -1)] = ending
    for row, text in texts.items():
        if text and max(first, 0) <= row <= last:
            yield Hint(row, source.code_end(row), _short(text))


def _short(text: str) -> str:
    return text if len(text) <= _LONGEST_HINT else text[: _LONGEST_HINT - 1] + "…"
