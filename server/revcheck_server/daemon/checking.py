"""One check of one version: what is cheap at once in a thread, the rest in a worker after a pause.

A newer version cancels the check, so that whatever a check publishes is of the current version.
"""

from __future__ import annotations

import asyncio
import time
from bisect import bisect_left
from dataclasses import replace
from enum import Enum
from functools import partial
from typing import NamedTuple

from revcheck.checking.incremental import Attempt, lasting
from revcheck.checking.pairing import Pairing
from revcheck.checking.pipeline import conclude
from revcheck.miter.outcomes import Outcome
from revcheck.miter.windows import same_question
from revcheck.model.advice import undecided
from revcheck.model.result import Result
from revcheck_server.daemon import follow_ups, tasks
from revcheck_server.daemon.dispatcher import Dispatcher
from revcheck_server.daemon.documents import Document, RunningCheck, log
from revcheck_server.daemon.metering import Meter, Overtaken, Stopped
from revcheck_server.daemon.preparing import Prepared, prepare, project_of, survey
from revcheck_server.daemon.reports import UNSAVED, Report, concluded
from revcheck_server.daemon.scheduler import Rank
from revcheck_server.daemon.settings import Limits
from revcheck_server.daemon.sources import Reading, disk_stamp, is_large
from revcheck_server.runtime import cache
from revcheck_server.runtime.pool import WorkerError

CANCELLED = "the check was cancelled"
RESTLESS = "the file or something that it depends on keeps changing while it is read"
MAX_READINGS = 8
REST_SECONDS, FIRST_REST_SECONDS = 0.4, 0.08
"""A large file must have rested so long before its verdict is shown, and before it is read."""


class Cause(Enum):
    TYPED = "a buffer changed"
    OTHER = "the file was opened or saved, or the disk changed"
    AGAIN = "the user distrusts the cache"


class _Quick(NamedTuple):
    """What the thread found."""

    prepared: Prepared
    attempt: Attempt
    result: Result | None = None
    key: str | None = None
    """In the cache, if that was consulted."""
    cached: bool = False
    solving: RunningCheck | None = None
    """The running solver, if it works on this very question."""
    waits: bool = False
    """Whether the check is put off until the next save."""


def start_check(dispatcher: Dispatcher, document: Document, cause: Cause) -> None:
    document.stop_jobs()
    document.seen, document.unread = {}, None
    dispatcher.publish(document, Report("checking", reference=document.report.reference))
    document.start("check", Check(dispatcher, document, cause).run())


