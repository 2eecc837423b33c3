"""An executor over a Dask cluster.

A Dask worker cannot interrupt a task, and dies with a solver that aborts. So the Dask task only
hands its call to one of our own killable processes on that machine, and watches for being
cancelled. When a Dask worker is lost, the scheduler runs its tasks again elsewhere.
"""

from __future__ import annotations

import asyncio
import logging
import re
from collections.abc import Callable
from concurrent.futures import Executor, Future, InvalidStateError, wait
from contextlib import suppress
from functools import cache
from typing import Any

from revcheck.base import wire
from revcheck.formats.text import refuse
from revcheck_server.runtime.fingerprint import Fingerprint, fingerprint
from revcheck_server.runtime.pool import Task, WorkerError, WorkerPool

CONNECT_SECONDS = 5
_MEND = "install the same on every machine, and restart the workers"


class Cluster(Executor):
    """Raises `InputError` if the scheduler or its workers cannot serve."""

    def __init__(self, address: str, memory_mb: int) -> None:
        try:
            from distributed import Client
        except ImportError:
            message = "--cluster needs Dask; install revcheck with its 'cluster' extra"
            raise refuse(address, message) from None
        logging.getLogger("distributed").setLevel(logging.CRITICAL)
        if (code := fingerprint()) is None:
            raise refuse(address, "revcheck's own files changed just now; run it again")
        self._code, self._memory_mb = tuple(code), memory_mb
        self._client: Any
        try:
            asyncio.run(_greet(address))
            self._client = Client(address, timeout=CONNECT_SECONDS, set_as_default=False)
        except Exception as error:
            cause = re.sub(r"^in <.*?>: ", "", str(error.__cause__ or error)) or "no answer"
            raise refuse(address, f"cannot reach a Dask scheduler here: {cause}") from None
        self._pending: set[Future[Any]] = set()
        if trouble := self._trouble():
            self.shutdown()
            raise refuse(address, trouble)
        self.slots: int = sum(self._client.nthreads().values())
        """How many tasks the cluster runs at once."""

    def _trouble(self) -> str | None:
        try:
            self._client.wait_for_workers(1, timeout=CONNECT_SECONDS)
        except TimeoutError:
            return "this Dask scheduler has no workers; start some with 'dask worker'"

        # Defined here so that it is sent as code, and runs where revcheck is missing or old.
        def objection(code: tuple[Any, ...]) -> str:
            from importlib.util import find_spec

            try:
                from revcheck_server.batch.cluster import objection_to
            except ImportError:
                return "an older revcheck" if find_spec("revcheck") else "no revcheck"
            return objection_to(code)

        try:
            found = self._client.run(objection, self._code)
        except Exception as error:
            return f"the workers cannot run our tasks; do Python and Dask match ours? {error}"
        return next((f"worker {at} has {why}; {_MEND}" for at, why in found.items() if why), None)

    def submit(self, fn: Callable[..., Any], /, *args: Any, **kwargs: Any) -> Future[Any]:
        message = wire.dumps((fn.__module__, fn.__name__, args, kwargs))
        remote = self._client.submit(run_remotely, self._code, message, self._memory_mb, pure=False)
        future: Future[Any] = Future()
        self._pending.add(future)

        def deliver(done: Any) -> None:
            with suppress(InvalidStateError):
                try:
                    future.set_result(wire.loads(done.result()))
                except Exception as error:
                    cause = str(error) if isinstance(error, WorkerError) else repr(error)
                    future.set_exception(WorkerError(f"on the cluster: {cause}"))

        def release(_: Future[Any]) -> None:
            self._pending.discard(future)
            if future.cancelled():
                future.set_running_or_notify_cancel()
                with suppress(Exception):
                    remote.cancel()

        future.add_done_callback(release)
        remote.add_done_callback(deliver)
        return future

    def shutdown(self, wait: bool = True, *, cancel_futures: bool = False) -> None:
        for future in [*self._pending]:
            future.cancel()
        self._client.close(timeout=CONNECT_SECONDS)


async def _greet(address: str) -> None:
    """A `Client` waits for ever on a port that is open but silent, and cannot be closed then."""
    from distributed import Security, rpc

    access = Security().get_connection_args("client")
    peer = rpc(address, timeout=CONNECT_SECONDS / 2, connection_args=access)
    async with asyncio.timeout(CONNECT_SECONDS), peer:
        kind = (await peer.identity())["type"]
    if kind != "Scheduler":
        raise ConnectionError(f"this is a Dask {kind.lower()}")


def objection_to(code: tuple[Any, ...]) -> str:
    """Runs on a Dask worker: what it has instead of the client's code, or ""."""
    ours = fingerprint()
    return Fingerprint(*code).difference(ours) if ours else "revcheck files newer than its start"


def run_remotely(code: tuple[Any, ...], message: bytes, memory_mb: int) -> bytes:
    """Runs on a Dask worker."""
    from distributed import get_worker

    # A worker can join after the client has checked the others.
    if why := objection_to(code):
        raise WorkerError(f"a worker has {why}; {_MEND}")
    worker: Any = get_worker()
    key = worker.get_current_task()
    task = _pool(worker.state.nthreads, memory_mb).start(Task(wire.loads(message)))
    while not wait([task], timeout=0.05).done:
        state = worker.state.tasks.get(key)
        if state is None or state.state == "cancelled":
            task.cancel()
            raise WorkerError("cancelled")
    return wire.dumps(task.result())


@cache
def _pool(size: int, memory_mb: int) -> WorkerPool:
    return WorkerPool(size, memory_mb)
