"""Names a function in a table without importing it, since start-up is most of a small check."""

from __future__ import annotations

import sys
from importlib import import_module
from types import ModuleType
from typing import Any


def resolve(target: str) -> Any:
    """The object `module:name`."""
    module, _, name = target.partition(":")
    return getattr(import_module(module), name)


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