class Check:
    def __init__(self, dispatcher: Dispatcher, document: Document, cause: Cause) -> None:
        self._dispatcher, self._document, self._cause = dispatcher, document, cause
        self._settings = dispatcher.settings
        self._shortcuts = document.shortcuts
        self._may_wait = cause is Cause.TYPED and self._settings.check_on == "save"
        self._reading = Reading(dispatcher.sources)
        self._task: asyncio.Task[None] | None = None
        self._limits, self._reading_seconds = dispatcher.limits(), 0.0

    async def run(self) -> None:
        self._task = asyncio.current_task()
        try:
            await self._run()
        except Stopped as error:
            if self._document.uri is not None:
                self._document.unread = self._document.text
            self._give_up(str(error))
        except Exception as error:
            log.exception("the check of %s failed", self._document.path)
            self._give_up(f"revcheck itself failed with {type(error).__name__}: {error}")

    def _give_up(self, reason: str) -> None:
        """Until something that was read has changed."""
        self._document.stop_solver()
        self._document.seen = self._reading.seen
        path = self._document.path
        problems = (undecided(path, 0, reason),)
        result = Result("unknown", problems=problems, file=path, reason=reason)
        report = Report("unknown", problems, reason=reason, result=result)
        self._dispatcher.publish(self._document, report)

    async def _read(self) -> _Quick | None:
        """What the thread found, from files that were all in that state at one moment.

        Until `Document.seen` is set, nothing else notices a change to them.
        """
        dispatcher, document = self._dispatcher, self._document
        for tried in range(MAX_READINGS):
            if document.uri is None:
                await _until_written(document.path, REST_SECONDS if tried else FIRST_REST_SECONDS)
            reading = self._reading = Reading(dispatcher.sources)
            meter = document.meter = Meter(reading.is_outdated, self._show_from_thread)
            try:
                async with dispatcher.turn(document):
                    quick = await document.turns.run(self._quick, reading, meter, document.solver)
            except Overtaken:
                continue
            finally:
                meter.stop(Overtaken())
            if not reading.is_outdated():
                document.seen, document.held = reading.seen, reading.held
                return quick
        return None

    def _show_from_thread(self, activity: str) -> None:
        def show() -> None:
            document = self._document
            if document.report.state == "checking" and self._task and not self._task.done():
                self._dispatcher.publish(document, replace(document.report, activity=activity))

        self._dispatcher.from_thread(show)

    async def _run(self) -> None:
        dispatcher, document = self._dispatcher, self._document
        if (quick := await self._read()) is None:
            self._give_up(RESTLESS)
            return
        prepared, pairing = quick.prepared, quick.prepared.pairing
        document.limits = limits = self._limits
        if document.solver is not quick.solving or (quick.solving and quick.solving[1] != limits):
            document.stop_solver()

        report = prepared.report
        if quick.waits:
            report = replace(report, state="unknown", reason=UNSAVED)
        elif pairing is not None:
            report = await self._verdict(quick, pairing, limits)
        waited = document.uri is None and await _until_written(document.path, REST_SECONDS)
        has_solved = pairing is not None and not quick.waits and quick.result is None
        if (waited or has_solved) and dispatcher.sources.outdated(document.seen):
            # The disk changed in the meantime.
            start_check(dispatcher, document, Cause.OTHER)
            return
        follow_ups.publish_with_sequel(dispatcher, document, prepared, report)

    def _quick(self, reading: Reading, meter: Meter, solver: RunningCheck | None) -> _Quick:
        dispatcher, document, shortcuts = self._dispatcher, self._document, self._shortcuts
        started = time.perf_counter()
        project = project_of(document.path, reading)
        self._limits = dispatcher.limits(project)
        with meter.holding_to(self._limits):
            if document.uri is None and self._passes_over(reading):
                return _Quick(Prepared(Report("unpaired"), []), Attempt())
            document.quiet_since = None
            prepared = prepare(document, reading, project, self._settings, dispatcher.solve_aside)
        self._reading_seconds = time.perf_counter() - started
        if prepared.pairing is None:
            return _Quick(prepared, Attempt())
        question = shortcuts.reusing(prepared.pairing.question)
        pairing = prepared.pairing._replace(question=question)
        prepared = prepared._replace(pairing=pairing)
        waits = self._may_wait and self._is_unsaved(prepared.report, reading)
        if waits and shortcuts.unchanged(question).outcome is None:
            return _Quick(prepared, Attempt(), waits=True)
        if solver and not solver.task.done() and same_question(solver.question, question):
            return _Quick(prepared, Attempt(), solving=solver)

        # Hashing a large circuit takes longer than the shortcuts do, once they have a version.
        attempt = None if shortcuts.is_new else shortcuts.attempt(question)
        key = stored = None
        if self._settings.cache and not (attempt and attempt.outcome):
            key = cache.key_of(pairing)
            stored = None if self._cause is Cause.AGAIN else cache.fetch(key)
        if stored is None:
            attempt = attempt or shortcuts.attempt(question)
        else:
            attempt = Attempt(stored, attempt and attempt.position)
        quick = _Quick(prepared, attempt, None, key, stored is not None)
        row = _row_of(pairing, attempt.position)
        if attempt.outcome is None or not _replays_here(pairing, attempt.outcome, row):
            return quick
        result = conclude(pairing, attempt.outcome, 0, quick.cached, row=row)
        return quick._replace(result=replace(result, seconds=time.perf_counter() - started))

    def _is_unsaved(self, report: Report, reading: Reading) -> bool:
        """An editor also changes a buffer to follow the disk, as after a git checkout."""
        document = self._document
        if report.unsaved or report.deleted or document.real is None:
            return True
        return document.uri is not None and reading.disk_state(document.source) != "saved"

    def _passes_over(self, reading: Reading) -> bool:
        document, since = self._document, self._document.quiet_since
        if not self._dispatcher.in_editor or document.is_project_file:
            return False
        paired = survey(document.path, reading, self._settings.contract)
        return not paired or (since is not None and not reading.saw_change_after(since))

    async def _verdict(self, quick: _Quick, pairing: Pairing, limits: Limits) -> Report:
        attempt, outcome, result = quick.attempt, quick.attempt.outcome, quick.result
        row = _row_of(pairing, attempt.position)
        if outcome is not None and result is None:
            result = await self._conclude(pairing, outcome, 0, quick.cached, row, limits)
        if outcome is None or result is None or result.verdict != outcome.verdict:
            waiting = replace(quick.prepared.report, activity="waiting for a worker")
            self._dispatcher.publish(self._document, waiting)
            outcome, seconds = await self._solve(pairing, attempt, limits)
            result = await self._conclude(pairing, outcome, seconds, False, row, limits)
        if result.verdict == outcome.verdict != "unknown":
            await self._document.turns.run(self._remember, quick, pairing, outcome, result.cached)
        report = concluded(result, pairing, outcome, quick.prepared.report)
        return replace(report, edited_row=row)

    def _remember(self, quick: _Quick, pairing: Pairing, outcome: Outcome, cached: bool) -> None:
        self._shortcuts.settle(pairing.question, outcome, quick.attempt.boolean)
        # A closed file is a saved one. An open one is stored when it is saved.
        worth = quick.key or quick.solving or self._document.uri is None
        if self._settings.cache and worth and not cached:
            cache.store(quick.key or cache.key_of(pairing), lasting(outcome))

    async def _solve(
        self, pairing: Pairing, attempt: Attempt, limits: Limits
    ) -> tuple[Outcome, float]:
        document = self._document
        if document.solver is None:
            task = asyncio.create_task(self._in_worker(pairing, attempt, limits))
            document.solver = RunningCheck(pairing.question, limits, task)
        task = document.solver.task
        # Unlike `await task`, this leaves the solver running if the check is cancelled.
        await asyncio.wait([task])
        document.solver = None
        return (
            (Outcome("unknown", "auto", reason=CANCELLED), 0) if task.cancelled() else task.result()
        )

    async def _in_worker(
        self, pairing: Pairing, attempt: Attempt, limits: Limits
    ) -> tuple[Outcome, float]:
        dispatcher, document = self._dispatcher, self._document

        def show(activity: str) -> None:
            if document.report.state == "checking" and document.report.activity:
                dispatcher.publish(document, replace(document.report, activity=activity))

        await dispatcher.pause()
        started = time.perf_counter()
        alone = dispatcher.rank(document) == Rank.EDITED or dispatcher.checking == 1
        jobs = max(1, min(limits.jobs, dispatcher.scheduler.spare)) if alone else 1
        seconds = max(0.0, limits.seconds - self._reading_seconds)
        remembers = self._settings.cache and self._cause is not Cause.AGAIN
        run, rank = dispatcher.scheduler.run, partial(dispatcher.rank, document)
        try:
            # The windows go alone, as a large circuit takes a while to send.
            if attempt.carried:
                windows = (attempt.windows, seconds, remembers)
                holds: bool = await run(rank, limits, tasks.hold_exactly, *windows, report=show)
                if holds:
                    return attempt.carried, time.perf_counter() - started
                seconds -= time.perf_counter() - started
            arguments = (seconds, limits.memory_mb, jobs, remembers, attempt.position is not None)
            return await run(rank, limits, tasks.solve, pairing.question, *arguments, report=show)
        except WorkerError as error:
            return Outcome("unknown", "auto", reason=str(error)), time.perf_counter() - started

    async def _conclude(
        self,
        pairing: Pairing,
        outcome: Outcome,
        seconds: float,
        cached: bool,
        row: int | None,
        limits: Limits,
    ) -> Result:
        dispatcher, arguments = self._dispatcher, (pairing, outcome, seconds, cached, row)
        if await asyncio.to_thread(_replays_here, pairing, outcome, row):
            return await asyncio.to_thread(conclude, *arguments)
        try:
            return await dispatcher.scheduler.run(
                lambda: dispatcher.rank(self._document), limits, conclude, *arguments
            )
        except WorkerError as error:
            return conclude(pairing, Outcome("unknown", outcome.engine, reason=str(error)), seconds)


