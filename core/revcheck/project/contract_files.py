"""Contracts that stand outside the circuit: in flags or keywords, and in files of annotations."""

from __future__ import annotations

import os
from collections.abc import Callable, Iterable, Mapping

from revcheck.base.problems import InputError, Problem
from revcheck.base.records import NamedTuple
from revcheck.formats import CONTRACT_EXTENSION
from revcheck.formats.text import read_text, split_rows
from revcheck.model.circuit import Annotation, Circuit, directive_problem
from revcheck.project.settings import find_project


class Outside(NamedTuple):
    """Each of these annotations has a `path`: that of its file, or the name of its flag."""

    given: tuple[Annotation, ...] = ()
    """From flags or keywords. An `@ancilla` among them is for each side that has the name."""
    files: tuple[str, ...] = ()
    filed: tuple[Annotation, ...] = ()
    problems: tuple[Problem, ...] = ()
    """Warnings about the files."""
    spec: str = ""
    """The Python function or list that some of `given` stem from."""
    spec_note: str = ""

    @property
    def annotations(self) -> tuple[Annotation, ...]:
        return self.filed + self.given


def outside(
    texts: Mapping[str, Iterable[str]], files: Iterable[str] = (), label: str = "--{}"
) -> Outside:
    """`texts` are by the name of their annotation. Raises `InputError` if a file is unusable."""
    given = tuple(
        Annotation(name, text, row, 0, 0, path=label.format(name))
        for name, each in texts.items()
        for row, text in enumerate(each)
    )
    return _with_files(Outside(given), tuple(dict.fromkeys(files)), read_text)


def with_own_file(
    known: Outside,
    circuit: Circuit,
    exists: Callable[[str], bool] = os.path.isfile,
    read: Callable[[str], str] = read_text,
) -> Outside:
    """Reads the given files, or else that of a rule in `revcheck.toml`, or the one with its stem.

    Raises `InputError`.
    """
    project = find_project(os.path.dirname(circuit.path), exists)
    if project and (how := project.compare_for(circuit.path)):
        note = Annotation("compare", how, 0, 0, 0, path=project.path)
        known = known._replace(given=tuple(dict.fromkeys((*known.given, note))))
    if known.files:
        return _with_files(known, known.files, read)
    ruled = project.contract_for(circuit.path) if project else None
    path = ruled or os.path.splitext(circuit.path)[0] + CONTRACT_EXTENSION
    if not ruled and not exists(path):
        return known
    try:
        text = read(path)
    except InputError as error:
        message = f"contract {os.path.basename(path)!r}: {error.problems[0].message}"
        problem = directive_problem(circuit, "variables", "error", "bad-reference", message)
        raise InputError(problem) from None
    from revcheck.formats.contract_file import is_for_another_format

    if not ruled and is_for_another_format(text, circuit.path):
        return known
    return _with_files(known, (path,), lambda _: text)


def _with_files(known: Outside, paths: tuple[str, ...], read: Callable[[str], str]) -> Outside:
    found = known._replace(files=paths, filed=(), problems=())
    for path in paths:
        from revcheck.formats.contract_file import parse

        filed, problems = parse(split_rows(read(path)), path)
        found = found._replace(filed=found.filed + filed, problems=found.problems + problems)
    return found
