"""revcheck proves a reversible or quantum circuit right, or shows why it is wrong.

What this module exports is public; the rest of the package is not. Names are imported on first
use, because start-up is most of the time that a small check takes.
"""

from __future__ import annotations

from importlib import import_module as _import_module
from typing import TYPE_CHECKING

from revcheck.base.lazy import resolve as _resolve
from revcheck.version import VERSION as __version__

if TYPE_CHECKING:
    from revcheck.base.problems import InputError as InputError
    from revcheck.base.problems import Problem as Problem
    from revcheck.checking.pipeline import assert_equivalent as assert_equivalent
    from revcheck.checking.pipeline import check as check
    from revcheck.checking.running import as_circuit as as_circuit
    from revcheck.checking.running import simulate as simulate
    from revcheck.checking.running import stats as stats
    from revcheck.formats import load as load
    from revcheck.formats import parse as parse
    from revcheck.model.circuit import Circuit as Circuit
    from revcheck.model.gates import Gate as Gate
    from revcheck.model.result import Counterexample as Counterexample
    from revcheck.model.result import Result as Result
    from revcheck.model.table import Table as Table
    from revcheck.repairs.api import Repair as Repair
    from revcheck.repairs.api import repair as repair
    from revcheck.repairs.diagnosis import Fix as Fix
    from revcheck.synthesis import Synthesis as Synthesis
    from revcheck.synthesis import synthesize as synthesize

_HOMES = {
    "Circuit": "revcheck.model.circuit:Circuit",
    "Counterexample": "revcheck.model.result:Counterexample",
    "Fix": "revcheck.repairs.diagnosis:Fix",
    "Gate": "revcheck.model.gates:Gate",
    "InputError": "revcheck.base.problems:InputError",
    "Problem": "revcheck.base.problems:Problem",
    "Repair": "revcheck.repairs.api:Repair",
    "Result": "revcheck.model.result:Result",
    "Synthesis": "revcheck.synthesis:Synthesis",
    "Table": "revcheck.model.table:Table",
    "as_circuit": "revcheck.checking.running:as_circuit",
    "assert_equivalent": "revcheck.checking.pipeline:assert_equivalent",
    "check": "revcheck.checking.pipeline:check",
    "load": "revcheck.formats:load",
    "parse": "revcheck.formats:parse",
    "repair": "revcheck.repairs.api:repair",
    "simulate": "revcheck.checking.running:simulate",
    "stats": "revcheck.checking.running:stats",
    "synthesize": "revcheck.synthesis:synthesize",
}
__all__ = [*_HOMES, "__version__"]

# A package becomes an attribute when it is first imported, and this one would hide the function.
_import_module("revcheck.simulate")
del globals()["simulate"]


def __getattr__(name: str) -> object:
    if name not in _HOMES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return _resolve(_HOMES[name])


def __dir__() -> list[str]:
    return sorted(__all__)
