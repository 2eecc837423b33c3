"""Under `ulimit -v`, a native library that gets no memory ends the process instead of raising.

OxiDD aborts, and numpy's OpenBLAS exits with status 1, which would read "different". So there the
command runs in a child, whose end can be reported.
"""

from __future__ import annotations

import os
import sys
from collections.abc import Callable

_OUR_ONE = 111
"""The child's exit status where it means 1."""


def is_capped() -> bool:
    if sys.platform != "linux":
        return False
    import resource

    kinds = (resource.RLIMIT_AS, resource.RLIMIT_DATA)
    return any(resource.getrlimit(kind)[0] != resource.RLIM_INFINITY for kind in kinds)


def in_child(command: Callable[[], int]) -> int:
    """The command's status. Raises `MemoryError` if a library ended it."""
    from signal import SIGABRT, SIGSEGV

    from revcheck_server.runtime.parent_watch import follow_parent

    parent = os.getpid()
    if (child := os.fork()) == 0:
        status = -1
        try:
            follow_parent(parent)
            status = command()
        finally:
            os._exit({1: _OUR_ONE, -1: 1}.get(status, status))
    status = os.waitstatus_to_exitcode(os.waitpid(child, 0)[1])
    if status in (1, -SIGABRT, -SIGSEGV):
        raise MemoryError
    return 1 if status == _OUR_ONE else status if status >= 0 else 128 - status
