"""Measurements against the project's targets. Run each as `python -m benchmarks.NAME CORPUS`."""

import os

# An installed package has its bytecode, as the peers do. A checkout gets it on the first run.
os.environ.pop("PYTHONDONTWRITEBYTECODE", None)
