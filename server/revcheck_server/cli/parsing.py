"""argparse, made safe for any words and any output."""

from __future__ import annotations

import argparse
import sys
from collections.abc import Iterator, Sequence
from itertools import zip_longest
from typing import Any, NoReturn

from revcheck_server.cli.terminal import columns, printable

_OPERAND = "\0"
"""Marks a word that is no option, whatever it looks like. No command line can hold one."""


class Parser(argparse.ArgumentParser):
    def __init__(self, *given: Any, **settings: Any) -> None:
        super().__init__(*given, **{"formatter_class": _formatter, **settings})

    def read(self, words: Sequence[str]) -> argparse.Namespace:
        """Options and operands in any order. After `--`, every word is an operand.

        `parse_intermixed_args` alone forgets the `--` between its two passes.
        """
        end = words.index("--") if "--" in words else len(words)
        marked = [
            *self._with_defaults(words[:end]),
            *(_OPERAND + word for word in words[end + 1 :]),
        ]
        args, rest = self.parse_known_args(marked)
        if rest:  # This is the slower way, as it spells out the usage beforehand.
            args = self.parse_intermixed_args(marked)
        return argparse.Namespace(**{name: _unmarked(value) for name, value in vars(args).items()})

    def _with_defaults(self, words: Sequence[str]) -> Iterator[str]:
        """An option whose value may be left out does not take a file's name for it."""
        for word, following in zip_longest(words, words[1:], fillvalue=""):
            action = self._option_string_actions.get(word)
            if action and action.nargs == "?" and "." in following:
                word = f"{word}={action.const}"
            yield word

    def error(self, message: str) -> NoReturn:
        super().error(printable(message.replace(_OPERAND, "")))

    def _print_message(self, message: str, file: Any = None) -> None:
        """argparse's own hides a failure to write, so that a lost `--help` would succeed."""
        print(message, end="", file=file or sys.stderr, flush=True)


def _formatter(prog: str) -> argparse.HelpFormatter:
    """argparse makes one for each argument, and would import `shutil` for the width."""
    return argparse.HelpFormatter(prog, width=columns(sys.stdout) - 2)


def _unmarked(value: object) -> object:
    if isinstance(value, list):
        return [*map(_unmarked, value)]
    return value.removeprefix(_OPERAND) if isinstance(value, str) else value
