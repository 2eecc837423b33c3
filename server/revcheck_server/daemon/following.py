"""What follows a verdict and never holds it up: lints, repairs, and a cheaper circuit."""

from __future__ import annotations

import asyncio
from contextlib import suppress
from dataclasses import replace
from typing import TYPE_CHECKING

from revcheck import lints, surplus
from revcheck.circuit import Circuit, directive_problem
from revcheck.pairing import Pairing
from revcheck.problems import Problem, QuickFix
from revcheck.repairs.findings import Findings
from revcheck_server.daemon import cache, tasks
from revcheck_server.daemon.documents import Document, log
from revcheck_server.daemon.pool import WorkerError
from revcheck_server.daemon.preparing import Prepared
from revcheck_server.daemon.reports import HEAD, Report
from revcheck_server.daemon.scheduler import Rank
from revcheck_server.daemon.shortcuts import lasting

if TYPE_CHECKING:
    from revcheck_server.daemon.workspace import Workspace

INLINE_LINT_SIZE = 400
"""Up to this many rows and gates, lints take about a millisecond and go out with the verdict."""
PORT_SEARCH_SECONDS = 1.0
CHEAPER_SECONDS = 4.0


def publish_with_sequel(
    workspace: Workspace, document: Document, prepared: Prepared, report: Report
) -> None:
    circuit, rows = prepared.circuit, prepared.rows
    if document.uri is not None and circuit is not None:
        if max(len(rows), len(circuit.gates), len(circuit.lines)) <= INLINE_LINT_SIZE:
            report = _with_lints(report, *_lint(report, circuit, rows))
        else:
            document.start("lint", _lint_later(workspace, document, circuit, rows))
        if workspace.settings.repairs and can_repair(report) and report.reference != HEAD:
            report = replace(report, repairing=True)
            document.start("repair", repair(workspace, document))
    if report.state == "equivalent" and report.pairing and surplus.needs_a_look(report.pairing):
        document.start("surplus", _look_at_surplus(workspace, document, report.pairing))
    workspace.publish(document, report)


async def _look_at_surplus(workspace: Workspace, document: Document, pairing: Pairing) -> None:
    await workspace.pause(len(pairing.circuit.gates))
    limits = workspace.limits()._replace(seconds=surplus.SECONDS)
    with suppress(WorkerError):
        found = await workspace.scheduler.run(
            lambda: Rank.CLOSED, limits, tasks.dirty_lines, pairing
        )
        if found is not None:
            report = document.report.with_problems(found)
            if (result := report.result) is not None:
                report = replace(report, result=replace(result, problems=(*result.problems, found)))
            workspace.publish(document, report)


def _lint(
    report: Report, circuit: Circuit, rows: list[str]
) -> tuple[dict[Problem, Problem], tuple[Problem, ...]]:
    """The report's problems with their quick fixes, and further problems."""
    fixed = lints.with_fixes(report.problems, circuit, rows, report.pairing)
    return dict(zip(report.problems, fixed, strict=True)), lints.lint(circuit, rows)


def _with_lints(report: Report, fixed: dict[Problem, Problem], more: tuple[Problem, ...]) -> Report:
    fresh = [problem for problem in more if problem not in fixed]
    problems = tuple(fixed.get(problem, problem) for problem in report.problems)
    return replace(report, problems=problems).with_problems(*fresh)


async def _lint_later(
    workspace: Workspace, document: Document, circuit: Circuit, rows: list[str]
) -> None:
    await workspace.pause(len(circuit.gates))
    found = await workspace.lint_turns.run(_lint, document.report, circuit, rows)
    workspace.publish(document, _with_lints(document.report, *found))


def can_repair(report: Report) -> bool:
    """A circuit without gates is offered synthesis instead."""
    return report.state == "different" and bool(report.pairing and report.pairing.circuit.gates)


async def repair(workspace: Workspace, document: Document) -> None:
    """For a report that is `repairing`."""
    await workspace.pause(len(document.text.rows))
    report, rows, limits = document.report, document.text.rows, document.limits
    assert report.pairing and report.outcome and limits
    touched = document.touched if report.edited_row is None else report.edited_row

    def rank() -> Rank:
        return Rank.FOLLOWING if workspace.rank(document) == Rank.EDITED else Rank.CLOSED

    try:
        # A file that an edit has just broken has its ports in order.
        if report.edited_row is None and report.pairing.reference is not None:
            arguments = (report.pairing, rows, PORT_SEARCH_SECONDS)
            if hint := await workspace.scheduler.run(rank, limits, lints.relabelling, *arguments):
                workspace.publish(document, document.report.with_problems(hint))
        search = (report.pairing, rows, limits.seconds, touched, report.outcome.witness)
        findings = await workspace.scheduler.run(rank, limits, tasks.find_fixes, *search)
    except Exception as error:  # Whatever it is, a request may be waiting for the search to end.
        if not isinstance(error, WorkerError):
            log.exception("the repair of %s failed", document.path)
        findings = Findings("not-found", reason=f"the search for a repair stopped: {error}")
    workspace.publish(document, document.report.with_findings(findings))


async def after_save(workspace: Workspace, document: Document) -> None:
    report = await workspace.settled(document)
    pairing, outcome = report.pairing, report.outcome
    if pairing is None or outcome is None or report.state != outcome.verdict:
        return
    if workspace.settings.cache:
        await asyncio.to_thread(lambda: cache.store(cache.key_of(pairing), lasting(outcome)))
    known = any(problem.code == "cheaper-circuit" for problem in report.problems)
    if workspace.settings.suggest_cheaper and report.state == "equivalent" and not known:
        await workspace.pause()
        with suppress(WorkerError):
            await _suggest_cheaper(workspace, document, pairing)


async def _suggest_cheaper(workspace: Workspace, document: Document, pairing: Pairing) -> None:
    circuit, limits = pairing.circuit, document.limits
    assert limits is not None
    arguments = (document.text.joined(), circuit.path, pairing.reference, CHEAPER_SECONDS)
    offer = await workspace.scheduler.run(
        lambda: Rank.IDLE,
        limits._replace(seconds=2 * CHEAPER_SECONDS),
        tasks.cheaper_circuit,
        *arguments,
    )
    if offer.found:
        place = (circuit.path, circuit.directives, "begin")
        message = f"a cheaper circuit does the same: {offer.title}"
        problem = directive_problem(*place, "information", "cheaper-circuit", message)
        fix = QuickFix(f"Use the cheaper circuit ({offer.title})", offer.edits)
        workspace.publish(document, document.report.with_problems(replace(problem, fix=fix)))
