"""Gathers what a check's contract says outside the circuit's own comments."""

from __future__ import annotations

import os
from collections.abc import Callable, Iterable, Mapping

from revcheck.checking.pairing import Options
from revcheck.contracts import annotated
from revcheck.formats.text import read_text
from revcheck.model.circuit import Circuit
from revcheck.model.table import Table
from revcheck.project.contract_files import Outside, outside, with_own_file

Texts = str | Iterable[str] | None


def from_keywords(
    requires: Texts,
    ensures: Texts,
    clean: Texts,
    ancillas: Texts,
    phase: str | int | None,
    let: Texts | Mapping[str, object],
    contract: str | os.PathLike[str] | None,
) -> Outside:
    """Raises `InputError` if the file is unusable, and `TypeError` for a wrong type."""
    if isinstance(let, Mapping):
        let = [f"{name} = {_spelled(value)}" for name, value in let.items()]
    phase = str(int(phase)) if isinstance(phase, int) else phase
    names = ("let", "ancilla", "requires", "ensures", "clean", "phase")
    given = (let, ancillas, requires, ensures, clean, phase)
    texts = dict(zip(names, map(_texts, names, given), strict=True))
    return outside(texts, [] if contract is None else [os.fsdecode(contract)], "<{}>")


def _texts(name: str, given: object) -> list[str]:
    items = [] if given is None else [given]
    if isinstance(given, Iterable) and not isinstance(given, str):
        items = list(given)
    if texts := [item for item in items if not isinstance(item, str)]:
        example = "'b == old(a) ^ old(b)'" if name in ("ensures", "requires") else "'a'"
        kind = type(texts[0]).__name__
        raise TypeError(f"{name} takes text such as {example}, or a list of texts, not {kind}")
    return [*map(str, items)]


def _spelled(value: object) -> str:
    """In hexadecimal, as Python refuses to write a decimal of many digits."""
    if isinstance(value, str):
        return value
    if isinstance(value, Iterable) and not isinstance(value, Mapping):
        return f"[{', '.join(map(_spelled, value))}]"
    if not hasattr(value, "__index__"):
        raise TypeError(f"let takes integers, lists of them and text, not {type(value).__name__}")
    return hex(value)


def with_contract_file(
    circuit: Circuit,
    options: Options,
    exists: Callable[[str], bool] = os.path.isfile,
    read: Callable[[str], str] = read_text,
) -> tuple[Circuit, Options]:
    """Finds its file, if it has one, and adds all outside annotations. Raises `InputError`."""
    contract = with_own_file(options.contract, circuit, exists, read)
    return annotated(circuit, contract.annotations), options._replace(contract=contract)


def with_ancilla_file(
    reference: Circuit | Table,
    options: Options,
    exists: Callable[[str], bool] = os.path.isfile,
    read: Callable[[str], str] = read_text,
) -> Circuit | Table:
    """A reference's own contract file says which of its lines are ancillas."""
    if isinstance(reference, Table):
        return reference
    found = with_own_file(Outside(), reference, exists, read)
    if found.files in ((), options.contract.files):
        return reference
    return annotated(reference, [note for note in found.filed if note.name in ("ancilla", "let")])
