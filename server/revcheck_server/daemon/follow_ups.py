"""What follows a verdict and never holds it up: lints, repairs, and a cheaper circuit."""

from __future__ import annotations

import asyncio
from contextlib import suppress
from dataclasses import replace

from revcheck.base.problems import Problem, QuickFix
from revcheck.checking import surplus
from revcheck.checking.incremental import lasting
from revcheck.checking.pairing import Pairing
from revcheck.ide import lints
from revcheck.model.circuit import Circuit, directive_problem
from revcheck.repairs.diagnosis import Diagnosis
from revcheck_server.daemon import tasks
from revcheck_server.daemon.dispatcher import Dispatcher
from revcheck_server.daemon.documents import Document, log
from revcheck_server.daemon.preparing import Prepared
from revcheck_server.daemon.reports import HEAD, Report
from revcheck_server.daemon.scheduler import Rank
from revcheck_server.runtime import cache
from revcheck_server.runtime.pool import WorkerError

INLINE_LINT_SIZE = 400
"""Up to this many rows and gates, lints take about a millisecond and go out with the verdict."""
PORT_SEARCH_SECONDS = 2.0
CHEAPER_SECONDS = 4.0


def publish_with_sequel(
    dispatcher: Dispatcher, document: Document, prepared: Prepared, report: Report
) -> None:
    circuit, rows = prepared.circuit, prepared.rows
    if document.uri is not None and circuit is not None:
        if report.state == "equivalent":
            document.proved_rows = rows
        if max(len(rows), len(circuit.gates), len(circuit.lines)) <= INLINE_LINT_SIZE:
            report = _with_lints(report, *_lint(report, circuit, rows))
        else:
            document.start("lint", _lint_later(dispatcher, document, circuit, rows))
        if dispatcher.settings.repairs and can_repair(report) and report.reference != HEAD:
            report = replace(report, repairing=True)
            document.start("repair", repair(dispatcher, document))
    if report.state == "equivalent" and report.pairing and surplus.needs_a_look(report.pairing):
        document.start("surplus", _look_at_surplus(dispatcher, document, report.pairing))
    dispatcher.publish(document, report)


async def _look_at_surplus(dispatcher: Dispatcher, document: Document, pairing: Pairing) -> None:
    await dispatcher.pause(len(pairing.circuit.gates))
    limits = dispatcher.limits()._replace(seconds=surplus.SECONDS)
    with suppress(WorkerError):
        found = await dispatcher.scheduler.run(
            lambda: Rank.CLOSED, limits, tasks.dirty_lines, pairing
        )
        if found is not None:
            report = document.report.with_problems(found)
            if (result := report.result) is not None:
                report = replace(report, result=replace(result, problems=(*result.problems, found)))
            dispatcher.publish(document, report)


def _lint(
    report: Report, circuit: Circuit, rows: list[str]
) -> tuple[dict[Problem, Problem], tuple[Problem, ...]]:
    """The report's problems with their quick fixes, and further problems."""
    try:
        fixed = lints.with_fixes(report.problems, circuit, rows, report.pairing)
        more = lints.lint(circuit, rows, compiled=report.state != "unpaired")
    except Exception:  # The verdict stands without them.
        log.exception("the lints of %s failed", circuit.path)
        return {}, ()
    return dict(zip(report.problems, fixed, strict=True)), more


def _with_lints(report: Report, fixed: dict[Problem, Problem], more: tuple[Problem, ...]) -> Report:
    fresh = [problem for problem in more if problem not in fixed]
    problems = tuple(fixed.get(problem, problem) for problem in report.problems)
    return replace(report, problems=problems).with_problems(*fresh)


async def _lint_later(
    dispatcher: Dispatcher, document: Document, circuit: Circuit, rows: list[str]
) -> None:
    await dispatcher.pause(len(circuit.gates))
    found = await document.lint_turns.run(_lint, document.report, circuit, rows)
    dispatcher.publish(document, _with_lints(document.report, *found))


def can_repair(report: Report) -> bool:
    """A circuit without gates is offered synthesis instead."""
    return report.state == "different" and bool(report.pairing and report.pairing.circuit.gates)


async def repair(dispatcher: Dispatcher, document: Document) -> None:
    """For a report that is `repairing`."""
    await dispatcher.pause(len(document.text.rows))
    report, rows, limits = document.report, document.text.rows, document.limits
    assert report.pairing and report.outcome and limits
    touched = document.touched if report.edited_row is None else report.edited_row

    def rank() -> Rank:
        return Rank.FOLLOWING if dispatcher.rank(document) == Rank.EDITED else Rank.CLOSED

    try:
        # A file that an edit has just broken has its ports in order.
        if report.edited_row is None and report.pairing.reference is not None:
            arguments = (report.pairing, rows, PORT_SEARCH_SECONDS)
            if hint := await dispatcher.scheduler.run(rank, limits, lints.relabelling, *arguments):
                dispatcher.publish(document, document.report.with_problems(hint))
        search = (
            report.pairing,
            rows,
            limits.seconds,
            touched,
            report.outcome.witness,
            document.proved_rows,
        )
        findings = await dispatcher.scheduler.run(rank, limits, tasks.find_fixes, *search)
    except Exception as error:  # Whatever it is, a request may be waiting for the search to end.
        if not isinstance(error, WorkerError):
            log.exception("the repair of %s failed", document.path)
        findings = Diagnosis("not-found", reason=f"the search for a repair stopped: {error}")
    dispatcher.publish(document, document.report.with_findings(findings))


async def after_save(dispatcher: Dispatcher, document: Document) -> None:
    report = await dispatcher.settled(document)
    pairing, outcome = report.pairing, report.outcome
    if pairing is None or outcome is None or report.state != outcome.verdict:
        return
    if dispatcher.settings.cache:
        await asyncio.to_thread(lambda: cache.store(cache.key_of(pairing), lasting(outcome)))
    known = any(problem.code == "cheaper-circuit" for problem in report.problems)
    if dispatcher.settings.suggest_cheaper and report.state == "equivalent" and not known:
        await dispatcher.pause()
        with suppress(WorkerError):
            await _suggest_cheaper(dispatcher, document, pairing)


async def _suggest_cheaper(dispatcher: Dispatcher, document: Document, pairing: Pairing) -> None:
    circuit, limits = pairing.circuit, document.limits
    assert limits is not None
    arguments = (document.text.joined(), circuit.path, pairing.reference, CHEAPER_SECONDS)
    offer = await dispatcher.scheduler.run(
        lambda: Rank.IDLE,
        limits._replace(seconds=2 * CHEAPER_SECONDS),
        tasks.cheaper_circuit,
        *arguments,
        dispatcher.sources.texts(circuit.includes),
    )
    if offer.found:
        message = f"a cheaper circuit does the same: {offer.title}"
        problem = directive_problem(circuit, "begin", "information", "cheaper-circuit", message)
        fix = QuickFix(f"Use the cheaper circuit ({offer.title})", offer.edits)
        dispatcher.publish(document, document.report.with_problems(replace(problem, fix=fix)))
