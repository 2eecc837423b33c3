"""From a file's rows to its question, with buffers in place of the disk. It runs in a thread."""

from __future__ import annotations

import os
import re
from contextlib import suppress
from dataclasses import replace
from typing import NamedTuple

from revcheck.base.pacing import checkpoint
from revcheck.base.problems import InputError, Problem, errors, quoted
from revcheck.checking.contract_sources import with_ancilla_file, with_contract_file
from revcheck.checking.pairing import Options, Pairing, unpaired
from revcheck.checking.side_questions import Decider
from revcheck.checking.wiring import pair
from revcheck.contracts import unknown_annotations
from revcheck.formats import format_of
from revcheck.formats.annotations import has_at_sign
from revcheck.formats.text import split_rows
from revcheck.model.annotations import has_contract
from revcheck.model.circuit import Circuit, Ports, directive_problem
from revcheck.model.result import Result
from revcheck.model.table import Table
from revcheck.project.contract_files import Outside, outside
from revcheck.project.references import Found, find_reference, load_reference
from revcheck.project.settings import FILE_NAME, Project, find_project, parse_project
from revcheck_server.daemon.documents import Document
from revcheck_server.daemon.reports import HEAD, Report
from revcheck_server.daemon.settings import Settings
from revcheck_server.daemon.sources import LARGE_BYTES, Reading, real_path

MAX_CHAIN = 32


class Prepared(NamedTuple):
    report: Report
    """Final, unless there is a pairing."""
    rows: list[str]
    circuit: Circuit | None = None
    pairing: Pairing | None = None


def prepare(
    document: Document,
    reading: Reading,
    project: Project | None,
    settings: Settings,
    solver: Decider,
) -> Prepared:
    path = document.path
    rows: list[str] = []
    try:
        is_open = document.uri is not None
        source, rows = (document.source, document.text.rows) if is_open else reading.rows(path)
        if document.is_project_file:
            parse_project("\n".join(rows), path)
            return Prepared(Report("unpaired"), rows)
        if not is_open and project and project.excludes(path):
            return Prepared(Report("unpaired"), rows)
        parsed = source.parse(rows, reading)
    except InputError as error:
        return Prepared(_invalid(path, error.problems), rows)
    if isinstance(parsed, Table) or parsed.is_netlist:
        return Prepared(_alone(path, parsed.problems, ""), rows)
    report, pairing = _paired(document, parsed, reading, settings, solver)
    if pairing is not None:
        report = _with_buffers(document, report, parsed, reading)
    return Prepared(report, rows, parsed, pairing)


def _with_buffers(document: Document, report: Report, circuit: Circuit, reading: Reading) -> Report:
    """Says which other files count as they are in the editor, and not as they are on disk."""
    others = (each for real, each in reading.buffers_read().items() if real != document.real)
    states = {each.path: reading.disk_state(each) for each in others}
    unsaved, deleted = (
        tuple(path for path in states if states[path] == state) for state in ("unsaved", "deleted")
    )
    report = replace(report, unsaved=unsaved, deleted=deleted)
    if deleted:
        names = ", ".join(quoted(os.path.basename(path)) for path in deleted)
        message = f"the verdict rests on {names}, which is open but not on disk; save it again"
        row = next((n.row for n in circuit.annotations if n.name == "reference"), None)
        problem = directive_problem(circuit, "variables", "warning", "bad-reference", message)
        report = report.with_problems(problem if row is None else replace(problem, line=row + 1))
    return report


def _paired(
    document: Document, circuit: Circuit, reading: Reading, settings: Settings, solver: Decider
) -> tuple[Report, Pairing | None]:
    path, name = circuit.path, None
    try:
        files = (reading.exists, reading.text)
        how = outside({"compare": [settings.compare.strip()]}, label="<the setting revcheck.{}>")
        given = settings.contract.given + how.given * bool(settings.compare.strip())
        options = Options(contract=settings.contract._replace(given=given))
        circuit, options = with_contract_file(circuit, options, *files)
        if found := find_reference(circuit, reading.exists):
            name = os.path.normpath(found.path)
            reading.exists(found.path)  # A link back to the circuit is refused without a read.
            reference = load_reference(circuit, found, reading.load)
            reference = with_ancilla_file(reference, options, *files)
            pairing = pair(circuit, reference, options, solver=solver)
            pairing = pairing._replace(
                problems=pairing.problems + _cycle(found, reference, reading)
            )
        elif has_contract(circuit):
            pairing = pair(circuit, None, options, solver=solver)
        else:
            wanted = settings.compare_with_head and document.uri and document.real
            committed = document.head.load(reading) if wanted else None
            problems = (*circuit.problems, *unknown_annotations(circuit))
            if committed is None or errors(problems):
                return _alone(path, problems, unpaired(path)), None
            name = HEAD
            pairing = pair(circuit, committed, options, solver=solver)
    except InputError as error:
        problems = (*circuit.problems, *error.problems)
        unmatched = [each for each in error.problems if each.code == "bad-reference"]
        if name == HEAD and unmatched:
            notes = [_ports_changed(each) for each in unmatched if each.file == path]
            return replace(
                _alone(path, (*circuit.problems, *notes), unpaired(path)), reference=HEAD
            ), None
        return _invalid(path, _anchored(circuit, problems), name), None
    return Report("checking", pairing.problems, name), pairing


