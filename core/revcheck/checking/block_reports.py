"""Puts the lemmas of a proof by blocks in the names and rows of the files."""

from __future__ import annotations

from bisect import bisect_left
from collections.abc import Sequence

from revcheck.base.sequences import common_prefix
from revcheck.checking.pairing import Pairing
from revcheck.formats.annotations import on_one_row
from revcheck.miter.outcomes import BlockProof, Outcome
from revcheck.model.buses import find_buses
from revcheck.model.circuit import BlockCall, Circuit
from revcheck.model.result import BlockReport


def reports(pairing: Pairing, outcome: Outcome) -> tuple[BlockReport, ...]:
    return tuple(_report(pairing, proof) for proof in outcome.blocks)


def suspect_row(pairing: Pairing, outcome: Outcome) -> int | None:
    if not outcome.suspect or outcome.suspect[0]:
        return None
    return _row(*_place(pairing, *outcome.suspect))


def finding(pairing: Pairing, outcome: Outcome, blocks: Sequence[BlockReport]) -> str:
    """Which block failed or could not be found, in words; or nothing."""
    if outcome.definition and outcome.verdict == "unknown":
        return f"the contract of {pairing.definition(outcome.definition).name} is not proved"
    if not outcome.suspect:
        return ""
    circuit, position = _place(pairing, *outcome.suspect)
    place = f"{circuit.path}:{_row(circuit, position) + 1}"
    for block in blocks:
        if block.verdict != "equivalent":
            status = "is false" if block.verdict == "different" else "is not proved"
            return f"at {place}, the claim of {block.name}, {block.claim}, {status}"
    around = [call for call in circuit.calls if call.start <= position < call.stop]
    name = f", in {around[0].block.name}" if around else ""
    if outcome.verdict == "different":
        return f"a block differs from those before it at {place}{name}"
    return f"the proof by blocks is stuck at {place}{name}"


def _place(pairing: Pairing, side: int, position: int) -> tuple[Circuit, int]:
    if side and isinstance(pairing.reference, Circuit):
        return pairing.reference, position
    contract = pairing.question.contract
    return pairing.circuit, position - bisect_left(contract.taps if contract else (), position)


def _row(circuit: Circuit, position: int) -> int:
    return circuit.rows[min(position, len(circuit.rows) - 1)] if circuit.rows else 0


def _of_definition(own: Pairing, proof: BlockProof) -> BlockReport:
    texts: dict[str, list[str]] = {"requires": [], "ensures": [], "clean": [], "ancilla": []}
    for note in own.circuit.annotations:
        texts.get(note.name, []).append(on_one_row(note.text + "\n"))
    listed = [f"@{kind} {text}" for kind in ("clean", "ancilla") for text in texts[kind]]
    claim, requires = "; ".join([*texts["ensures"], *listed]), "; ".join(texts["requires"])
    timing, row = (proof.calls, proof.engine, round(proof.seconds, 6)), own.circuit.directives
    place = (own.circuit.path, row["variables"] + 1)
    return BlockReport(own.name, claim or "1", *timing, requires, proof.verdict, *place)


def _report(pairing: Pairing, proof: BlockProof) -> BlockReport:
    if proof.definition:
        return _of_definition(pairing.definition(proof.definition), proof)
    (circuit, start), (_, stop) = (
        _place(pairing, proof.side, at) for at in (proof.start, proof.stop)
    )

    def shared(call: BlockCall) -> float:
        common = min(stop, call.stop) - max(start, call.start)
        return common / max(1, stop - start, call.stop - call.start)

    call, row = max(circuit.calls, key=shared, default=None), _row(circuit, start)
    name, path = f"lines {row + 1} to {_row(circuit, stop - 1) + 1}", circuit.path
    if call is not None and shared(call) > 0.5:
        name, path, row = call.block.name, call.block.path, call.block.row
    buses = [find_buses(circuit.ports.inputs, circuit.ports.input_buses), find_buses(circuit.lines)]
    names = [_name(word, buses, circuit) for word in proof.words]
    requires, claim = (text.format(*names) for text in (proof.requires, proof.claim))
    timing = (proof.calls, proof.engine, round(proof.seconds, 6))
    return BlockReport(name, claim, *timing, requires, proof.verdict, path, row + 1)


def _name(lines: Sequence[int], buses: list[dict[str, tuple[int, ...]]], circuit: Circuit) -> str:
    """A bus, a slice of one, or a sum of those."""
    parts, done = [], 0
    while done < len(lines):
        length, name = 1, circuit.lines[lines[done]]
        for stem, bus in (item for each in buses for item in each.items() if item[1][1:]):
            if lines[done] in bus:
                first = bus.index(lines[done])
                length = common_prefix(bus[first:], tuple(lines[done:]))
                part = f"[{first}:{first + length}]" if length > 1 else f"[{first}]"
                name = stem if length == len(bus) else stem + part
                break
        parts.append(f"({name} << {done})" if done else name)
        done += length
    return parts[0] if len(parts) == 1 else f"({' + '.join(parts)})"
