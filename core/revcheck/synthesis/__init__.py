"""From a spec to a proved circuit. `flow` is the way in and `methods` the table."""

from __future__ import annotations

import os
from collections.abc import Mapping
from typing import TYPE_CHECKING

from revcheck.base.pacing import Unread, reading
from revcheck.base.problems import InputError
from revcheck.checking.contract_sources import Texts, from_keywords
from revcheck.checking.pipeline import Source, checked_budget, given, loaded
from revcheck.formats import NATIVE
from revcheck.synthesis.design import COSTS
from revcheck.synthesis.flow import XAG, build_file
from revcheck.synthesis.methods import RUNS
from revcheck.synthesis.results import ORACLES, UNCOMPUTING, Lines, Request, Synthesis, as_spec

if TYPE_CHECKING:
    from concurrent.futures import Executor

__all__ = ["COSTS", "DEFAULT_SECONDS", "METHODS", "Synthesis", "synthesize"]

METHODS = ("auto", *RUNS, XAG)
DEFAULT_SECONDS = 60.0


def synthesize(
    spec: Source,
    *,
    method: str = "auto",
    lines: Lines = None,
    cost: str = "t-depth",
    timeout: float = DEFAULT_SECONDS,
    executor: Executor | None = None,
    jobs: int | None = 1,
    output: str | os.PathLike[str] | None = None,
    oracle: str | bool | None = None,
    uncompute: str | None = None,
    requires: Texts = None,
    ensures: Texts = None,
    clean: Texts = None,
    ancillas: Texts = None,
    phase: str | int | None = None,
    let: Texts | Mapping[str, object] = None,
    contract: str | os.PathLike[str] | None = None,
) -> Synthesis:
    """Builds a circuit for a table, netlist, circuit or contract, and proves it.

    `lines` is a limit, or "min". Nothing is written: `output` only says where the text will be
    saved, which gives its format and its `@reference`. By default that is the spec's folder.
    `oracle` is True or "xor", or "fresh" if the outputs start at 0, and `uncompute` is "measure"
    or "gates". The keywords of a contract are those of `check`. Bad input gives `invalid`.
    """
    kind = ORACLES[0] if oracle is True else oracle or None
    for name, value, choices in (
        ("method", method, METHODS),
        ("cost", cost, COSTS),
        ("oracle", kind or ORACLES[0], ORACLES),
        ("uncompute", uncompute or UNCOMPUTING[0], UNCOMPUTING),
    ):
        if value not in choices:
            raise ValueError(f"{name} must be one of {', '.join(choices)}, not {value!r}")
    if lines not in (None, "min") and not isinstance(lines, int):
        raise ValueError(f"lines must be a number or 'min', not {lines!r}")
    budget = checked_budget(timeout, executor, jobs)
    try:
        with reading(budget):
            stated = from_keywords(requires, ensures, clean, ancillas, phase, let, contract)
            source = as_spec(loaded(given(spec)), stated)
        beside = os.path.splitext(source.path)[0] + f"_synth{NATIVE.extension}"
        request = Request(os.fspath(output or beside), method, lines, cost, kind, uncompute)
        return build_file(source, request, budget)
    except Unread as error:
        return Synthesis("unknown", reason=error.reason)
    except InputError as error:
        return Synthesis("invalid", problems=error.problems)