async def _until_written(path: str, rest: float) -> bool:
    """Whether it had to wait. A script writes a large file slowly, and half is no circuit."""
    waited = False
    while (stamp := disk_stamp(path)) and is_large(stamp):
        if abs(age := time.time() - stamp[0] / 1e9) >= rest:
            break
        await asyncio.sleep(min(rest, rest - age))
        waited = True
    return waited


def _replays_here(pairing: Pairing, outcome: Outcome, row: int | None) -> bool:
    """A quantum replay or a search for the row can take long, and a thread cannot be stopped."""
    if outcome.verdict != "different" or pairing.question.is_boolean:
        return True
    is_plain = row is not None and not (pairing.question.deferred or outcome.definition)
    if is_plain and pairing.question.is_measured:
        from revcheck.simulate.measured import is_followed

        return all(is_followed(side.gates) for side in pairing.question.sides)
    return pairing.question.is_classical and not outcome.quantum


def _row_of(pairing: Pairing, position: int | None) -> int | None:
    """The row of a gate of the question, which has a contract's taps among its gates."""
    circuit, contract = pairing.circuit, pairing.question.contract
    if position is None or not circuit.rows:
        return None
    position -= bisect_left(contract.taps, position) if contract else 0
    return circuit.rows[min(position, len(circuit.rows) - 1)]
