"""Ties a worker's life to its parent's, however the parent ends.

A solver holds the interpreter lock for minutes, so no Python thread in the worker could notice
that the parent is gone. The kill has to come from outside: from the kernel on Linux and Windows,
and from a waiting shell elsewhere.
"""

from __future__ import annotations

import os
import sys
from collections.abc import Callable

_PR_SET_PDEATHSIG, _SIGKILL = 1, 9


def follow_parent(parent: int) -> None:
    """The worker's half. On Linux the signal comes when the *thread* that started it ends."""
    if sys.platform == "linux":
        import ctypes

        ctypes.CDLL(None).prctl(_PR_SET_PDEATHSIG, _SIGKILL, 0, 0, 0)
        if os.getppid() != parent:
            os._exit(1)


def hold(worker: int) -> Callable[[], None]:
    """The parent's half. Returns what to call when the worker is done with."""
    if sys.platform == "win32":
        return _hold_in_job(worker)
    return (lambda: None) if sys.platform == "linux" else hold_by_shell(worker)


def hold_by_shell(group: int) -> Callable[[], None]:
    """A shell joins the worker's process group, and kills it when our end of a pipe closes."""
    import subprocess

    guard = subprocess.Popen(
        ["/bin/sh", "-c", "read _; kill -9 0"],
        stdin=subprocess.PIPE,
        stdout=subprocess.DEVNULL,
        stderr=subprocess.DEVNULL,
        process_group=group,
    )

    def release() -> None:
        guard.communicate()

    return release


if sys.platform == "win32":

    def _hold_in_job(worker: int) -> Callable[[], None]:
        """Windows kills a job's processes when its last handle closes."""
        import ctypes
        from ctypes import c_int64, c_size_t, c_uint32, c_void_p

        class Limits(ctypes.Structure):  # JOBOBJECT_EXTENDED_LIMIT_INFORMATION
            _fields_ = (
                ("times", c_int64 * 2),
                ("flags", c_uint32),
                ("working_set", c_size_t * 2),
                ("processes", c_uint32),
                ("affinity", c_size_t),
                ("classes", c_uint32 * 2),
                ("counters", c_int64 * 6),
                ("memory", c_size_t * 4),
            )

        kill_on_close, extended_limits, set_quota_and_terminate = 0x2000, 9, 0x0101
        kernel = ctypes.WinDLL("kernel32")
        kernel.CreateJobObjectW.restype = kernel.OpenProcess.restype = c_void_p
        job = c_void_p(kernel.CreateJobObjectW(None, None))
        limits = Limits(flags=kill_on_close)
        kernel.SetInformationJobObject(
            job, extended_limits, ctypes.byref(limits), ctypes.sizeof(limits)
        )
        process = c_void_p(kernel.OpenProcess(set_quota_and_terminate, False, worker))
        kernel.AssignProcessToJobObject(job, process)
        kernel.CloseHandle(process)

        def release() -> None:
            kernel.CloseHandle(job)

        return release
