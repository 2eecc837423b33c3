"""`revcheck.toml`: rules that give circuits references and contracts; exclusions and limits."""

from __future__ import annotations

import os
import re
from collections.abc import Callable, Iterator
from functools import lru_cache
from typing import Any

from revcheck.base.problems import InputError, Problem, nearest, quoted
from revcheck.base.records import NamedTuple
from revcheck.formats.text import read_text, split_rows

FILE_NAME = "revcheck.toml"

_KEYS = {
    "": ("exclude", "rule", "limits"),
    "rule": ("circuits", "reference", "contract", "compare"),
}
_LIMITS = ("timeout", "memory", "jobs")
_WILDCARDS = {"**/": "((?:[^/]+/)*)", "**": "(.*)", "*": "([^/]*)", "?": "([^/])"}
_WILDCARD = r"\*\*/|\*\*|\*|\?"
_PLACEHOLDER = r"\{([^{}]*)\}"


class Rule(NamedTuple):
    circuits: str
    reference: str = ""
    contract: str = ""
    compare: str = ""
    """As after `@compare`."""


class Project(NamedTuple):
    path: str
    rules: tuple[Rule, ...] = ()
    exclude: tuple[str, ...] = ()
    timeout: float | None = None
    memory: int | None = None
    """In MB, for each worker."""
    jobs: int | None = None

    def excludes(self, path: str) -> bool:
        """Whether a pattern matches the file or a folder that holds it."""
        parts = self._relative(path).split("/")
        prefixes = ["/".join(parts[: count + 1]) for count in range(len(parts))]
        return any(_glob(glob).fullmatch(prefix) for glob in self.exclude for prefix in prefixes)

    def reference_for(self, path: str) -> str | None:
        """By the first rule that matches. A golden circuit is not paired with itself."""
        return self._ruled(path, "reference")

    def asks_for(self, path: str) -> bool:
        """Whether a rule spells out this file's extension, and gives it something to meet."""
        suffix = os.path.splitext(path)[1]
        rules = tuple(rule for rule in self.rules if rule.circuits.endswith(suffix))
        own = self._replace(rules=rules)
        return bool(own.reference_for(path) or own.contract_for(path))

    def contract_for(self, path: str) -> str | None:
        return self._ruled(path, "contract")

    def compare_for(self, path: str) -> str | None:
        rules = (rule for rule in self.rules if rule.compare)
        relative = self._relative(path)
        return next((r.compare for r in rules if _glob(r.circuits).fullmatch(relative)), None)

    def _ruled(self, path: str, key: str) -> str | None:
        relative = self._relative(path)
        folder, name = os.path.split(relative)
        for rule in self.rules:
            if getattr(rule, key) and (found := _glob(rule.circuits).fullmatch(relative)):
                values = {"dir": folder or ".", "name": name, "stem": os.path.splitext(name)[0]}
                values |= {str(at): text for at, text in enumerate(found.groups(), 1)}
                pieces = re.split(_PLACEHOLDER, getattr(rule, key))
                pieces[1::2] = [values[placeholder] for placeholder in pieces[1::2]]
                reference = os.path.join(os.path.dirname(self.path), "".join(pieces))
                if os.path.abspath(reference) != os.path.abspath(path):
                    return os.path.normpath(reference)
        return None

    def _relative(self, path: str) -> str:
        return os.path.relpath(path, os.path.dirname(self.path) or ".").replace(os.sep, "/")


def project_paths(folder: str) -> Iterator[str]:
    """Where the settings for a folder's files can be, nearest first."""
    current, previous = os.path.abspath(folder), None
    while current != previous:
        yield os.path.join(current, FILE_NAME)
        current, previous = os.path.dirname(current), current


def find_project(folder: str, exists: Callable[[str], bool] = os.path.isfile) -> Project | None:
    """The nearest `revcheck.toml`, as it is on disk now. Raises `InputError` if it is wrong."""
    path = next(filter(exists, project_paths(folder)), None)
    if path is None:
        return None
    return parse_project(read_text(path), path if os.path.isabs(folder) else os.path.relpath(path))


@lru_cache(maxsize=32)
def parse_project(text: str, path: str) -> Project:
    import tomllib

    rows = split_rows(text)
    try:
        data = tomllib.loads("\n".join(rows))
    except (ValueError, RecursionError) as error:
        from revcheck.formats.look_alikes import oddities

        found = re.fullmatch(r"(.*) \(at line (\d+), column (\d+)\)", str(error))
        message, line, column = found.groups() if found else (str(error), len(rows), 1)
        odd = oddities(rows[int(line) - 1]) if int(line) <= len(rows) else ""
        message = f"this is not valid TOML: {message}" + f"; it has {odd}" * bool(odd)
        raise InputError(
            Problem(path, int(line), int(column), "error", "syntax", message)
        ) from None
    return _Reader(rows, path).project(data)


