"""An executor over worker processes that can be killed in the middle of a task.

`ProcessPoolExecutor` pickles, cannot stop a running task, and breaks for good when one worker is
lost. Here each worker has a thread that feeds it and replaces it. Workers start on demand, and
end when they have been idle for a while or have grown large.
"""

from __future__ import annotations

import os
import signal
import subprocess
import sys
import threading
import time
from collections import deque
from collections.abc import Callable
from concurrent.futures import Executor, Future, InvalidStateError
from contextlib import suppress
from typing import Any

from revcheck.base import wire
from revcheck.base.problems import InputError
from revcheck_server.runtime import parent_watch
from revcheck_server.runtime.worker import GREETING, read_message, write_message

IDLE_SECONDS = 300.0
RETIRE_MB = 400
"""A solver's memory is rarely given back, so a worker that has held this much is replaced."""
_POLL_SECONDS = 0.1


class WorkerError(Exception):
    """A task has no result. The text says why, in words for the user."""


class Task(Future[Any]):
    """A future that `cancel()` stops even while it runs."""

    def __init__(self, call: tuple[str, str, tuple[Any, ...], dict[str, Any]]) -> None:
        super().__init__()
        self.call: object = call
        self.memory_mb: int | None = None
        """A limit in place of the pool's."""
        self.on_report: Callable[[Any], object] | None = None
        """Called, in a thread of the pool, with each value that the task gives `worker.report`."""
        self.worker: _Worker | None = None

    def running(self) -> bool:
        # To `Future` a task stays pending until it is done, or it could not be cancelled.
        return self.worker is not None and not self.done()


class WorkerPool(Executor):
    """Runs module-level functions whose arguments and results `revcheck.base.wire` can carry."""

    def __init__(self, size: int, memory_mb: int) -> None:
        self.size, self.memory_mb = size, memory_mb
        self._changed = threading.Condition()
        self._queue: deque[Task] = deque()
        self._running: set[Task] = set()
        self._threads: set[threading.Thread] = set()
        self._guarding = False
        self._closed = False

    def submit(self, fn: Callable[..., Any], /, *args: Any, **kwargs: Any) -> Task:
        return self.start(Task((fn.__module__, fn.__name__, args, kwargs)))

    def start(self, task: Task) -> Task:
        task.add_done_callback(lambda _: self._withdraw(task))
        with self._changed:
            if self._closed:
                raise RuntimeError("the pool has been shut down")
            self._queue.append(task)
            if len(self._threads) < min(self.size, len(self._queue) + len(self._running)):
                thread = threading.Thread(target=self._feed, name="worker", daemon=True)
                self._threads.add(thread)
                thread.start()
            if not self._guarding:
                self._guarding = True
                threading.Thread(target=self._guard_memory, name="memory", daemon=True).start()
            self._changed.notify_all()
        return task

    def shutdown(self, wait: bool = True, *, cancel_futures: bool = False) -> None:
        """With `cancel_futures`, running tasks are stopped too."""
        with self._changed:
            self._closed = True
            tasks, threads = [*self._queue, *self._running], [*self._threads]
            self._changed.notify_all()
        for task in tasks if cancel_futures else ():
            task.cancel()
        for thread in threads if wait else ():
            thread.join()

    def _withdraw(self, task: Task) -> None:
        if not task.cancelled():
            return
        with self._changed:
            if task.worker is not None:
                task.worker.kill("cancelled")
            elif task in self._queue:
                self._queue.remove(task)
        # Only this wakes `concurrent.futures.wait`.
        task.set_running_or_notify_cancel()

    def _take(self) -> Task | None:
        with self._changed:
            self._changed.wait_for(lambda: self._queue or self._closed, IDLE_SECONDS)
            if not self._queue or len(self._threads) > self.size:
                self._threads.discard(threading.current_thread())
                return None
            task = self._queue.popleft()
            self._running.add(task)
            return task

    def _feed(self) -> None:
        worker = None
        while task := self._take():
            worker = self._serve(task, worker)
            del task
        if worker is not None:
            worker.close()

    def _serve(self, task: Task, worker: _Worker | None) -> _Worker | None:
        """Runs one task. Returns the worker if it can take another."""
        result, error = None, None
        try:
            if worker is not None and not worker.usable:
                worker.close()
                worker = None
            worker = worker or _Worker()
            with self._changed:
                task.worker = None if task.cancelled() else worker
            if task.worker is not None:
                result = worker.run(task)
        except Exception as caught:
            error = caught
        with self._changed:
            task.worker = task.call = None
            self._running.discard(task)
        with suppress(InvalidStateError):
            task.set_result(result) if error is None else task.set_exception(error)
        if worker is None or worker.usable:
            return worker
        worker.close()
        return None

    def _guard_memory(self) -> None:
        """Polls, because a limit on address space works on Linux only and counts mere reserves."""
        while True:
            time.sleep(_POLL_SECONDS)
            with self._changed:
                busy = [(t.worker, t.memory_mb or self.memory_mb) for t in self._running]
                if not self._running and not self._queue:
                    self._guarding = False
                    return
            for worker, limit in busy:
                if worker is not None and worker.measure() > limit:
                    worker.kill(f"the worker passed its memory limit of {limit:,} MB")