def _alone(path: str, problems: tuple[Problem, ...], hint: str) -> Report:
    return (
        _invalid(path, problems) if errors(problems) else Report("unpaired", problems, None, hint)
    )


def _invalid(path: str, problems: tuple[Problem, ...], reference: str | None = None) -> Report:
    problems = tuple(dict.fromkeys(problems))
    result = Result("invalid", problems=problems, file=path, reference=reference)
    return Report("invalid", problems, reference, result=result)


def _anchored(circuit: Circuit, problems: tuple[Problem, ...]) -> tuple[Problem, ...]:
    """If every error lies in another file, this one still has to say why it is not checked."""
    wrong = errors(problems)
    if not wrong or any(problem.file == circuit.path for problem in wrong):
        return problems
    message = f"{os.path.basename(wrong[0].file)}, line {wrong[0].line}: {wrong[0].message}"
    return (directive_problem(circuit, "variables", "error", "bad-reference", message), *problems)


def _ports_changed(problem: Problem) -> Problem:
    cause = problem.message.rpartition("; ")[0] or problem.message
    message = f"the ports have changed since the last commit; {cause}"
    return replace(problem, severity="information", code="changed-since-commit", message=message)


def project_of(path: str, reading: Reading) -> Project | None:
    """A wrong `revcheck.toml` is reported on its own, and by the files that need its rules."""
    with suppress(InputError):
        return find_project(os.path.dirname(path), reading.exists)
    return None


def _cycle(found: Found, reference: Circuit | Table, reading: Reading) -> tuple[Problem, ...]:
    """Files that vouch for each other can agree, and still all be wrong."""

    def is_project_file(path: str) -> bool:
        """A table beside a reference would end the chain anyway."""
        return os.path.basename(path) == FILE_NAME and reading.exists(path)

    chain = [found.at.file]
    with suppress(InputError):
        while isinstance(reference, Circuit) and len(chain) < MAX_CHAIN:
            chain.append(reference.path)
            following = find_reference(reference, is_project_file)
            if following is None:
                break
            if real_path(following.path) == real_path(chain[0]):
                names = " → ".join(map(os.path.basename, (*chain, chain[0])))
                message = f"the references form a cycle ({names}), so no file in it is the original"
                return (replace(found.at, severity="warning", message=message),)
            reference = reading.load(following.path)
    return ()


def survey(path: str, reading: Reading, contract: Outside) -> bool:
    """Whether a file has something to be checked against, and on what files that depends.

    It looks at the annotations alone, so a project's thousands of files need not be parsed.
    """
    try:
        known = format_of(path)
        text = "" if known.binary and reading.exists(path) else reading.text(path)
        notes = tuple(known.grammar.annotations(_marked_rows(text))) if has_at_sign(text) else ()
        outline = Circuit((), (), Ports((), ()), path, annotations=notes)
        outline, _ = with_contract_file(
            outline, Options(contract=contract), reading.exists, reading.text
        )
        found = find_reference(outline, reading.exists)
        if found is None and not has_contract(outline):
            return False
        if found is not None:
            reading.exists(found.path)
        if known.include and re.search(known.include, text):
            reading.load(path)
    except InputError:
        pass
    return True


def _marked_rows(text: str) -> list[str]:
    """Of a large text, only the distinct rows with an `@`."""
    if len(text) < LARGE_BYTES or not text.isascii() or "\n" not in text:
        return split_rows(text)
    rows: dict[str, None] = {}
    stop = 0
    while (at := text.find("@", stop)) >= 0:
        checkpoint()
        stop = text.find("\n", at) + 1 or len(text)
        rows[text[text.rfind("\n", 0, at) + 1 : stop].rstrip()] = None
    return [*rows]
