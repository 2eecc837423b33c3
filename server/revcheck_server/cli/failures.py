"""What a command says when it cannot finish. Python's own way, status 1, would read "different"."""

from __future__ import annotations

import argparse
import errno
import logging
import os
import sys
import threading
from contextlib import suppress
from traceback import format_exception, walk_tb

from revcheck.base.problems import Problem
from revcheck.model.advice import unfinished
from revcheck.model.result import Result
from revcheck_server.cli.terminal import BAD_INPUT, UNKNOWN, print_json, printable, say

TRACEBACKS = "REVCHECK_TRACEBACK"

_UNWRITABLE = (errno.ENOSPC, errno.EDQUOT, errno.EFBIG, errno.EBADF, errno.EIO)


def is_lost_output(error: BaseException) -> bool:
    """Files that a command reads or writes by name raise `InputError` instead."""
    return isinstance(error, OSError) and error.errno in _UNWRITABLE and error.filename is None


def cause_of(error: BaseException) -> str:
    if is_lost_output(error):
        return f"cannot write the output: {getattr(error, 'strerror', '')}"
    if isinstance(error, MemoryError):
        return "out of memory; free some, or try a smaller circuit"
    places = [(frame.f_globals.get("__name__"), row) for frame, row in walk_tb(error.__traceback__)]
    where = " in {}, line {}".format(*places[-1]) if places else ""
    cause = f"revcheck itself failed with {type(error).__name__}{where}: {str(error)[:300]}"
    return f"{cause}; please report this, with the details that {TRACEBACKS}=1 prints"


def undecided(error: BaseException, path: str) -> Result:
    """Says why on standard error, and returns the same for a report."""
    reason = cause_of(error)
    with suppress(OSError):
        if os.environ.get(TRACEBACKS):
            say("".join(format_exception(error)), sys.stderr)
        say(f"revcheck: error: {reason}", sys.stderr)
    problem = Problem(path, 1, 1, "warning", "unknown", f"not decided: {reason}")
    return Result("unknown", problems=(problem,), file=path or None, reason=reason)


def report(error: BaseException, args: argparse.Namespace) -> int:
    """Says it in the style that was asked for, as far as anything can be said. Returns a status."""
    result = undecided(error, _path(args))
    if is_lost_output(error):
        return BAD_INPUT
    _write(result, args)
    return UNKNOWN


def report_stop(reason: str, args: argparse.Namespace) -> None:
    """For a command that has passed one of its limits."""
    result = unfinished(_path(args), vars(args).get("reference"), reason)
    if not _write(result, args):
        from revcheck_server.cli.terminal import print_result

        print_result(result)


def _path(args: argparse.Namespace) -> str:
    given = vars(args)
    return given.get("circuit") or given.get("file") or given.get("spec") or ""


def _write(result: Result, args: argparse.Namespace) -> bool:
    """False if it is text that was asked for."""
    style = "json" if args.json else vars(args).get("format")
    if style == "json":
        print_json(result.to_json())
    elif style in ("sarif", "junit"):
        from collections import Counter

        from revcheck_server.batch.reports import WRITERS

        WRITERS[style]([result], Counter([result.verdict]), sys.stdout)
    return style in ("json", "sarif", "junit")


class _Formatter(logging.Formatter):
    def __init__(self, tracebacks: bool) -> None:
        super().__init__("%(name)s: %(message)s")
        self._tracebacks = tracebacks

    def format(self, record: logging.LogRecord) -> str:
        error = record.exc_info[1] if record.exc_info else None
        if error is None or self._tracebacks:
            return printable(super().format(record))
        return printable(f"{record.name}: {record.getMessage()}: {cause_of(error)}")


def start_log(tracebacks: bool = False) -> None:
    """For a command that goes on after a failure. A log can name files, so it is escaped too."""
    handler = logging.StreamHandler()
    handler.setFormatter(_Formatter(tracebacks or bool(os.environ.get(TRACEBACKS))))
    logging.basicConfig(level=logging.WARNING, handlers=[handler])
    threading.excepthook = lambda args: logging.getLogger("revcheck").error(
        "a thread failed", exc_info=args.exc_value
    )