class _Worker:
    def __init__(self) -> None:
        # -P keeps the current folder out of the module path. A process group of its own keeps
        # Ctrl-C from the worker, and holds whatever the worker starts.
        start = "from revcheck_server.runtime.worker import main; main()"
        try:
            self._process = subprocess.Popen(
                [sys.executable, "-P", "-c", start, str(os.getpid())],
                stdin=subprocess.PIPE,
                stdout=subprocess.PIPE,
                env={"OPENBLAS_NUM_THREADS": "1", **os.environ},
                process_group=None if sys.platform == "win32" else 0,
                creationflags=getattr(subprocess, "CREATE_NO_WINDOW", 0),
            )
            self._release = parent_watch.hold(self._process.pid)
        except OSError as error:
            raise WorkerError(f"cannot start a worker: {error.strerror}") from None
        self._greeted = False
        self._killed_for = ""
        self._peak_mb = 0.0

    @property
    def usable(self) -> bool:
        return not self._killed_for and self._peak_mb < RETIRE_MB and self._process.poll() is None

    def run(self, task: Task) -> object:
        kind, value = self._exchange(wire.dumps(task.call))
        while kind == "report":
            if task.on_report is not None:
                task.on_report(value)
            kind, value = self._exchange(None)
        if kind == "input":
            raise InputError(*value)
        if kind == "memory":
            self.kill("out of memory")
            raise MemoryError("the worker ran out of memory")
        if kind == "missing":
            raise WorkerError(value)
        if kind == "error":
            error = WorkerError(f"the worker failed with {value[0]}")
            error.add_note(value[1])
            raise error
        return value

    def _exchange(self, message: bytes | None) -> Any:
        tasks, answers = self._process.stdin, self._process.stdout
        assert tasks is not None and answers is not None
        try:
            if message is not None:
                write_message(tasks, message)
            # Start-up code of the site may have printed before the worker took the stream.
            self._greeted = self._greeted or GREETING in answers
            return wire.loads(read_message(answers))
        except (EOFError, OSError):
            raise WorkerError(self._killed_for or _ending(self._process.wait())) from None

    def measure(self) -> float:
        """The most memory that the worker has been seen to hold, in MB."""
        import psutil

        with suppress(psutil.Error):
            process = psutil.Process(self._process.pid)
            # On Windows a virtual environment's python.exe only launches the real one.
            family = [process, *(process.children() if sys.platform == "win32" else ())]
            held = max(each.memory_info().rss for each in family) / 2**20
            self._peak_mb = max(self._peak_mb, held)
        return self._peak_mb

    def kill(self, reason: str) -> None:
        self._killed_for = self._killed_for or reason
        self._process.kill()

    def close(self) -> None:
        self.kill("shut down")
        self._release()
        self._process.wait()
        for stream in (self._process.stdin, self._process.stdout):
            with suppress(OSError):
                assert stream is not None
                stream.close()


def _ending(status: int) -> str:
    if status >= 0:
        return f"the worker crashed with exit status {status}"
    name = next((each.name for each in signal.Signals if each == -status), f"signal {-status}")
    return f"the worker {'was killed' if name in ('SIGKILL', 'SIGTERM') else 'crashed'} ({name})"
