"""The worker process: reads a task, runs it, answers, and waits for the next.

A task is `(module, function, args, kwargs)`. It is answered by any number of `("report", value)`
and then one of `("result", value)`, `("input", problems)`, `("memory", "")`,
`("missing", advice)` and `("error", (message, traceback))`. Each message is msgpack after its
length in eight bytes.
"""

from __future__ import annotations

import os
import sys
from _thread import allocate_lock
from importlib import import_module
from typing import IO

from revcheck.base import native, wire
from revcheck.base.problems import InputError
from revcheck_server.runtime.parent_watch import follow_parent

GREETING = b"revcheck worker\n"

_answers: IO[bytes] | None = None
_writing = allocate_lock()


def write_message(channel: IO[bytes], data: bytes) -> None:
    channel.write(len(data).to_bytes(8, "little"))
    channel.write(data)
    channel.flush()


def read_message(channel: IO[bytes]) -> bytes:
    """Raises `EOFError` if the other side is gone."""
    head = channel.read(8)
    size = int.from_bytes(head, "little")
    if len(head) < 8 or len(data := channel.read(size)) < size:
        raise EOFError
    return data


def report(value: object) -> None:
    """For a task: passes `value` to the `on_report` of its future, while the task goes on."""
    _send(wire.dumps(("report", value)))


def main() -> None:
    global _answers
    follow_parent(int(sys.argv[1]))
    # Solvers print from native code, so the channel moves off the standard streams.
    with open(os.dup(0), "rb") as tasks, open(os.dup(1), "wb") as _answers:
        nothing = os.open(os.devnull, os.O_RDWR)
        for stream in (0, 1, 2):
            os.dup2(nothing, stream)
        _answers.write(b"\n" + GREETING)
        try:
            while True:
                _send(_run(read_message(tasks)))
        except (EOFError, OSError):
            os._exit(0)


def _send(data: bytes) -> None:
    if _answers is not None:
        with _writing:
            write_message(_answers, data)


def _run(task: bytes) -> bytes:
    try:
        module, name, args, kwargs = wire.loads(task)
        return wire.dumps(("result", getattr(import_module(module), name)(*args, **kwargs)))
    except InputError as error:
        return wire.dumps(("input", error.problems))
    except MemoryError:
        return wire.dumps(("memory", ""))
    except BaseException as error:  # A panic in a Rust library is no `Exception`.
        if advice := native.explain(error):
            return wire.dumps(("missing", advice))
        from traceback import format_exc

        return wire.dumps(("error", (f"{type(error).__name__}: {error}", format_exc())))
