"""The `revcheck` command.

Each subcommand is a module of its name with `configure(parser)` and `run(args) -> int`. Only the
one that was asked for is imported.
"""

from __future__ import annotations

import argparse
import errno
import gc
import io
import os
import sys
from collections.abc import Sequence
from contextlib import suppress
from importlib import import_module

from revcheck.base.problems import InputError
from revcheck.version import VERSION
from revcheck_server.cli import memory_cap
from revcheck_server.cli.parsing import Parser
from revcheck_server.cli.terminal import BAD_INPUT, UNKNOWN, print_json, print_problems

COMMANDS = {
    "check": "prove a circuit right, or show a counterexample",
    "fix": "find the faulty gate and repair it",
    "synth": "build a proved circuit from a table, a netlist, a circuit or a contract",
    "lint": "report mistakes in circuit files",
    "stats": "print a circuit's size and costs",
    "sim": "run a circuit on one input",
    "draw": "draw a circuit as text or SVG",
    "convert": "write a circuit in another format",
    "miter": "write the miter for another tool to confirm",
    "watch": "check a folder's circuits whenever they change",
    "serve": "run the language server on standard input and output",
}

INTERRUPTED, BROKEN_PIPE = 130, 141


def main(argv: Sequence[str] | None = None) -> int:
    words = list(sys.argv[1:] if argv is None else argv)
    args = argparse.Namespace(json="--json" in words)
    try:
        _prepare_streams()
        status = _run(words, args, may_fork=argv is None)
        sys.stdout.flush()
        return status
    except SystemExit:
        raise
    except KeyboardInterrupt:
        return INTERRUPTED
    except BrokenPipeError:
        return BROKEN_PIPE
    except BaseException as error:  # A panic in a Rust library is no `Exception`.
        return _failed(error, args)
    finally:
        _drop_unwritable_output()


def _run(words: list[str], args: argparse.Namespace, may_fork: bool) -> int:
    """Fills `args`, so that a failure can be reported in the style that they ask for."""
    name = words[0] if words and words[0] in COMMANDS else None
    if name is None:
        overview = _overview()
        overview.parse_args(words[:1])
        overview.print_help(sys.stderr)
        return BAD_INPUT

    if may_fork and name not in ("watch", "serve"):
        gc.set_threshold(50_000)  # Gates and nodes come by the million, and form no cycles.
    command = import_module(f"{__name__}.{name}")
    if may_fork:
        gc.freeze()  # The process is ours, and searching its modules for garbage slows its exit.
    parser = Parser(f"revcheck {name}", description=COMMANDS[name])
    command.configure(parser)
    vars(args).update({"json": False}, **vars(parser.read(words[1:])))
    if may_fork and "memory" in args:
        from revcheck_server.cli.workers import own_process

        own_process()
    # The two daemons answer signals themselves, and leave the solvers to their workers.
    if may_fork and name not in ("watch", "serve") and memory_cap.is_capped():
        return memory_cap.in_child(lambda: main(words))
    try:
        if "timeout" in args or name == "serve" or not sys.stderr.isatty():
            status: int = command.run(args)
            return status
        from revcheck_server.cli.progress import with_progress

        return with_progress(lambda: command.run(args))
    except InputError as error:
        if args.json:
            from revcheck.model.result import Result

            print_json(Result("invalid", problems=error.problems).to_json())
        else:
            print_problems(error.problems)
        return BAD_INPUT


def _failed(error: BaseException, args: argparse.Namespace) -> int:
    try:
        if isinstance(error, MemoryError):
            # Their frames hold what filled the memory.
            error.__traceback__ = error.__context__ = None
        from revcheck_server.cli import failures

        return failures.report(error, args)
    except BaseException:
        with suppress(OSError):
            os.write(2, b"revcheck: error: it failed, and could not report why\n")
        return UNKNOWN


def _prepare_streams() -> None:
    # A closed stream is None, and `print` would take that for standard output, or for success.
    sys.stderr = sys.stderr or io.StringIO()
    if sys.stdout is None:
        raise OSError(errno.EBADF, "standard output is closed")
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="backslashreplace")


def _drop_unwritable_output() -> None:
    """Python flushes once more at exit, and would complain, with a status of its own."""
    for stream in filter(None, (sys.stdout, sys.stderr)):
        try:
            stream.flush()
        except OSError:
            os.dup2(os.open(os.devnull, os.O_WRONLY), stream.fileno())


def _overview() -> argparse.ArgumentParser:
    parser = Parser(
        "revcheck",
        description="Proves reversible and quantum circuits right, or shows where they are wrong.",
        epilog="Exit status: 0 holds, 1 different, 2 bad input or usage, 3 unknown.",
    )
    parser.add_argument("--version", action="version", version=f"revcheck {VERSION}")
    commands = parser.add_subparsers(title="commands", metavar="COMMAND")
    for name, summary in COMMANDS.items():
        commands.add_parser(name, help=summary)
    return parser
