"""Interpreter settings for a process that must stay responsive."""

import gc
import sys


def tune_interpreter() -> None:
    """Call it once everything is imported."""
    # A request waits one interval for the interpreter lock at each step, while a thread parses.
    sys.setswitchinterval(0.0005)
    # A large circuit is a million objects without a cycle; collections should rarely walk them.
    gc.collect()
    gc.freeze()
    gc.set_threshold(20_000, 20, 20)
