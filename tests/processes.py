"""Waiting for things that happen in other processes, and standing in for them."""

import time
from concurrent.futures import Executor, Future

import psutil

from revcheck.base import wire


def sent(value):
    return wire.loads(wire.dumps(value))


class Wired(Executor):
    """Runs a task at once, but sends its arguments and its result as a worker would."""

    def submit(self, task, /, *args):
        future = Future()
        future.set_result(sent(task(*sent(args))))
        return future


def eventually(condition, seconds=60):
    """The condition's first true value, or its last false one."""
    deadline = time.monotonic() + seconds
    while not (value := condition()) and time.monotonic() < deadline:
        time.sleep(0.01)
    return value


def has_ended(pid, seconds=30):
    def ended():
        try:
            return psutil.Process(pid).status() == psutil.STATUS_ZOMBIE
        except psutil.NoSuchProcess:
            return True

    return eventually(ended, seconds)
