"""Runs the `revcheck` command as a user does."""

import json
import subprocess
import sys
from pathlib import Path

EXAMPLES = Path(__file__).parents[1] / "examples"
COMMAND = [sys.executable, "-m", "revcheck_server"]


def revcheck(*args, **options):
    return subprocess.run(
        [*COMMAND, *map(str, args)], capture_output=True, encoding="utf-8", check=False, **options
    )


def revcheck_json(*args, **options):
    """The exit status and the printed object."""
    done = revcheck(*args, "--json", **options)
    assert "Traceback" not in done.stderr
    return done.returncode, json.loads(done.stdout)