@lru_cache(maxsize=4096)
def _glob(pattern: str) -> re.Pattern[str]:
    """As in `.gitignore`, a pattern without a slash matches a name in any folder."""
    pattern = pattern.rstrip("/")
    pieces = re.split(f"({_WILDCARD})", pattern.removeprefix("./").lstrip("/"))
    body = "".join(_WILDCARDS.get(piece) or re.escape(piece) for piece in pieces)
    return re.compile(body if "/" in pattern else "(?:.*/)?" + body)


class _Reader:
    def __init__(self, rows: list[str], path: str) -> None:
        self._rows, self._path = rows, path
        self._problems: list[Problem] = []

    def project(self, data: dict[str, Any]) -> Project:
        self._check_keys(data, _KEYS[""], 0)
        exclude = data.get("exclude", [])
        if not _is_list_of(str, exclude):
            self._report("exclude", 0, 'exclude takes a list of patterns, as in ["build"]')
        tables = data.get("rule", [])
        if not _is_list_of(dict, tables):
            self._report("rule", 0, "write each rule under its own [[rule]]")
            tables = []
        starts = self._headings("rule") + [0] * len(tables)
        rules = tuple(map(self._rule, tables, starts))
        limits = self._limits(data.get("limits", {}))
        if self._problems:
            raise InputError(*self._problems)
        return Project(self._path, rules, tuple(exclude), **limits)

    def _rule(self, table: dict[str, Any], start: int) -> Rule:
        known = self._check_keys(table, _KEYS["rule"], start)
        rule = Rule(*(table.get(key, "") for key in Rule._fields))
        more = {"contract", "compare"}
        for key, value in rule._asdict().items():
            is_optional = key in more or (key == "reference" and not more.isdisjoint(table))
            if (not isinstance(value, str) or not value) and (key in table or not is_optional):
                if known:
                    other = ' or contract = "…"' * (key == "reference" and key not in table)
                    message = f'a rule needs {key} = "…"{other}'
                    self._report(key if key in table else "rule", start, message)
                return rule
        wildcards = len(re.findall(_WILDCARD, rule.circuits))
        names = ("dir", "name", "stem", *map(str, range(1, wildcards + 1)))
        for key in ("reference", "contract"):
            for name in set(re.findall(_PLACEHOLDER, getattr(rule, key))).difference(names):
                choices = ", ".join(f"{{{each}}}" for each in names)
                self._report(key, start, f"{{{name}}} is not one of {choices}")
        return rule

    def _limits(self, table: Any) -> dict[str, Any]:
        if not isinstance(table, dict):
            self._report("limits", 0, "write the limits under [limits]")
            return {}
        start = next(iter(self._headings("limits")), 0)
        self._check_keys(table, _LIMITS, start)
        for key in table.keys() & _LIMITS:
            kinds, noun = ((int, float), "number") if key == "timeout" else ((int,), "whole number")
            if type(table[key]) not in kinds or not 0 < table[key] <= 1e7:
                self._report(key, start, f"{key} takes a positive {noun}")
        return table

    def _check_keys(self, table: dict[str, Any], known: tuple[str, ...], start: int) -> bool:
        unknown = [key for key in table if key not in known]
        for key in unknown:
            guess = nearest(key, known, likeness=0.6)
            hint = f"did you mean '{guess}'?" if guess else f"expected {', '.join(known)}"
            self._report(key, start, f"{quoted(key)} is not a key here; {hint}")
        return not unknown

    def _headings(self, name: str) -> list[int]:
        heading = re.compile(rf"\s*\[+\s*{name}\s*\]")
        return [row for row, text in enumerate(self._rows) if heading.match(text)]

    def _report(self, key: str, start: int, message: str) -> None:
        """tomllib keeps no positions, so the key is looked for from its table's heading on."""
        pattern = re.compile(rf"""(?:^|[\[{{,.])\s*["']?({re.escape(key)})["']?\s*[=.\]]""")
        line, column = start + 1, 1
        for row in range(start, len(self._rows)):
            if found := pattern.search(self._rows[row].partition("#")[0]):
                line, column = row + 1, found.start(1) + 1
                break
        self._problems.append(Problem(self._path, line, column, "error", "bad-setting", message))


def _is_list_of(kind: type, value: object) -> bool:
    return isinstance(value, list) and all(isinstance(item, kind) for item in value)
