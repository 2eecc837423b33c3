"""Finds a circuit's reference when the user has not named one."""

from __future__ import annotations

import os
import re
from collections.abc import Callable
from contextlib import suppress

from revcheck.base.problems import InputError, Problem, errors, quoted
from revcheck.base.records import NamedTuple
from revcheck.formats import extension_of, extensions, load
from revcheck.model.annotations import problem_on
from revcheck.model.circuit import Annotation, Circuit, directive_problem
from revcheck.model.table import Table
from revcheck.project.settings import find_project

Loader = Callable[[str], Circuit | Table]


class Found(NamedTuple):
    path: str
    at: Problem
    """A blank problem on the place that names the reference."""


def sibling_paths(path: str) -> list[str]:
    """The tables and netlists that would be a circuit's reference if they existed."""
    stem = os.path.splitext(path)[0]
    others = [*extensions("table"), *extensions("netlist")]
    if extension_of(path) in others:
        return []
    return [stem + case for each in others for case in (each, each.upper())]


def written_path(reference: Annotation) -> str:
    return re.split(r"\s(?:#|//)", reference.text)[0].strip().strip('"').replace("\\", "/")


def path_to_write(target: str, folder: str) -> str:
    """What a `@reference` in `folder` calls `target`."""
    # On Windows there is no relative path to another drive.
    with suppress(ValueError):
        target = os.path.relpath(target, folder)
    return target.replace(os.sep, "/")


def find_reference(
    circuit: Circuit, exists: Callable[[str], bool] = os.path.isfile
) -> Found | None:
    """By annotation, by a rule in `revcheck.toml`, or by a table or netlist with the same stem.

    Raises `InputError` if the annotation or `revcheck.toml` is wrong.
    """
    named = [note for note in circuit.annotations if note.name == "reference"]
    if named:
        note = named[-1]
        at = problem_on(circuit, note, "error", "bad-reference", "")
        if len(named) > 1:
            raise _bad(at, f"a second @reference; the first is on line {named[0].row + 1}")
        if not (name := written_path(note)):
            raise _bad(at, "@reference needs a path, relative to this file")
        return Found(os.path.join(os.path.dirname(at.file), name), at)
    at = directive_problem(circuit, "variables", "error", "bad-reference", "")
    project = find_project(os.path.dirname(circuit.path), exists)
    if ruled := project and project.reference_for(circuit.path):
        return Found(ruled, at)
    return next((Found(path, at) for path in sibling_paths(circuit.path) if exists(path)), None)


def load_reference(circuit: Circuit, found: Found, loader: Loader = load) -> Circuit | Table:
    """Raises `InputError`, on the place that names the reference, if it cannot serve."""
    name = quoted(os.path.basename(found.path))
    if "\0" not in found.path and os.path.realpath(found.path) == os.path.realpath(circuit.path):
        raise _bad(found.at, "this file names itself as its reference, which proves nothing")
    try:
        reference = loader(found.path)
    except InputError as error:
        raise _bad(found.at, f"reference {name}: {error.problems[0].message}") from None
    if wrong := errors(reference.problems):
        message = f"reference {name} has an error on line {wrong[0].line}: {wrong[0].message}"
        raise InputError(*_bad(found.at, message).problems, *wrong)
    return reference


def _bad(at: Problem, message: str) -> InputError:
    return InputError(Problem(at.file, at.line, at.column, "error", at.code, message))


def relocated(note: Annotation, old: str, new: str) -> Annotation:
    """A `@reference` of the circuit at `old`, as one at `new` must write it."""
    name = written_path(note)
    if not name or os.path.isabs(name):
        return note
    target = os.path.abspath(os.path.join(os.path.dirname(note.path or old), name))
    return note._replace(text=path_to_write(target, os.path.dirname(os.path.abspath(new))))
