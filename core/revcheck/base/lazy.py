"""Puts off imports and other preparations, since start-up is most of a small check."""

from __future__ import annotations

import re
import sys
from importlib import import_module
from types import ModuleType
from typing import Any, cast


def resolve(target: str) -> Any:
    """The object `module:name`."""
    module, _, name = target.partition(":")
    return getattr(import_module(module), name)


def pattern(text: str) -> re.Pattern[str]:
    """A regular expression that is compiled when it is first used."""
    return cast("re.Pattern[str]", _LaterPattern(text))


class _LaterPattern:
    def __init__(self, text: str) -> None:
        self.pattern = text

    def __getattr__(self, name: str) -> Any:
        setattr(self, name, found := getattr(re.compile(self.pattern), name))
        return found


def import_without(module: str, needed: str) -> None:
    """Imports a module, but puts off its own `import needed` until it uses that."""
    if module in sys.modules or needed in sys.modules:
        return
    sys.modules[needed] = _Later(needed)
    try:
        import_module(module)
    finally:
        del sys.modules[needed]


class _Later(ModuleType):
    def __getattr__(self, name: str) -> Any:
        if name.startswith("__") or sys.modules.get(self.__name__) is self:
            raise AttributeError(name)
        return getattr(import_module(self.__name__), name)
