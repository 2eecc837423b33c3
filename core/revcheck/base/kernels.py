"""Decides when compiled code repays loading it.

Loading takes a while, and longer the first time. So the time that it would have saved is added up,
and it is loaded when the sum reaches that cost. REVCHECK_COMPILED=0 never loads it, and 1 does so
for the first work that is offered, or raises what prevents that.
"""

from __future__ import annotations

import os
import sys
from functools import cache, cached_property
from typing import TYPE_CHECKING

from revcheck.base import native, tuning
from revcheck.base.pacing import current

if TYPE_CHECKING:
    from revcheck.base.machine_code import Functions


@cache
def is_available() -> bool:
    if os.environ.get("REVCHECK_COMPILED") == "0" or native.missing("numba"):
        return False
    if sys.platform != "linux":
        return True
    import resource

    # LLVM ends the process if it gets no address space.
    caps = (resource.getrlimit(kind)[0] for kind in (resource.RLIMIT_AS, resource.RLIMIT_DATA))
    return not any(0 <= cap < 3 << 29 for cap in caps)


def _is_forced() -> bool:
    return os.environ.get("REVCHECK_COMPILED") == "1"


class Kernel:
    """A module for `base.machine_code`, and the files of this package that it is made from."""

    def __init__(self, module: str, *sources: str) -> None:
        self._module, self._sources = module, sources
        self._forgone = 0.0

    @cached_property
    def functions(self) -> Functions | None:
        if not is_available():
            return None
        from revcheck.base.machine_code import functions

        try:
            return functions(self._module, self._sources)
        except Exception:  # numba refuses a numpy that is too new, or a library does not load.
            if _is_forced():
                raise
            return None

    @cached_property
    def _is_kept(self) -> bool:
        from revcheck.base.machine_code import is_kept

        return is_available() and is_kept(self._sources)

    def seconds_to_load(self, saving: float) -> float:
        """What is left to earn back. The disk is asked only if it matters to this `saving`."""
        if "functions" in vars(self) or _is_forced():
            return 0
        cost = tuning.SECONDS_TO_LOAD_KERNEL
        if saving + self._forgone > cost and not self._is_kept:
            # Compiling serves every later check too, but must not use up the time of this one.
            cost = tuning.SECONDS_TO_COMPILE_KERNEL
            cost = cost / 8 if current().remaining > 3 * cost else cost
        return max(0.0, cost - self._forgone)

    def if_it_repays(self, saving: float) -> Functions | None:
        """Its functions, if they are to be used for work on which they save so many seconds."""
        if saving > self.seconds_to_load(saving) or _is_forced():
            return self.functions
        self._forgone += max(saving, 0)
        return None
