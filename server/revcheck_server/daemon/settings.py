"""The daemon's settings. An editor spells their names in camel case."""

from __future__ import annotations

import re
from collections.abc import Mapping
from dataclasses import dataclass, fields, replace
from typing import Any, NamedTuple

from revcheck.base.workers import cores
from revcheck.project.contract_files import Outside
from revcheck.project.settings import Project

_CHOICES = {"check_on": ("change", "save"), "closed_files": ("changed", "all", "none")}
_NO_CONTRACT = Outside()
_RANGES = {"timeout": (0.001, 1e7), "memory_limit": (1, 1e9), "workers": (0, 1024)}


class Limits(NamedTuple):
    seconds: float
    memory_mb: int
    jobs: int


@dataclass(frozen=True)
class Settings:
    check_on: str = "change"
    timeout: float = 20.0
    memory_limit: int = 4096
    workers: int = 0
    """0 is one for each core."""
    cache: bool = True
    repairs: bool = True
    suggest_cheaper: bool = True
    compare_with_head: bool = True
    closed_files: str = "changed"
    inlay_hints: bool = True
    compare: str = ""
    """As after `@compare`, for every circuit."""
    contract: Outside = _NO_CONTRACT
    """What the command line adds to each contract. No editor sets it."""

    def limits(self, project: Project | None = None) -> Limits:
        """A project knows its circuits better than the editor does."""
        return Limits(
            (project and project.timeout) or self.timeout,
            (project and project.memory) or self.memory_limit,
            (project and project.jobs) or self.workers or cores(),
        )

    def updated(self, values: Mapping[str, Any]) -> tuple[Settings, list[str]]:
        """The settings with these values, and a complaint for each that could not be used."""
        changes: dict[str, Any] = {}
        complaints = []
        for field in fields(self):
            key = re.sub("_(.)", lambda found: found[1].upper(), field.name)
            if (value := values.get(key)) is None or key == "contract":
                continue
            if wanted := _wanted(field.name, value):
                complaints.append(f"the setting revcheck.{key} takes {wanted}; it was not changed")
            else:
                changes[field.name] = int(value) if field.type == "int" else value
        return replace(self, **changes), complaints


def _wanted(name: str, value: Any) -> str | None:
    """What the value should have been, if it will not do."""
    if name in _CHOICES:
        return None if value in _CHOICES[name] else "one of " + ", ".join(_CHOICES[name])
    if name in _RANGES:
        low, high = _RANGES[name]
        fits = type(value) in (int, float) and low <= value <= high
        return None if fits else f"a number from {low:g} to {high:,.0f}"
    if name == "compare":
        return None if isinstance(value, str) else 'text such as "from-zero"'
    return None if isinstance(value, bool) else "true or false"
