"""Checks many files at once, one on each worker, and yields their results in order."""

from __future__ import annotations

import time
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import FIRST_COMPLETED, Executor, Future, wait
from typing import Any, NamedTuple

from revcheck.base.budget import OUT_OF_TIME, Budget
from revcheck.base.problems import InputError
from revcheck.base.race import call, name_of
from revcheck.checking.pairing import Options
from revcheck.checking.pipeline import conclude, followed_up, invalid
from revcheck.engines.side_proofs import timed
from revcheck.miter.outcomes import Outcome
from revcheck.model.advice import unfinished
from revcheck.model.result import Result
from revcheck_server.batch.request import check_file, pairing_for

_BACKLOG = 256
"""How many finished results may wait for an earlier, slower one. This bounds the memory."""


class Batch(NamedTuple):
    revision: str | None
    options: Options
    cache: bool
    seconds: float
    """For each file."""
    executor: Executor
    jobs: int
    remote: bool
    """Whether the workers cannot read our files."""
    grace_seconds: float = 3.0


class _Job(NamedTuple):
    path: str
    future: Future[Any]
    overdue: float
    finish: Callable[[Any], Result]

    def result(self) -> Result:
        if self.future.cancelled():
            reason = OUT_OF_TIME
        elif (error := self.future.exception()) is not None:
            reason = str(error) or repr(error)
        elif (value := self.future.result()) == OUT_OF_TIME:
            reason = OUT_OF_TIME
        else:
            return self.finish(value)
        return unfinished(self.path, None, reason)


def check_files(paths: Iterable[str], batch: Batch) -> Iterator[Result]:
    waiting = iter(paths)
    jobs: deque[_Job] = deque()
    start = _start_remote if batch.remote else _start_local
    while True:
        running = [job for job in jobs if not job.future.done()]
        has_room = len(running) < batch.jobs and len(jobs) < batch.jobs + _BACKLOG
        if has_room and (path := next(waiting, None)) is not None:
            jobs.append(start(path, batch))
        elif not jobs:
            return
        elif jobs[0].future.done():
            yield jobs.popleft().result()
        else:
            first = min(running, key=lambda job: job.overdue)
            patience = max(0.0, first.overdue - time.monotonic())
            if not wait([job.future for job in running], patience, FIRST_COMPLETED).done:
                first.future.cancel()


def _start_local(path: str, batch: Batch) -> _Job:
    args = (path, None, batch.revision, batch.options, batch.cache)
    future = _submit(batch, check_file, args)
    return _Job(path, future, time.monotonic() + batch.seconds + batch.grace_seconds, _as_it_is)


def _start_remote(path: str, batch: Batch) -> _Job:
    """Only the question travels. The answer is replayed here, on the files as we read them."""
    try:
        pairing = pairing_for(path, None, batch.revision, batch.options)
    except InputError as error:
        done: Future[Result] = Future()
        done.set_result(invalid(error, path))
        return _Job(path, done, 0, _as_it_is)

    def finish(answer: tuple[Outcome, float]) -> Result:
        return followed_up(pairing, conclude(pairing, *answer), Budget.of(batch.seconds))

    future = _submit(batch, timed, (pairing.question, batch.options.engine))
    # The part of a lost worker is begun again, with its whole time.
    return _Job(
        path, future, time.monotonic() + 2 * batch.seconds + 10 * batch.grace_seconds, finish
    )


def _submit(batch: Batch, task: Callable[..., Any], args: tuple[Any, ...]) -> Future[Any]:
    return batch.executor.submit(call, name_of(task), args, batch.seconds)


def _as_it_is(result: Result) -> Result:
    return result
