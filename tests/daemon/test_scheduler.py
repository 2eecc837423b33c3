import asyncio
import os
import time

import pytest

from revcheck_server.daemon.scheduler import Rank, Scheduler
from revcheck_server.daemon.settings import Limits
from revcheck_server.runtime.pool import WorkerError
from tests.processes import has_ended

LIMITS = Limits(100, 1000, 1)


def scheduled(test, **options):
    async def main():
        workers = Scheduler(LIMITS, **options)
        try:
            await test(workers)
        finally:
            workers.close()

    asyncio.run(main())


def test_the_edited_file_evicts_another_which_then_starts_over(tmp_path):
    go, started = tmp_path / "go", tmp_path / "started"
    patient = f"""
import os, time
open({str(started)!r}, "a").close()
while not os.path.exists({str(go)!r}): time.sleep(0.01)
"""

    async def test(workers):
        first = await workers.run(lambda: Rank.OPEN, LIMITS, os.getpid)
        closed = asyncio.create_task(workers.run(lambda: Rank.CLOSED, LIMITS, exec, patient, {}))
        while not started.exists():
            await asyncio.sleep(0.01)
        assert await workers.run(lambda: Rank.EDITED, LIMITS, os.getpid) != first
        assert has_ended(first) and not closed.done()
        go.touch()
        assert await closed is None

    scheduled(test)


def test_a_worker_that_hangs_is_replaced():
    async def test(workers):
        hung = await workers.run(lambda: Rank.EDITED, LIMITS, os.getpid)
        with pytest.raises(WorkerError, match=r"did not answer within the time limit of 0\.2 s"):
            await workers.run(lambda: Rank.EDITED, LIMITS._replace(seconds=0.2), time.sleep, 600)
        assert has_ended(hung)
        assert await workers.run(lambda: Rank.EDITED, LIMITS, abs, -1) == 1

    scheduled(test, grace=0.1)
