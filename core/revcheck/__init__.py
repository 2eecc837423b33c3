"""revcheck proves a reversible or quantum circuit right, or shows why it is wrong.

What this module exports is public; the rest of the package is not. Names are imported on first
use, because start-up is most of the time that a small check takes.
"""

from __future__ import annotations

from importlib import import_module
from typing import TYPE_CHECKING

from revcheck.version import VERSION as __version__

if TYPE_CHECKING:
    from revcheck.checker import check as check
    from revcheck.circuit import Circuit as Circuit
    from revcheck.formats import load as load
    from revcheck.formats import parse as parse
    from revcheck.gates import Gate as Gate
    from revcheck.problems import InputError as InputError
    from revcheck.problems import Problem as Problem
    from revcheck.repairs.api import Repair as Repair
    from revcheck.repairs.api import repair as repair
    from revcheck.repairs.findings import Fix as Fix
    from revcheck.result import Counterexample as Counterexample
    from revcheck.result import Result as Result
    from revcheck.synthesis import Synthesis as Synthesis
    from revcheck.synthesis import synthesize as synthesize
    from revcheck.table import Table as Table

_HOMES = {
    "Circuit": "circuit",
    "Counterexample": "result",
    "Fix": "repairs.findings",
    "Gate": "gates",
    "InputError": "problems",
    "Problem": "problems",
    "Repair": "repairs.api",
    "Result": "result",
    "Synthesis": "synthesis",
    "Table": "table",
    "check": "checker",
    "load": "formats",
    "parse": "formats",
    "repair": "repairs.api",
    "synthesize": "synthesis",
}
__all__ = [*_HOMES, "__version__"]


def __getattr__(name: str) -> object:
    if name not in _HOMES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(import_module(f"{__name__}.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return sorted(__all__)
