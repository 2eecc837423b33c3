"""The `revcheck` command.

Each subcommand is a module of its name with `configure(parser)` and `run(args) -> int`. Only the
one that was asked for is imported.
"""

from __future__ import annotations

import argparse
import io
import os
import sys
from collections.abc import Sequence
from importlib import import_module

from revcheck.problems import InputError
from revcheck.version import VERSION
from revcheck_server.cli.terminal import BAD_INPUT, print_json, print_problems

COMMANDS = {
    "check": "prove a circuit right, or show a counterexample",
    "fix": "find the faulty gate and repair it",
    "synth": "build a proved circuit from a table or a circuit",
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
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="backslashreplace")
    name = words[0] if words and words[0] in COMMANDS else None
    if name is None:
        overview = _overview()
        overview.parse_args(words[:1])
        overview.print_help(sys.stderr)
        return BAD_INPUT

    command = import_module(f"{__name__}.{name}")
    parser = argparse.ArgumentParser(f"revcheck {name}", description=COMMANDS[name])
    command.configure(parser)
    args = parser.parse_intermixed_args(words[1:])
    try:
        status: int = command.run(args)
        sys.stdout.flush()
        return status
    except InputError as error:
        if getattr(args, "json", False):
            from revcheck.result import Result

            print_json(Result("invalid", problems=error.problems).to_json())
        else:
            print_problems(error.problems)
        return BAD_INPUT
    except KeyboardInterrupt:
        return INTERRUPTED
    except BrokenPipeError:
        # Python flushes once more at exit, and would complain again.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return BROKEN_PIPE


def _overview() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        "revcheck",
        description="Proves reversible and quantum circuits right, or shows where they are wrong.",
        epilog="Exit status: 0 holds, 1 different, 2 bad input or usage, 3 unknown.",
    )
    parser.add_argument("--version", action="version", version=f"revcheck {VERSION}")
    commands = parser.add_subparsers(title="commands", metavar="COMMAND")
    for name, summary in COMMANDS.items():
        commands.add_parser(name, help=summary)
    return parser
