"""Names a function in a table without importing it, since start-up is most of a small check."""

from __future__ import annotations

from importlib import import_module
from typing import Any


def resolve(target: str) -> Any:
    """The object `module:name`."""
    module, _, name = target.partition(":")
    return getattr(import_module(module), name)
