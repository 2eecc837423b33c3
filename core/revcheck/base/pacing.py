"""The deadline and the progress of code that takes no `Budget`, such as the readers.

Whoever starts such work wraps it in `with within(budget)`, and catches `Spent`. Outside of that,
`checkpoint` and `paced` do nothing. Each thread has its own budget.
"""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sized
from contextvars import ContextVar
from itertools import chain, islice
from typing import TypeVar

from revcheck.base.budget import OUT_OF_TIME, UNLIMITED, Budget, Spent
from revcheck.base.problems import InputError

T = TypeVar("T")
_current = ContextVar("budget", default=UNLIMITED)
setting_up: set[object] = set()
"""Work under way that is done once on a machine, and would only begin anew if it were stopped."""


class within:
    """A class, since `contextlib` would add to every start."""

    def __init__(self, budget: Budget) -> None:
        self._budget = budget

    def __enter__(self) -> None:
        self._token = _current.set(self._budget)

    def __exit__(self, *_: object) -> None:
        _current.reset(self._token)


class Unread(InputError):
    """The time ran out before there was a question. Its verdict is `unknown`, not `invalid`."""

    def __init__(self, reason: str) -> None:
        super().__init__()
        self.reason = reason


class reading(within):
    """Raises `Unread` instead of `Spent`, for callers that handle `InputError` anyway."""

    def __exit__(self, *failure: object) -> None:
        super().__exit__()
        if isinstance(failure[1], Spent):
            cause = str(failure[1])
            raise Unread(cause + " while reading the input" * (cause == OUT_OF_TIME)) from None


def current() -> Budget:
    return _current.get()


def checkpoint(doing: str = "", done: int = 0, total: int = 0) -> None:
    """Raises `Spent` if the time is up, and else reports `doing`. It takes under a microsecond."""
    budget = _current.get()
    budget.check()
    if doing:
        budget.report(f"{doing}, {100 * done // total}%" if total else doing)


def paced(items: Iterable[T], doing: str = "", step: int = 256) -> Iterator[T]:
    """The items, with a checkpoint after each `step` of them. It reads that far ahead."""

    def steps() -> Iterator[list[T]]:
        rest, done = iter(items), 0
        while some := [*islice(rest, step)]:
            if done:
                checkpoint(doing, done, len(items) if isinstance(items, Sized) else 0)
            yield some
            done += step

    return chain.from_iterable(steps())
