"""A circuit with what it is checked against, and the question that this asks."""

from __future__ import annotations

import os
from collections.abc import Sequence
from typing import TYPE_CHECKING

from revcheck.base.problems import Problem
from revcheck.base.records import NamedTuple
from revcheck.formats import CONTRACT_EXTENSION, extensions, format_of
from revcheck.miter.matching import Matching
from revcheck.miter.question import Question
from revcheck.model.circuit import Circuit
from revcheck.model.table import Table
from revcheck.project.contract_files import Outside

if TYPE_CHECKING:
    from revcheck.contracts.names import Local


def unpaired(path: str = "") -> str:
    """What to say of a file with neither a reference nor a contract."""
    known, claim = format_of(path), "b == old(a) ^ old(b)"
    if path.startswith("<"):
        step = f"pass a reference, or a contract such as ensures='{claim}'"
    elif known.holds in ("table", "netlist"):
        step = f"a {known.holds} needs a reference as the second argument"
    elif known.binary:
        beside = os.path.splitext(os.path.basename(path))[0] + CONTRACT_EXTENSION
        step = f"name a reference after this file, or write '@ensures {claim}' or such in {beside}"
    else:
        named = f"'{known.comment} @reference spec{extensions('table')[0]}'"
        step = f"add a comment such as {named} or '{known.comment} @ensures {claim}'"
    return f"nothing to check against; {step}"


class Options(NamedTuple):
    engine: str = "auto"
    match: str = "auto"
    care: Table | None = None
    partial: bool = False
    unlisted_dont_care: bool = False
    """Whether an output that a PLA does not list is a don't-care, whatever its `.type` says."""
    from_zero: bool = False
    """Whether only the run from the input of all zeros is compared."""
    tolerance: float | None = None
    """For quantum circuits. None allows for the rounding of their decimals."""
    contract: Outside = Outside()
    counting: bool = False
    """Whether to count the inputs on which the circuit fails."""


class Pairing(NamedTuple):
    circuit: Circuit
    reference: Circuit | Table | None
    options: Options
    matching: Matching
    """Variable `i` of the question is line `matching.inputs[i][0]` of the circuit."""
    question: Question
    problems: tuple[Problem, ...]
    """Warnings about the files and their ports."""
    definitions: tuple[Pairing, ...] = ()
    """One for each of `question.definitions`."""
    inner: tuple[Local, ...] = ()
    """What their calls must see to. These are the last claims of the contract."""
    name: str = ""
    """If it is that of a definition."""

    def definition(self, places: Sequence[int]) -> Pairing:
        """The one that `Outcome.definition` means."""
        return self.definitions[places[0]].definition(places[1:]) if places else self
