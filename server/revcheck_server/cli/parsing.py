"""argparse, made safe for any words and any output."""

from __future__ import annotations

import argparse
import sys
from collections.abc import Sequence
from typing import Any, NoReturn

from revcheck_server.cli.terminal import printable

_OPERAND = "\0"
"""Marks a word that is no option, whatever it looks like. No command line can hold one."""


class Parser(argparse.ArgumentParser):
    def read(self, words: Sequence[str]) -> argparse.Namespace:
        """Options and operands in any order. After `--`, every word is an operand.

        `parse_intermixed_args` alone forgets the `--` between its two passes.
        """
        end = words.index("--") if "--" in words else len(words)
        marked = [*words[:end], *(_OPERAND + word for word in words[end + 1 :])]
        args = self.parse_intermixed_args(marked)
        return argparse.Namespace(**{name: _unmarked(value) for name, value in vars(args).items()})

    def error(self, message: str) -> NoReturn:
        super().error(printable(message.replace(_OPERAND, "")))

    def _print_message(self, message: str, file: Any = None) -> None:
        """argparse's own hides a failure to write, so that a lost `--help` would succeed."""
        print(message, end="", file=file or sys.stderr, flush=True)


def _unmarked(value: object) -> object:
    if isinstance(value, list):
        return [*map(_unmarked, value)]
    return value.removeprefix(_OPERAND) if isinstance(value, str) else value
